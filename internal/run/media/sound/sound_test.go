package sound

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/testkit/livetest"
)

func TestLawsCodeSilenceAndClip(t *testing.T) {
	f := Frame{0, 100_000, -100_000}
	assert.Equal(t, []byte{0xff, 0x80, 0x00}, MuLaw.Encode(nil, &f)[:3])
	assert.Equal(t, []byte{0xd5, 0xaa, 0x2a}, ALaw.Encode(nil, &f)[:3])
	assert.Equal(t, [2]int16{32124, 32256}, [2]int16{MuLaw.Decode(0x80), ALaw.Decode(0xaa)})
}

// heard returns 100 ms of a tune, from its n-th frame.
func heard(t Tune, n int) (samples []int16) {
	for i := range 5 {
		var f Frame
		t.Play(&f, n+i)
		for _, sample := range f {
			samples = append(samples, int16(sample))
		}
	}
	return samples
}

func TestTunes(t *testing.T) {
	assert.InDelta(t, 4000, livetest.Level(heard(Tone(330), Rate-2), Rate, 330), 5, "the phase goes on from frame to frame")
	for n, rings := range map[int]bool{0: true, 95: true, 100: false, 295: false, 300: true} {
		if samples := heard(Ringback, n); rings {
			assert.True(t, livetest.Sounds(samples, Rate, []int{440, 480}, []int{460}), n)
		} else {
			assert.Zero(t, slices.Max(samples), n)
		}
	}
	assert.Zero(t, slices.Max(heard(Tune{}, 0)))
}

func TestChimesHaveThreeNotesAndDiffer(t *testing.T) {
	seen := map[Tune]bool{}
	for _, name := range []string{"", "welcome", "barred", "greeting", "no credit"} {
		tune := Chime(name)
		notes := map[int]bool{0: true, tune.at(0).hz[0]: true, tune.at(15).hz[0]: true, tune.at(44).hz[0]: true}
		assert.Len(t, notes, 4, name)
		assert.Zero(t, tune.at(45).hz, name)
		assert.Equal(t, tune.at(0), tune.at(60), name)
		seen[tune] = true
	}
	assert.Len(t, seen, 5)
}

// playout drives a buffer with packets whose samples are all the same, and names them by a letter.
type playout struct{ Buffer }

func (p *playout) put(frame int, name byte) {
	p.Put(uint32(frame*FrameSize-5*FrameSize), MuLaw, bytes.Repeat([]byte{name}, FrameSize)) // The timestamps wrap.
}

func (p *playout) take(frames int) (names string) {
	for range frames {
		var f Frame
		if p.Take(&f); f[0] == 0 {
			names += "."
		} else {
			names += string(MuLaw.Encode(nil, &f)[FrameSize-1:])
		}
	}
	return names
}

func TestBufferOrdersPacketsAndLeavesGapsSilent(t *testing.T) {
	var p playout
	p.put(3, 'a')
	p.put(6, 'd')
	p.put(4, 'b')
	assert.Equal(t, "...ab.", p.take(6))
	p.put(5, 'c')
	assert.Equal(t, "d", p.take(1), "a packet that comes after its time is dropped")
	assert.NotContains(t, p.take(30), "d", "nothing is played twice")
	p.put(7, 'e')
	assert.Equal(t, "...e", p.take(4), "a phone that has fallen behind is waited for anew")
	p.put(1000, 'f')
	assert.Equal(t, "...f", p.take(4), "and so is one that has leapt ahead")
	p.put(100, 'g')
	assert.Equal(t, "...g", p.take(4), "or back")
}

func TestBufferCutsBackTheWaitAfterABurst(t *testing.T) {
	var p playout
	for i := range 15 {
		p.put(i, 'a')
	}
	for i := range patience {
		p.take(1)
		p.put(15+i, 'a')
	}
	p.take(1)
	p.put(15+patience, 'b')
	assert.Contains(t, p.take(4), "b")
}
