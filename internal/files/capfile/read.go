package capfile

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/capfile/frames"
	"github.com/imsbox/imsbox/internal/files/capfile/reassembly"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// The signalling is kept in memory, so it has limits. Other traffic has none.
const (
	MaxMessages = 200_000
	MaxBytes    = 256 << 20
)

// ErrTooMuch means that a capture has more signalling than MaxMessages or MaxBytes allow.
var ErrTooMuch = fmt.Errorf("the capture has more than %d messages or %d MB of signalling", MaxMessages, MaxBytes>>20)

// Options are the choices of one reading. The zero value will do.
type Options struct {
	// Progress is told how many bytes have been read, about once a megabyte and at the end.
	Progress func(bytes int64)
	// Lanes are the user's corrections.
	Lanes []Naming
	// Keys returns CK and IK for a 401 that lacks them, or nil.
	Keys func(challenge *sip.Message) (ck, ik []byte)
}

// EmptyError means that a capture could be read, but has no signalling that can.
type EmptyError struct{ Capture *Capture }

func (e *EmptyError) Error() string {
	c := e.Capture
	text := "the capture has no frames"
	if c.Frames > 0 {
		text = "the capture has no SIP, Diameter or ISUP that can be read in its " + diag.Count(c.Frames, "frame")
	}
	var held []string
	for _, other := range c.Other[:min(len(c.Other), 8)] {
		held = append(held, fmt.Sprintf("%s (%d)", other.What, other.Frames))
	}
	if len(held) > 0 {
		text += "; it holds " + strings.Join(held, ", ")
	}
	return strings.Join(append([]string{text}, c.Warnings...), "\n")
}

// Read reads a pcap or pcapng file, which may be gzipped, in one pass. A file that is
// cut short or damaged gives what comes before that, with a warning.
func Read(file io.Reader, o Options) (*Capture, error) {
	in := &meter{Reader: file, report: o.Progress}
	reader, err := frames.NewReader(in)
	if err != nil {
		return nil, err
	}
	s := newSniffer(o)
	for err == nil && !s.full() {
		var f frames.Frame
		if f, err = reader.Next(); err == nil {
			s.frame(f)
		}
	}
	if in.failure != nil {
		return nil, in.failure
	}
	in.tell()
	if s.flush(); s.full() {
		return nil, fmt.Errorf("%w, by frame %d; cut it into parts with editcap -c %d, or filter it with tshark -Y", ErrTooMuch, s.frames, s.frames/2)
	}
	c := s.capture()
	c.endedBy(err)
	linkHops(c)
	if err := findLanes(c, o.Lanes, ownNames(reader.Origin())); err != nil {
		return nil, err
	}
	s.evidence.handOver(c)
	if len(c.Messages) == 0 {
		return nil, &EmptyError{c}
	}
	return c, nil
}

func (c *Capture) endedBy(err error) {
	switch c.CutShort = !errors.Is(err, io.EOF); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		c.warn("The file is cut short after frame %d. What comes before that has been read.", c.Frames)
	case c.CutShort:
		c.warn("The file is damaged after frame %d (%v). What comes before that has been read.", c.Frames, err)
	}
}

func (c *Capture) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

// sniffer holds all that is known while the frames go by.
type sniffer struct {
	frames           int
	first            time.Time
	earliest, latest time.Duration // from first; the frames of several interfaces need not be in order

	fragments   reassembly.Datagrams[fragmentNote]
	connections connections
	chunks      map[link][]chunk // of SCTP messages that are not yet whole
	chunkBytes  int
	keys        keys
	evidence    evidence

	messages []*Message
	bytes    int
	seed     maphash.Seed
	byBytes  map[uint64][]*Message
}

func newSniffer(o Options) *sniffer {
	s := &sniffer{
		connections: connections{byLink: map[link]*connection{}},
		chunks:      map[link][]chunk{},
		keys:        newKeys(o.Keys),
		evidence:    newEvidence(),
		seed:        maphash.MakeSeed(),
		byBytes:     map[uint64][]*Message{},
	}
	s.fragments.Lost = s.lostFragments
	return s
}

func (s *sniffer) full() bool { return len(s.messages) > MaxMessages || s.bytes > MaxBytes }

func (s *sniffer) frame(f frames.Frame) {
	if s.frames++; s.frames == 1 {
		s.first = f.Time
	}
	// A damaged time is bounded, so that sums and differences cannot overflow.
	const century = 100 * 365 * 24 * time.Hour
	p := place{frame: s.frames, at: min(max(f.Time.Sub(s.first), -century), century), tap: tap(f.Interface)}
	s.earliest, s.latest = min(s.earliest, p.at), max(s.latest, p.at)
	s.link(p, frames.Unwrap(f.Link, f.Data))
}

// flush gives up waiting for what has not come.
func (s *sniffer) flush() {
	s.fragments.Flush()
	s.closeConnections(0)
	s.dropChunks()
}

// capture puts the messages in order of time, and numbers them.
func (s *sniffer) capture() *Capture {
	messages := s.withoutStumps()
	for _, m := range messages {
		m.settle(s.earliest)
	}
	slices.SortStableFunc(messages, func(a, b *Message) int {
		return cmp.Or(cmp.Compare(a.Sent, b.Sent), cmp.Compare(a.Frames[0], b.Frames[0]))
	})
	t := &trace.Trace{Epoch: s.first.Add(s.earliest)}
	for i, m := range messages {
		m.ID, m.Seq, m.ArrivedSeq = i+1, t.Next(), t.Next()
		t.Packets = append(t.Packets, m.Packet)
	}
	s.evidence.earliest = s.earliest
	return &Capture{Trace: t, Messages: messages, Frames: s.frames, Duration: s.latest - s.earliest}
}

// meter counts what is read, and keeps a failure of the source apart from damage to the file.
type meter struct {
	io.Reader
	report     func(int64)
	read, told int64
	failure    error
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	if m.read += int64(n); m.read-m.told >= 1<<20 {
		m.tell()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		m.failure = err
	}
	return n, err
}

func (m *meter) tell() {
	if m.told = m.read; m.report != nil {
		m.report(m.read)
	}
}
