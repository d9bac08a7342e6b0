package isup

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxSize is what MTP carries: a signalling information field of 272 octets
// (Q.703 2.3.8) less the routing label.
const maxSize = 268

// Encode returns m from its CIC onward (Q.763 clause 1). A type that the codec
// does not know is laid out with optional parameters only, which is the layout
// that Q.763 prescribes for messages added later.
func (m Message) Encode() ([]byte, error) {
	data, err := m.encode()
	if err != nil {
		return nil, fmt.Errorf("isup: encode %s: %w", m.Type, err)
	}
	return data, nil
}

func (m Message) encode() ([]byte, error) {
	if m.CIC > maxCIC {
		return nil, fmt.Errorf("CIC %d is above %d", m.CIC, maxCIC)
	}
	if slices.Contains(m.Params, nil) {
		return nil, errors.New("a parameter is nil")
	}
	f := formats[m.Type]
	left := unplaced(slices.Clone(m.Params))
	data := append(binary.LittleEndian.AppendUint16(nil, m.CIC), byte(m.Type))
	for _, c := range f.fixed {
		value, err := left.take(c)
		if err != nil {
			return nil, err
		}
		if len(value) != kinds[c].size {
			return nil, fmt.Errorf("%s: %d octets, want %d", c, len(value), kinds[c].size)
		}
		data = append(data, value...)
	}

	var parts [][]byte // what each pointer points at
	for _, c := range f.variable {
		value, err := left.take(c)
		if err != nil {
			return nil, err
		}
		parts = append(parts, append([]byte{byte(len(value))}, value...))
	}
	optional, err := left.optionalPart()
	switch {
	case err != nil:
		return nil, err
	case !f.noOptional:
		parts = append(parts, optional)
	case len(optional) > 0:
		return nil, errors.New("this message takes no parameters")
	}
	return appendPointed(data, parts)
}

// appendPointed appends a pointer to each part, then the parts. An empty part
// gets the pointer 0.
func appendPointed(data []byte, parts [][]byte) ([]byte, error) {
	first := len(data)
	data = append(data, make([]byte, len(parts))...)
	for i, part := range parts {
		if len(part) == 0 {
			continue
		}
		distance := len(data) - (first + i)
		if distance > math.MaxUint8 {
			return nil, fmt.Errorf("the optional part starts %d octets on, out of a pointer's reach", distance)
		}
		data[first+i] = byte(distance)
		data = append(data, part...)
	}
	if len(data) > maxSize {
		return nil, fmt.Errorf("%d octets, but a message holds at most %d", len(data), maxSize)
	}
	return data, nil
}

// unplaced holds the parameters that are not on the wire yet.
type unplaced []Parameter

// take removes the mandatory parameter c and returns its value.
func (u *unplaced) take(c code) ([]byte, error) {
	i := slices.IndexFunc(*u, func(p Parameter) bool { return p.code() == c })
	if i < 0 {
		return nil, fmt.Errorf("%s: mandatory, but missing", c)
	}
	p := (*u)[i]
	*u = slices.Delete(*u, i, i+1)
	return valueOf(p)
}

func (u *unplaced) optionalPart() ([]byte, error) {
	if len(*u) == 0 {
		return nil, nil
	}
	var part []byte
	for _, p := range *u {
		if p.code() == codeEnd {
			return nil, errors.New("parameter code 0 is reserved for the end of the optional part")
		}
		value, err := valueOf(p)
		if err != nil {
			return nil, err
		}
		part = append(append(part, byte(p.code()), byte(len(value))), value...)
	}
	return append(part, byte(codeEnd)), nil
}

func valueOf(p Parameter) ([]byte, error) {
	value, err := p.encode()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.code(), err)
	}
	if len(value) > math.MaxUint8 {
		return nil, fmt.Errorf("%s: %d octets, but a parameter holds at most 255", p.code(), len(value))
	}
	return value, nil
}
