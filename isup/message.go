// Package isup encodes and decodes the ISDN User Part (ITU-T Q.763), the
// signalling that an MGCF speaks with the PSTN.
//
// A [Message] is a type, a circuit and a list of typed parameters. The codec
// knows which of them are mandatory and where each belongs on the wire:
//
//	data, err := isup.New(isup.REL, isup.Cause{Value: 17}).Encode()
//
//	msg, err := isup.Decode(data)
//	cause, ok := isup.Find[isup.Cause](msg)
//
// An optional parameter that the package does not know is kept as [Raw].
package isup

import (
	"fmt"
	"strings"
)

// Type is a message type code (Q.763 table 4).
type Type uint8

// The message types that the codec knows.
const (
	IAM Type = 0x01 // initial address
	ACM Type = 0x06 // address complete
	CON Type = 0x07 // connect: ACM and ANM in one
	ANM Type = 0x09 // answer
	REL Type = 0x0c // release
	SUS Type = 0x0d // suspend
	RES Type = 0x0e // resume
	RLC Type = 0x10 // release complete
	RSC Type = 0x12 // reset circuit
	CPG Type = 0x2c // call progress
	CFN Type = 0x2f // confusion: a message was not understood
	IDR Type = 0x36 // identification request
	IRS Type = 0x37 // identification response
)

// format is the layout of one message type (Q.763 clause 4).
type format struct {
	name       string
	fixed      []code
	variable   []code
	noOptional bool // not even the pointer to an optional part
}

var formats = map[Type]format{
	IAM: {name: "IAM", fixed: []code{codeConnection, codeForward, codeCategory, codeMedium}, variable: []code{codeCalled}},
	ACM: {name: "ACM", fixed: []code{codeBackward}},
	CON: {name: "CON", fixed: []code{codeBackward}},
	ANM: {name: "ANM"},
	REL: {name: "REL", variable: []code{codeCause}},
	SUS: {name: "SUS", fixed: []code{codeInitiator}},
	RES: {name: "RES", fixed: []code{codeInitiator}},
	RLC: {name: "RLC"},
	RSC: {name: "RSC", noOptional: true},
	CPG: {name: "CPG", fixed: []code{codeEvent}},
	CFN: {name: "CFN", variable: []code{codeCause}},
	IDR: {name: "IDR"},
	IRS: {name: "IRS"},
}

// String returns the type's abbreviation, or its code if it is unknown.
func (t Type) String() string {
	if f, ok := formats[t]; ok {
		return f.name
	}
	return fmt.Sprintf("ISUP 0x%02x", uint8(t))
}

// maxCIC is the highest circuit identification code: it has 12 bits.
const maxCIC = 1<<12 - 1

// Message is one ISUP message.
type Message struct {
	CIC  uint16 // the circuit that the message is about
	Type Type
	// Params holds mandatory and optional parameters alike. Optional ones keep
	// their order on the wire; mandatory ones may stand anywhere.
	Params []Parameter
}

// New returns a message for circuit 0.
func New(t Type, params ...Parameter) Message {
	return Message{Type: t, Params: params}
}

// Find returns the first parameter of type P in m.
func Find[P Parameter](m Message) (P, bool) {
	for _, p := range m.Params {
		if found, ok := p.(P); ok {
			return found, true
		}
	}
	var none P
	return none, false
}

// Field is one parameter in words.
type Field struct {
	Name  string // such as "Calling party number"
	Value string // such as "+13035550100, presentation allowed, network provided"
}

// Fields describes every parameter of m, in order.
func (m Message) Fields() []Field {
	fields := make([]Field, 0, len(m.Params))
	for _, p := range m.Params {
		if p != nil {
			fields = append(fields, Field{p.code().String(), p.describe()})
		}
	}
	return fields
}

// String returns a label that fits on an arrow: the type and what most sets
// this message apart, as in "REL (17 user busy)".
func (m Message) String() string {
	var gist []string
	for _, p := range m.Params {
		switch p := p.(type) {
		case CalledNumber:
			gist = append(gist, Number(p).String())
		case Cause:
			gist = append(gist, p.String())
		case BackwardIndicators:
			if m.Type == ACM {
				gist = append(gist, p.status())
			}
		case Event, MCIDRequest, MCIDResponse:
			gist = append(gist, p.describe())
		}
	}
	if len(gist) == 0 {
		return m.Type.String()
	}
	return fmt.Sprintf("%s (%s)", m.Type, strings.Join(gist, ", "))
}
