// Package sound makes and codes telephone audio: 8000 samples a second, in frames of 20 ms.
package sound

import (
	"math"
	"time"

	"github.com/zaf/g711"
)

// The size of the audio.
const (
	Rate      = 8000
	FrameSize = 160
	FrameTime = FrameSize * time.Second / Rate
)

// A Frame is 20 ms of 16-bit samples, with room for the sum of many.
type Frame [FrameSize]int32

// Add mixes another frame in.
func (f *Frame) Add(other *Frame) {
	for i, sample := range other {
		f[i] += sample
	}
}

// Subtract takes out what Add has mixed in.
func (f *Frame) Subtract(other *Frame) {
	for i, sample := range other {
		f[i] -= sample
	}
}

// Law is one of the two codings of G.711. The zero value stands for any other codec.
type Law uint8

// The laws, which RTP calls PCMU and PCMA (RFC 3551 4.5.14).
const (
	MuLaw Law = iota + 1
	ALaw
)

// Encode appends the frame to a payload. What is too loud is clipped.
func (l Law) Encode(payload []byte, f *Frame) []byte {
	for _, sum := range f {
		sample := int16(min(max(sum, math.MinInt16), math.MaxInt16))
		if l == ALaw {
			payload = append(payload, g711.EncodeAlawFrame(sample))
		} else {
			payload = append(payload, g711.EncodeUlawFrame(sample))
		}
	}
	return payload
}

// Decode returns the sample that one byte of a payload stands for.
func (l Law) Decode(code byte) int16 {
	if l == ALaw {
		return g711.DecodeAlawFrame(code)
	}
	return g711.DecodeUlawFrame(code)
}
