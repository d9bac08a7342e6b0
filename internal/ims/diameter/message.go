package diameter

import (
	"encoding/binary"
	"fmt"
	"iter"
	"slices"
)

const (
	// HeaderLength is the size of a header, and so of the smallest message.
	HeaderLength = 20
	// maxDepth bounds the nesting of grouped AVPs. The deepest of Cx, Sh and Rx is 4.
	maxDepth = 16

	version = 1

	flagVendor    = 0x80
	flagMandatory = 0x40
)

// Message is a request or an answer. It keeps the bytes that it was read from.
type Message struct {
	Header
	Group
}

// Group is a run of encoded AVPs: those of a message, or the value of a grouped AVP.
// Where an AVP is repeated, its methods give the first.
type Group []byte

// AVP is one attribute with its value (RFC 6733 4.1).
type AVP struct {
	Code Code
	// Mandatory is the M bit: a receiver that does not know the AVP must refuse the message.
	Mandatory bool
	Data      []byte
}

// Error is a fault in a message or a refusal of it, with the result that tells its sender so.
type Error struct {
	Result Result
	// AVP is the one at fault, if its code is not zero.
	AVP  AVP
	Text string
}

func (e *Error) Error() string { return e.Text }

// Missing is the error for a message without an AVP that it needs.
func Missing(code Code) *Error {
	// The answer shows it with a value of the least length (RFC 6733 7.5).
	return &Error{MissingAVP, code.example(), "the message has no " + code.String()}
}

// Invalid is the error for an AVP whose value cannot be used.
func Invalid(a AVP, why string) *Error {
	return &Error{InvalidAVPValue, a, "the " + a.Code.String() + " " + why}
}

// Length returns the size of the message that begins with these four bytes or more,
// which is how a stream is cut into messages.
func Length(start []byte) (int, error) {
	if len(start) < 4 {
		return 0, &Error{Result: InvalidMessageLength, Text: "it ends inside the Diameter header"}
	}
	if start[0] != version {
		return 0, &Error{Result: UnsupportedVersion, Text: fmt.Sprintf("its first byte is %d, and Diameter's version is 1", start[0])}
	}
	n := uint24(start)
	if n < HeaderLength || n%4 != 0 {
		return 0, &Error{Result: InvalidMessageLength, Text: fmt.Sprintf("its length is given as %d, which is not a multiple of 4 from 20 up", n)}
	}
	return n, nil
}

// Begins reports whether data could be the start of a message. It needs a whole header,
// and never holds for SIP or M3UA.
func Begins(data []byte) bool {
	_, err := Length(data)
	return err == nil && len(data) >= HeaderLength && data[4]&0x0f == 0 && uint24(data[4:]) >= int(CapabilitiesExchange)
}

// Parse reads one whole message. An error is an [*Error]. Even then, the message has
// its header if there is one, and gives the AVPs that come before the fault.
func Parse(data []byte) (Message, error) {
	var m Message
	if len(data) >= HeaderLength {
		m = Message{headerOf(data), Group(data[HeaderLength:])}
	}
	n, err := Length(data)
	switch {
	case err != nil:
		return m, err
	case n != len(data):
		return m, &Error{Result: InvalidMessageLength, Text: fmt.Sprintf("its length is given as %d, but it has %d bytes", n, len(data))}
	case m.IsRequest() && m.Flags&FlagError != 0:
		return m, &Error{Result: InvalidHeaderBits, Text: "it is a request with the E bit"}
	}
	return m, m.check(0)
}

func headerOf(data []byte) Header {
	return Header{
		Flags: Flags(data[4]), Command: Command(uint24(data[4:])), Application: Application(binary.BigEndian.Uint32(data[8:])),
		HopByHop: binary.BigEndian.Uint32(data[12:]), EndToEnd: binary.BigEndian.Uint32(data[16:]),
	}
}

// WithHopByHop returns a copy of a message under another identifier, as a relay passes it on (RFC 6733 6.1.9).
func WithHopByHop(data []byte, id uint32) []byte {
	data = slices.Clone(data)
	binary.BigEndian.PutUint32(data[12:], id)
	return data
}

