package stack_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

func TestFrameReadsContentLengthHoweverItIsWritten(t *testing.T) {
	const start = "INFO sip:b@h SIP/2.0\r\n"
	for _, fields := range []string{
		"Content-Length: 2", "L\t: 002 ", "content-length:\r\n 2\r\nSubject: x", "l:\r\n \r\n\t2", "l: 2\r\nContent-Length: 2",
		"l: 2\r\nSubject: x\r\n l: 9",
	} {
		message := start + fields + "\r\n\r\nhi"
		n, err := stack.Frame([]byte(message + start))
		assert.NoError(t, err, fields)
		assert.Equal(t, len(message), n, fields)
	}
	for fields, problem := range map[string]string{
		"Subject: x\r\n l: 2": "needs Content-Length", "l: 1\r\n 2": "bad Content-Length", "l: -2": "bad Content-Length",
		"l: 0\r\nl: 2": "says 0 and another 2", "l: 99999999999": "longer than 65535 bytes", "l: 2\r\nl": "bad Content-Length",
	} {
		n, err := stack.Frame([]byte(start + fields + "\r\n\r\nhi"))
		assert.Zero(t, n)
		assert.ErrorContains(t, err, problem)
	}
}

func TestAStreamMayBringOneByteAtATime(t *testing.T) {
	b := newBench(t)
	for _, c := range written(sip.INFO, "z9hG4bK1") {
		b.raw(t, trace.TCP, string(c))
	}
	b.raw(t, trace.TCP, written(sip.BYE, "z9hG4bK2"))
	require.Len(t, b.requests, 2)
	assert.Equal(t, sip.BYE, b.requests[1].Request.Method)
	b.answerAll()
}
