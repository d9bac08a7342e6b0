package stream

import (
	"time"

	"github.com/imsbox/imsbox/internal/run/media/sound"
)

// maxBehind is how many frames a late clock makes up for. Older ones would be too late to be played.
const maxBehind = 10

// tick runs for as long as any stream is open.
func (p *Pool) tick() {
	began, ticker := time.Now(), time.NewTicker(sound.FrameTime)
	defer ticker.Stop()
	for next := 1; ; {
		<-ticker.C
		streams := p.current()
		if len(streams) == 0 {
			return
		}
		now := time.Now()
		due := int(now.Sub(began) / sound.FrameTime)
		for next = max(next, due+1-maxBehind); next <= due; next++ {
			playFrame(streams, next, now)
		}
		for _, s := range streams {
			s.reportIfDue(now)
		}
	}
}

func (p *Pool) current() []*Stream {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ticking = len(p.streams) > 0
	return p.streams
}

// playFrame sends each stream its n-th frame. A room is summed once, and each member's own voice taken out again.
func playFrame(streams []*Stream, n int, now time.Time) {
	rooms := map[string]*sound.Frame{}
	for _, s := range streams {
		if s.seat = s.speak(&s.voice); s.seat == "" {
			continue
		}
		if rooms[s.seat] == nil {
			rooms[s.seat] = new(sound.Frame)
		}
		rooms[s.seat].Add(&s.voice)
	}
	for _, s := range streams {
		var frame sound.Frame
		if s.seat != "" {
			frame = *rooms[s.seat]
			frame.Subtract(&s.voice)
		}
		s.play(&frame, n, now)
	}
}

// speak returns the stream's room, if it is in one, and moves what its phone has said into f.
func (s *Stream) speak(f *sound.Frame) (room string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.plan.Room != "" {
		s.said.Take(f)
	}
	return s.plan.Room
}

// play adds the stream's tunes to the frame, and sends it.
func (s *Stream) play(f *sound.Frame, n int, now time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	plan := &s.plan
	if !plan.Sends || plan.Law == 0 || plan.Room == "" && len(plan.Tunes) == 0 {
		return
	}
	for _, tune := range plan.Tunes {
		tune.Play(f, s.played)
	}
	s.played++
	s.frames++
	s.payload = plan.Law.Encode(s.payload[:0], f)
	s.send(packet{source: ownSource, sequence: s.frames, timestamp: uint32(n) * sound.FrameSize, format: plan.Speech.Out, payload: s.payload}, now)
}
