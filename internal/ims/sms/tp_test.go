package sms

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The first octet is that of TS 23.040 9.2.2.
func TestEachFlagHasItsBit(t *testing.T) {
	const stamp = " 62304121039500 "
	for text, want := range map[string]TP{
		"20 0181f1 40 00" + stamp + "00":       {Type: Deliver, Party: "1", Report: true, More: true, Protocol: Silent, Stamp: noon},
		"44 0181f1 00 04" + stamp + "02 00 ff": {Type: Deliver, Party: "1", Stamp: noon, Data: UserData{Binary, "\x00", "\xff"}},
		"05 09 0181f1 00 00 00":                {Type: Submit, Ref: 9, Party: "1", Repeat: true},
		"11 09 0181f1 00 00 a7 00":             {Type: Submit, Ref: 9, Party: "1", Validity: day},
		"19 09 0181f1 00 00" + stamp + "00":    {Type: Submit, Ref: 9, Party: "1", Until: noon},
		"02 09 0181f1" + stamp + stamp + "00":  {Type: StatusReport, Ref: 9, Party: "1", More: true, Stamp: noon, Done: noon},
		"02":                                   {Type: Command},
	} {
		got, err := parseTP(octets(t, text), RP{ToPhone: want.Type == Deliver || want.Type == StatusReport})
		require.NoError(t, err, text)
		assert.Equal(t, &want, got)
		assert.Equal(t, octets(t, text), want.bytes(false))
	}
	got, err := parseTP(octets(t, "09 09 0181f1 00 00 021e0000000000 00"), RP{})
	require.NoError(t, err)
	assert.Equal(t, &TP{Type: Submit, Ref: 9, Party: "1", Validity: 30 * time.Second}, got)
}

func TestEachTypeTravelsInItsOwnKindOfRP(t *testing.T) {
	for want, c := range map[string]struct {
		first byte
		in    RP
	}{
		"an RP-DATA cannot carry a message of type 1":  {0x21, RP{ToPhone: true}},
		"an RP-DATA cannot carry a message of type 3":  {0x03, RP{ToPhone: true}},
		"an RP-ACK cannot carry a message of type 2":   {0x02, RP{Kind: Ack}},
		"an RP-ERROR cannot carry a message of type 0": {0x00, RP{Kind: Error, ToPhone: true}},
	} {
		_, err := parseTP([]byte{c.first}, c.in)
		assert.EqualError(t, err, want)
	}
}

// TS 23.040 9.2.3.15
func TestTheRangesOfAStatus(t *testing.T) {
	type meaning struct {
		delivered, final bool
		words            string
	}
	for status, want := range map[Status]meaning{
		0x00: {true, true, "delivered"}, 0x1f: {true, true, "delivered"}, 0x20: {false, false, "still trying"}, 0x3f: {false, false, "still trying"},
		0x40: {false, true, "failed with status 64"}, 0x42: {false, true, "rejected"}, 0x46: {false, true, "expired"},
	} {
		assert.Equal(t, want, meaning{status.Delivered(), status.Final(), status.String()})
	}
}

func TestASenderCanOnlyShortenHowLongAMessageIsKept(t *testing.T) {
	for _, c := range []struct {
		submit TP
		want   time.Duration
	}{
		{TP{}, day}, {TP{Validity: time.Second}, time.Second}, {TP{Validity: 2 * day}, day},
		{TP{Until: noon.Add(time.Hour)}, time.Hour}, {TP{Until: noon.Add(2 * day)}, day},
	} {
		assert.Equal(t, noon.Add(c.want), c.submit.Expiry(noon, day))
	}
	assert.Equal(t, octets(t, "11 00 0081 00 00 00 00"), (&TP{Type: Submit, Validity: time.Second}).bytes(false), "five minutes is the least on the wire")
}
