package isup

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// ErrUnknownType is wrapped by the error of [Decode] for a message type that
// the codec does not know.
var ErrUnknownType = errors.New("unknown message type")

const headerSize = 3 // CIC and type

// Decode reads a message from its CIC onward. With an error it still returns
// what it could read, so that a receiver can tell which circuit is affected
// and find the [Compatibility] instructions of an unknown message.
//
// A malformed optional parameter does not fail the message: it is kept as
// [Raw]. The result does not alias data.
func Decode(data []byte) (Message, error) {
	if len(data) < headerSize {
		return Message{}, fmt.Errorf("isup: truncated: %d octets, but CIC and type take %d", len(data), headerSize)
	}
	m := Message{CIC: binary.LittleEndian.Uint16(data) & maxCIC, Type: Type(data[2])}
	f, known := formats[m.Type]
	err := m.decodeParams(f, data[headerSize:])
	switch {
	case !known:
		return m, fmt.Errorf("isup: %w 0x%02x on CIC %d", ErrUnknownType, uint8(m.Type), m.CIC)
	case len(data) > maxSize:
		return m, fmt.Errorf("isup: %s on CIC %d: %d octets, but a message holds at most %d", m.Type, m.CIC, len(data), maxSize)
	case err != nil:
		return m, fmt.Errorf("isup: %s on CIC %d: %w", m.Type, m.CIC, err)
	}
	return m, nil
}

// decodeParams consumes data from the front, so a pointer is always data[0]
// and its value an index into data.
func (m *Message) decodeParams(f format, data []byte) error {
	for _, c := range f.fixed {
		size := kinds[c].size
		if len(data) < size {
			return fmt.Errorf("%s: truncated", c)
		}
		if err := m.addMandatory(c, data[:size]); err != nil {
			return err
		}
		data = data[size:]
	}
	for _, c := range f.variable {
		if len(data) == 0 || int(data[0]) >= len(data) {
			return fmt.Errorf("%s: truncated", c)
		}
		if data[0] == 0 {
			return fmt.Errorf("%s: mandatory, but its pointer is 0", c)
		}
		value, _, ok := cutValue(data[data[0]:])
		if !ok {
			return fmt.Errorf("%s: truncated", c)
		}
		if err := m.addMandatory(c, value); err != nil {
			return err
		}
		data = data[1:]
	}
	switch {
	case f.noOptional:
		return nil
	case len(data) == 0 || int(data[0]) >= len(data):
		return errors.New("optional part: truncated")
	case data[0] == 0:
		return nil
	}
	return m.decodeOptional(data[data[0]:])
}

func (m *Message) addMandatory(c code, value []byte) error {
	p, err := decodeParam(c, value)
	if err != nil {
		return fmt.Errorf("%s: %w", c, err)
	}
	m.Params = append(m.Params, p)
	return nil
}

func (m *Message) decodeOptional(data []byte) error {
	for len(data) > 0 {
		c := code(data[0])
		if c == codeEnd {
			return nil
		}
		value, rest, ok := cutValue(data[1:])
		if !ok {
			return fmt.Errorf("%s: truncated", c)
		}
		p, err := decodeParam(c, value)
		if err != nil {
			p = Raw{Code: uint8(c), Value: clone(value)}
		}
		m.Params = append(m.Params, p)
		data = rest
	}
	return errors.New("optional part: truncated before its end octet")
}

// cutValue splits off a value that its length precedes.
func cutValue(data []byte) (value, rest []byte, ok bool) {
	if len(data) == 0 || int(data[0]) >= len(data) {
		return nil, nil, false
	}
	end := 1 + int(data[0])
	return data[1:end], data[end:], true
}

// clone returns nil for no octets, so that a decoded value equals a literal
// that leaves the field out.
func clone(b []byte) []byte {
	if len(b) == 0 {
		return nil
	}
	return bytes.Clone(b)
}
