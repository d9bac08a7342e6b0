package stack

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// MaxMessage is the length of the longest message that a node reads.
const MaxMessage = 65535

// ErrTooLong means that a message is longer than MaxMessage.
var ErrTooLong = fmt.Errorf("the message is longer than %d bytes", MaxMessage)

var crlf, blankLine = []byte("\r\n"), []byte("\r\n\r\n")

const whiteSpace = " \t\r\n"

// Frame returns the length of the first message, ping or stray line end of a stream, or
// zero if more bytes are needed. After an error the stream cannot be read on.
func Frame(stream []byte) (int, error) {
	switch {
	case bytes.HasPrefix(stream, blankLine):
		return len(blankLine), nil
	case bytes.HasPrefix(blankLine, stream): // The rest of a ping may be on its way.
		return 0, nil
	case IsBlank(stream[:1]):
		return 1, nil
	}
	end := bytes.Index(stream, blankLine)
	if end < 0 {
		if len(stream) > MaxMessage {
			return 0, ErrTooLong
		}
		return 0, nil
	}
	body, err := contentLength(stream[:end])
	size := end + len(blankLine) + body
	switch {
	case err != nil:
		return 0, err
	case size > MaxMessage:
		return 0, ErrTooLong
	case size > len(stream):
		return 0, nil
	}
	return size, nil
}

// contentLength reads every field of that name, over however many lines it is folded
// (RFC 3261 7.3.1). If two disagreed, one message could be hidden in another.
func contentLength(head []byte) (int, error) {
	length := -1
	for len(head) > 0 {
		var field []byte
		field, head = nextField(head)
		name, value, _ := bytes.Cut(field, []byte(":"))
		if name = bytes.TrimRight(name, whiteSpace); !bytes.EqualFold(name, []byte("Content-Length")) && !bytes.EqualFold(name, []byte("l")) {
			continue
		}
		n, err := strconv.ParseUint(string(bytes.Trim(value, whiteSpace)), 10, 30)
		switch {
		case errors.Is(err, strconv.ErrRange):
			return 0, ErrTooLong
		case err != nil:
			return 0, fmt.Errorf("bad Content-Length %q", value)
		case length >= 0 && int(n) != length:
			return 0, fmt.Errorf("one Content-Length says %d and another %d", length, n)
		}
		length = int(n)
	}
	if length < 0 {
		return 0, errors.New("a message on a stream needs Content-Length") // RFC 3261 18.3
	}
	return length, nil
}

// nextField cuts off a line with those that continue it.
func nextField(head []byte) (field, rest []byte) {
	for end := 0; ; {
		i := bytes.Index(head[end:], crlf)
		if i < 0 {
			return head, nil
		}
		if end += i + len(crlf); end == len(head) || !isBlank(rune(head[end])) {
			return head[:end-len(crlf)], head[end:]
		}
	}
}

// IsPing reports whether a frame asks for a Pong (RFC 5626 4.4.1).
func IsPing(frame []byte) bool { return bytes.Equal(frame, blankLine) }

// Pong returns the answer to a ping.
func Pong() []byte { return bytes.Clone(crlf) }

// IsBlank reports whether data is line ends alone, which may stand between messages (RFC 3261 7.5).
func IsBlank(data []byte) bool { return len(bytes.TrimLeft(data, "\r\n")) == 0 }

func (s *Stack) receiveStream(p *trace.Packet) {
	flow, data := engine.FlowOf(p), p.Data
	if start, ok := s.partial[flow]; ok {
		data = append(start, data...)
		delete(s.partial, flow)
	} else if m := s.readOwn(p); m != nil {
		s.dispatch(p, m)
		return
	}
	for len(data) > 0 {
		n, err := Frame(data)
		if err != nil {
			m, _ := sip.Parse(data)
			s.refuse(p, m, err)
			return
		}
		if n == 0 {
			if s.partial == nil {
				s.partial = map[engine.Flow][]byte{}
			}
			s.partial[flow] = bytes.Clone(data)
			return
		}
		if IsPing(data[:n]) {
			_ = s.SendRaw(flow, Pong()) // If the stream has gone, nobody waits for it.
		}
		s.receive(p, data[:n])
		data = data[n:]
	}
}