// check finds the first AVP whose length does not fit its place or its type.
func (g Group) check(depth int) error {
	for len(g) > 0 {
		a, rest, ok := g.Cut()
		if !ok {
			return &Error{InvalidAVPLength, a.Code.example(), "the length of its " + a.Code.String() + " does not fit"}
		}
		switch kind := dictionary[a.Code].kind; {
		case !kind.fits(a.Data):
			return &Error{InvalidAVPLength, a.Code.example(), fmt.Sprintf("its %s cannot have %d bytes", a.Code, len(a.Data))}
		case kind != grouped || a.Code == FailedAVP: // which holds what was wrong with another message
		case depth == maxDepth:
			return Invalid(a.Code.example(), fmt.Sprintf("lies more than %d groups deep", maxDepth))
		default:
			if err := Group(a.Data).check(depth + 1); err != nil {
				return err
			}
		}
		g = rest
	}
	return nil
}

// Cut cuts off the first AVP. If that does not fit, it gives as much of the code as there is.
func (g Group) Cut() (a AVP, rest Group, ok bool) {
	if len(g) < 8 {
		return a, nil, false
	}
	a.Code, a.Mandatory = Code(binary.BigEndian.Uint32(g)), g[4]&flagMandatory != 0
	start, end := 8, uint24(g[4:])
	if g[4]&flagVendor != 0 {
		if start = 12; len(g) < start {
			return a, nil, false
		}
		a.Code |= Code(binary.BigEndian.Uint32(g[8:])) << 32
	}
	if end < start || end > len(g) {
		return a, nil, false
	}
	a.Data = g[start:end:end]
	return a, g[min(padded(end), len(g)):], true
}

// All yields the AVPs in order.
func (g Group) All() iter.Seq[AVP] {
	return func(yield func(AVP) bool) {
		for a, rest, ok := g.Cut(); ok && yield(a); {
			a, rest, ok = rest.Cut()
		}
	}
}

// Each yields the AVPs that have the code.
func (g Group) Each(code Code) iter.Seq[AVP] {
	return func(yield func(AVP) bool) {
		for a := range g.All() {
			if a.Code == code && !yield(a) {
				return
			}
		}
	}
}

// Find returns the AVP with that code.
func (g Group) Find(code Code) (AVP, bool) {
	for a, rest, ok := g.Cut(); ok; a, rest, ok = rest.Cut() {
		if a.Code == code {
			return a, true
		}
	}
	return AVP{}, false
}

// Has reports whether there is an AVP with that code.
func (g Group) Has(code Code) bool {
	_, found := g.Find(code)
	return found
}

// Bytes returns an AVP's value, or nil.
func (g Group) Bytes(code Code) []byte {
	a, _ := g.Find(code)
	return a.Data
}

// Text returns a copy of an AVP's value, which is empty if there is none.
func (g Group) Text(code Code) string { return string(g.Bytes(code)) }

// Uint returns the value of a number or an enumeration, and whether there is one.
func (g Group) Uint(code Code) (uint32, bool) {
	a, _ := g.Find(code)
	return a.Uint(), len(a.Data) == 4
}

// In returns the AVPs within a grouped one, which are none if it is absent.
func (g Group) In(code Code) Group { return g.Bytes(code) }

// Uint returns the value of a number or an enumeration, and zero for anything else.
func (a AVP) Uint() uint32 {
	if len(a.Data) != 4 {
		return 0
	}
	return binary.BigEndian.Uint32(a.Data)
}

// Require returns an [*Error] for the first of the AVPs that is absent, and else for one
// that has the M bit and is not known here (RFC 6733 4.1).
func (g Group) Require(codes ...Code) error {
	for _, code := range codes {
		if !g.Has(code) {
			return Missing(code)
		}
	}
	for a := range g.All() {
		if a.Mandatory && !a.Code.Known() {
			return &Error{AVPUnsupported, a, "the " + a.Code.String() + " is mandatory, and unknown here"}
		}
	}
	return nil
}

// uint24 reads the three bytes that follow a version or flags.
func uint24(b []byte) int { return int(binary.BigEndian.Uint32(b) & 0xffffff) }

func padded(n int) int { return (n + 3) &^ 3 }
