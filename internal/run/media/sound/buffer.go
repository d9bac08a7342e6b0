package sound

const (
	// capacity is 512 ms: the delay, and the longest packet that our SDP allows, with room to spare.
	capacity = 4096
	// delay is how long a sample waits to be played, and so how much jitter is made up for.
	delay = 3 * FrameSize
	// patience is how many packets in a row may come far too early before the wait is cut back.
	patience = 50
)

// Buffer is a jitter buffer. It takes packets of any length and in any order, and gives
// out even frames, in which what is missing is silence. The zero value is ready to use.
type Buffer struct {
	samples [capacity]int16
	// next is the timestamp of the next sample to be played, and newest that of the latest packet.
	next, newest uint32
	started      bool
	early        int
}

// Put stores a payload under its RTP timestamp.
func (b *Buffer) Put(timestamp uint32, law Law, payload []byte) {
	payload = payload[:min(len(payload), capacity-delay)]
	wait, age := int(int32(timestamp-b.next)), int32(b.newest-timestamp)
	if b.early++; wait <= 2*delay {
		b.early = 0
	}
	overtaken := b.started && age > 0 && age < capacity
	switch {
	case overtaken && wait < 0:
		return
	case overtaken:
	case !b.started || wait < 0 || wait+len(payload) > capacity || b.early > patience:
		*b = Buffer{next: timestamp - delay, newest: timestamp, started: true}
	default:
		b.newest = timestamp
	}
	for i, code := range payload {
		b.samples[(timestamp+uint32(i))%capacity] = law.Decode(code)
	}
}

// Take moves the next 20 ms into f.
func (b *Buffer) Take(f *Frame) {
	for i := range f {
		sample := &b.samples[b.next%capacity]
		f[i], *sample = int32(*sample), 0
		b.next++
	}
}
