package sound

import (
	"hash/crc32"
	"math"
	"sync"
)

// amplitude is an eighth of full scale, so that eight notes can sound together.
const amplitude = 4000

// A Tune is a few steps that repeat for ever. The zero value is silence.
type Tune [4]step

// step is up to two frequencies, in Hz, for a number of frames.
type step struct {
	hz     [2]int
	frames int
}

// Tone returns one steady note.
func Tone(hz int) Tune { return Tune{{[2]int{hz}, 1}} }

// Ringback is the North American ringing tone: 2 s of 440 and 480 Hz, and a pause of 4 s.
var Ringback = Tune{{[2]int{440, 480}, 100}, {frames: 200}}

// Chime returns three different notes and a pause, of 300 ms each. The name picks the notes.
func Chime(name string) Tune {
	const frames = 15
	scale := []int{523, 587, 659, 784, 880, 1047, 1175, 1319} // pentatonic, so that any three go together
	choice, tune := int(crc32.ChecksumIEEE([]byte(name))>>1), Tune{3: {frames: frames}}
	for i := range 3 {
		left := len(scale) - i
		pick := choice % left
		tune[i], scale[pick] = step{[2]int{scale[pick]}, frames}, scale[left-1]
		choice /= left
	}
	return tune
}

// sine is one period of 1 Hz. Any whole frequency is a stride through it.
var sine = sync.OnceValue(func() *[Rate]int16 {
	var table [Rate]int16
	for i := range table {
		table[i] = int16(amplitude * math.Sin(2*math.Pi*float64(i)/Rate))
	}
	return &table
})

// Play mixes the tune's n-th frame into f.
func (t Tune) Play(f *Frame, n int) {
	table, first := sine(), n%Rate*FrameSize%Rate
	for _, hz := range t.at(n).hz {
		if hz == 0 {
			continue
		}
		for i := range f {
			f[i] += int32(table[(first+i)*hz%Rate])
		}
	}
}

func (t Tune) at(n int) step {
	length := 0
	for _, s := range t {
		length += s.frames
	}
	n %= max(length, 1)
	for _, s := range t {
		if n -= s.frames; n < 0 {
			return s
		}
	}
	return step{}
}
