package isup

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Parameter is one of this package's parameter types, as a value. [Raw] stands
// for every parameter that has no type of its own.
type Parameter interface {
	code() code
	encode() ([]byte, error)
	describe() string
}

// Raw is a parameter as octets: an unknown one, a malformed optional one, or
// one that a test wants to spell out itself.
type Raw struct {
	Code  uint8  // the parameter name code (Q.763 table 5)
	Value []byte // its content, without the length
}

func (r Raw) code() code              { return code(r.Code) }
func (r Raw) encode() ([]byte, error) { return r.Value, nil }

func (r Raw) describe() string {
	octets := fmt.Sprintf("[% x]", r.Value)
	if _, err := decodeParam(r.code(), r.Value); err != nil {
		return fmt.Sprintf("%s, malformed: %v", octets, err)
	}
	return octets
}

var errEmpty = errors.New("no octets")

// code is a parameter name code (Q.763 table 5).
type code uint8

const (
	codeEnd              code = 0x00
	codeMedium           code = 0x02
	codeCalled           code = 0x04
	codeConnection       code = 0x06
	codeForward          code = 0x07
	codeOptionalForward  code = 0x08
	codeCategory         code = 0x09
	codeCalling          code = 0x0a
	codeRedirecting      code = 0x0b
	codeRedirectedTo     code = 0x0c
	codeBackward         code = 0x11
	codeCause            code = 0x12
	codeRedirection      code = 0x13
	codeConnected        code = 0x21
	codeInitiator        code = 0x22
	codeEvent            code = 0x24
	codeOriginalCalled   code = 0x28
	codeOptionalBackward code = 0x29
	codeNotification     code = 0x2c
	codeDiversion        code = 0x36
	codeCompatibility    code = 0x38
	codeMCIDRequest      code = 0x3b
	codeMCIDResponse     code = 0x3c
	codeHopCounter       code = 0x3d
	codeGeneric          code = 0xc0
)

// kind is what the codec knows of a parameter code.
type kind struct {
	name   string
	size   int                             // of the value; 0 if it varies
	decode func([]byte) (Parameter, error) // nil if only the name is known
}

var kinds = map[code]kind{
	codeMedium:           octet[Medium]("Transmission medium requirement"),
	codeCalled:           number[CalledNumber]("Called party number"),
	codeConnection:       octet[ConnectionIndicators]("Nature of connection indicators"),
	codeForward:          twoOctets[ForwardIndicators]("Forward call indicators"),
	codeOptionalForward:  octet[OptionalForwardIndicators]("Optional forward call indicators"),
	codeCategory:         octet[Category]("Calling party's category"),
	codeCalling:          number[CallingNumber]("Calling party number"),
	codeRedirecting:      number[RedirectingNumber]("Redirecting number"),
	codeRedirectedTo:     number[RedirectionNumber]("Redirection number"),
	codeBackward:         twoOctets[BackwardIndicators]("Backward call indicators"),
	codeCause:            {name: "Cause indicators", decode: decodeCause},
	codeRedirection:      {name: "Redirection information", decode: decodeRedirection},
	codeConnected:        number[ConnectedNumber]("Connected number"),
	codeInitiator:        octet[Initiator]("Suspend/resume indicators"),
	codeEvent:            octet[Event]("Event information"),
	codeOriginalCalled:   number[OriginalCalledNumber]("Original called number"),
	codeOptionalBackward: octet[OptionalBackwardIndicators]("Optional backward call indicators"),
	codeNotification:     octet[Notification]("Generic notification indicator"),
	codeDiversion:        {name: "Call diversion information", size: 1, decode: decodeDiversion},
	codeCompatibility:    {name: "Message compatibility information", decode: decodeCompatibility},
	codeMCIDRequest:      octet[MCIDRequest]("MCID request indicators"),
	codeMCIDResponse:     octet[MCIDResponse]("MCID response indicators"),
	codeHopCounter:       octet[HopCounter]("Hop counter"),
	codeGeneric:          {name: "Generic number", decode: decodeGeneric},

	0x01: {name: "Call reference"},
	0x03: {name: "Access transport"},
	0x1d: {name: "User service information"},
	0x39: {name: "Parameter compatibility information"},
	0x40: {name: "Redirection number restriction"},
}

func (c code) String() string {
	if k, ok := kinds[c]; ok {
		return k.name
	}
	return fmt.Sprintf("Parameter 0x%02x", uint8(c))
}

func decodeParam(c code, value []byte) (Parameter, error) {
	k := kinds[c]
	switch {
	case k.decode == nil:
		return Raw{Code: uint8(c), Value: clone(value)}, nil
	case k.size != 0 && len(value) != k.size:
		return nil, fmt.Errorf("%d octets, want %d", len(value), k.size)
	}
	return k.decode(value)
}

func octet[P interface {
	~uint8
	Parameter
}](name string) kind {
	return kind{name, 1, func(b []byte) (Parameter, error) { return P(b[0]), nil }}
}

// twoOctets reads indicators A to P into bits 0 to 15.
func twoOctets[P interface {
	~uint16
	Parameter
}](name string) kind {
	return kind{name, 2, func(b []byte) (Parameter, error) { return P(binary.LittleEndian.Uint16(b)), nil }}
}

// bitField is a value that must fit a part of an octet.
type bitField struct {
	name  string
	value uint8
	width int
}

// checkWidths refuses a value that would spill into its neighbour's bits.
func checkWidths(fields ...bitField) error {
	for _, f := range fields {
		if f.value>>f.width != 0 {
			return fmt.Errorf("%s %d does not fit %d bits", f.name, f.value, f.width)
		}
	}
	return nil
}

// nameOf looks a value up, and falls back on what it is and its number.
func nameOf[V ~uint8](v V, what string, names map[V]string) string {
	if name, ok := names[v]; ok {
		return name
	}
	return fmt.Sprintf("%s %d", what, uint8(v))
}
