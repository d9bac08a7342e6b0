package diameter

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// bareHeader is a Capabilities-Exchange request without AVPs.
var bareHeader = []byte{1, 0, 0, 20, 0x80, 0, 1, 1, 19: 0}

func changed(data []byte, at int, to byte) []byte {
	data = slices.Clone(data)
	data[at] = to
	return data
}

func TestLengthReadsTheFirstFourBytes(t *testing.T) {
	for _, c := range []struct {
		start  []byte
		length int
		result Result
	}{
		{[]byte{1, 0, 0, 20}, 20, 0}, {[]byte{1, 0xff, 0xff, 0xfc}, 0xfffffc, 0}, {[]byte{1, 0, 0}, 0, 5015},
		{[]byte{1, 0, 0, 16}, 0, 5015}, {[]byte{1, 0, 0, 22}, 0, 5015}, {[]byte{1, 0, 0, 25}, 0, 5015}, {[]byte{2, 0, 0, 20}, 0, 5011},
	} {
		length, err := Length(c.start)
		fault := &Error{}
		assert.Equal(t, c.result != 0, errors.As(err, &fault), c.start)
		assert.Equal(t, c.result, fault.Result, c.start)
		assert.Equal(t, c.length, length, c.start)
	}
}

func TestWhatBeginsAMessage(t *testing.T) {
	assert.True(t, Begins(bareHeader))
	for why, data := range map[string][]byte{
		"short": bareHeader[:19], "version": changed(bareHeader, 0, 2), "a reserved flag": changed(bareHeader, 4, 0x81),
		"another reserved flag": changed(bareHeader, 4, 0x88), "a command of RADIUS": changed(bareHeader, 7, 0), "SIP": []byte("OPTIONS sip:a SIP/2.0\r\n"),
	} {
		assert.False(t, Begins(data), why)
	}
}

func TestARelayChangesOnlyTheHopByHopIdentifier(t *testing.T) {
	original := slices.Clone(bareHeader)
	assert.Equal(t, changed(changed(bareHeader, 12, 1), 15, 2), WithHopByHop(original, 0x01000002))
	assert.Equal(t, bareHeader, original)
}

func TestOnlyTheResults2xxxAreOK(t *testing.T) {
	for result, want := range map[Result]bool{1999: false, 2000: true, Success: true, FirstRegistration: true, 2999: true, 3001: false, UserUnknown: false} {
		assert.Equal(t, want, result.OK(), "%d", uint64(result))
	}
}

// RFC 6733 4.1
func TestWhereAnAVPEnds(t *testing.T) {
	a, rest, ok := Group{0, 0, 0, 1, 0x40, 0, 0, 9, 'x', 0, 0, 0, 7}.Cut()
	require.True(t, ok)
	assert.Equal(t, AVP{Code: 1, Mandatory: true, Data: []byte("x")}, a)
	assert.Equal(t, Group{7}, rest)

	a, rest, ok = Group{0, 0, 0, 1, 0x80, 0, 0, 12, 0, 0, 0, 2}.Cut()
	require.True(t, ok)
	assert.Equal(t, AVP{Code: 2<<32 | 1, Data: []byte{}}, a)
	assert.Empty(t, rest)

	_, _, ok = Group{0, 0, 0, 1, 0, 0, 0, 8}.Cut()
	assert.True(t, ok, "an empty value")
	for _, short := range []Group{{0, 0, 0, 1, 0, 0, 0}, {0, 0, 0, 1, 0, 0, 0, 7}, {0, 0, 0, 1, 0, 0, 0, 9}, {0, 0, 0, 1, 0x80, 0, 0, 12, 0, 0, 0}, {0, 0, 0, 1, 0x80, 0, 0, 11, 0, 0, 0, 2}} {
		_, _, ok = short.Cut()
		assert.False(t, ok, short)
	}
	assert.Zero(t, AVP{Data: []byte{0, 0, 0, 0, 1}}.Uint())
}

// reserved is a flag that has no meaning yet, in a header and in an AVP.
const reserved = 0x01

// RFC 6733 3, 4.1
func TestAReceiverIgnoresReservedFlags(t *testing.T) {
	for flags, isRequest := range map[byte]bool{0x80 | reserved: true, reserved: false} {
		m, err := Parse(changed(bareHeader, 4, flags))
		require.NoError(t, err)
		assert.Equal(t, CapabilitiesExchange, m.Command)
		assert.Equal(t, isRequest, m.IsRequest())
	}
	a, _, _ := Group{0, 0, 0, 1, reserved, 0, 0, 9, 'x'}.Cut()
	assert.Equal(t, AVP{Code: 1, Data: []byte("x")}, a)
}

func TestAFaultIsNamed(t *testing.T) {
	_, err := Parse(changed(bareHeader, 0, 2))
	require.EqualError(t, err, "its first byte is 2, and Diameter's version is 1")
	_, err = Parse(newRequest(AA).Text(ProxyInfo, "x").End())
	assert.ErrorContains(t, err, "does not fit", "a single byte in a group")
}
