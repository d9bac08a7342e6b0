package isup_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/isup"
)

// MTP carries 272 octets, of which the routing label takes four.
func TestAMessageHoldsUpTo268Octets(t *testing.T) {
	answer := func(size int) isup.Message {
		const rest = 3 + 1 + 2 + 200 + 2 + 1 // header, pointer, the first parameter, the second's code and length, end
		return isup.New(isup.ANM, isup.Raw{Code: 0xfe, Value: make([]byte, 200)}, isup.Raw{Code: 0xfd, Value: make([]byte, size-rest)})
	}
	data, err := answer(268).Encode()
	require.NoError(t, err)
	require.Len(t, data, 268)
	got, err := isup.Decode(data)
	require.NoError(t, err)
	assert.Equal(t, answer(268), got)

	_, err = answer(269).Encode()
	assert.ErrorContains(t, err, "269 octets, but a message holds at most 268")
	_, err = isup.Decode(append(data, 0))
	assert.ErrorContains(t, err, "269 octets, but a message holds at most 268")
}

func TestAPointerReaches255Octets(t *testing.T) {
	release := func(distance int) isup.Message {
		const rest = 1 + 1 + 2 // the pointer, the cause's length, its location and value
		return isup.New(isup.REL, isup.Cause{Diagnostic: make([]byte, distance-rest)}, isup.Alerting)
	}
	data, err := release(255).Encode()
	require.NoError(t, err)
	assert.EqualValues(t, 255, data[4])
	_, err = release(256).Encode()
	assert.ErrorContains(t, err, "starts 256 octets on")
}

func TestAPointerJustPastTheEndIsATruncation(t *testing.T) {
	_, err := isup.Decode(octets(t, "07 00 09 01"))
	assert.EqualError(t, err, "isup: ANM on CIC 7: optional part: truncated")
	m, err := isup.Decode(octets(t, "07 00 06 06 01"))
	assert.EqualError(t, err, "isup: ACM on CIC 7: optional part: truncated")
	assert.Equal(t, []isup.Parameter{isup.BackwardIndicators(0x0106)}, m.Params, "what came before it is kept")
}

func TestTheFieldsOfACauseHaveTheirWidths(t *testing.T) {
	data, err := isup.New(isup.REL, isup.Cause{Value: 127, Location: 15, Standard: 3}).Encode()
	require.NoError(t, err)
	assert.Equal(t, octets(t, "00 00 0c 02 00 02 ef ff"), data)

	_, err = isup.New(isup.REL, isup.Cause{Location: 16}).Encode()
	assert.ErrorContains(t, err, "location 16 does not fit 4 bits")
	_, err = isup.New(isup.REL, isup.Cause{Standard: 4}).Encode()
	assert.ErrorContains(t, err, "coding standard 4 does not fit 2 bits")
}

func TestACauseNeedsAValue(t *testing.T) {
	for _, cause := range []string{"00", "01 03", "02 03 80"} { // The last two announce a recommendation octet.
		_, err := isup.Decode(octets(t, "07 00 0c 02 00", cause))
		assert.ErrorContains(t, err, "hold no cause value", cause)
	}
	m, err := isup.Decode(octets(t, "07 00 0c 02 00 03 03 80 91"))
	require.NoError(t, err)
	assert.Equal(t, []isup.Parameter{isup.Cause{Value: 17, Location: 3}}, m.Params)
}

func TestANumberWithoutDigitsMayClaimAnOddCount(t *testing.T) {
	m, err := isup.Decode(octets(t, "07 00 09 01 21 02 80 0b 00"))
	require.NoError(t, err)
	assert.Equal(t, []isup.Parameter{isup.ConnectedNumber{Presentation: isup.NotAvailable, Screening: isup.NetworkProvided}}, m.Params)
}
