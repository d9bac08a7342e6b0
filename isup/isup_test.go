package isup_test

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/isup"
)

func octets(tb testing.TB, fields ...string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(strings.Join(fields, ""), " ", ""))
	require.NoError(tb, err)
	return b
}

func provided(number string) isup.Number {
	n := isup.E164(number)
	n.Screening = isup.NetworkProvided
	return n
}

func iam(optional ...isup.Parameter) isup.Message {
	called := isup.E164("+49301234567")
	called.Incomplete = true
	return isup.New(isup.IAM, append([]isup.Parameter{
		isup.ConnectionIndicators(0), isup.ForwardIndicators(0x48), isup.Category(10), isup.Medium(3), isup.CalledNumber(called),
	}, optional...)...)
}

// vectors are all on CIC 1, which the test puts in front of the hex.
var vectors = []struct {
	label string
	msg   isup.Message
	hex   []string
}{
	{"IAM (+49301234567)", iam(isup.CallingNumber(provided("+49301111111"))), []string{
		"01",                      // type
		"00", "48 00", "0a", "03", // connection, forward indicators, category, medium
		"02 0a",                         // pointers
		"08 84 90 94 03 21 43 65 07",    // called number
		"0a 08 84 13 94 03 11 11 11 01", // calling number
		"00",
	}},
	{"ACM (subscriber free)", isup.New(isup.ACM, 0x0102|isup.SubscriberFree), []string{"06", "06 01", "00"}},
	{"CPG (alerting)", isup.New(isup.CPG, isup.Alerting), []string{"2c", "01", "00"}},
	{"CPG (progress)", isup.New(isup.CPG, isup.Progress, isup.Diverting, isup.Diversion{Notify: 2, Reason: 1}, isup.RedirectionNumber(isup.E164("303"))), []string{
		"2c", "02", "01", "2c 01 fb", "36 01 0a", "0c 04 83 10 03 03", "00",
	}},
	{"CON", isup.New(isup.CON, isup.BackwardIndicators(0x0102)), []string{"07", "02 01", "00"}},
	{"ANM", isup.New(isup.ANM, isup.ConnectedNumber(provided("+49301234567"))), []string{
		"09", "01", "21 08 84 13 94 03 21 43 65 07", "00",
	}},
	{"REL (16 normal call clearing)", isup.New(isup.REL, isup.Cause{Value: 16, Location: 10}), []string{"0c", "02 00", "02 8a 90"}},
	{"CFN (97 message type not implemented)", isup.New(isup.CFN, isup.Cause{Value: 97, Location: 2, Diagnostic: []byte{0xf0}}), []string{
		"2f", "02 00", "03 82 e1 f0",
	}},
	{"IDR (MCID requested)", isup.New(isup.IDR, isup.MCIDRequested, 0x10|isup.DiscardMessage), []string{
		"36", "01", "3b 01 01", "38 01 98", "00",
	}},
	{"IRS (MCID not included)", isup.New(isup.IRS, isup.MCIDNotIncluded), []string{"37", "01", "3c 01 00", "00"}},
	{"IRS (MCID included)", isup.New(isup.IRS, isup.MCIDIncluded, isup.CallingNumber(provided("+49301111111")), 0x10|isup.DiscardMessage), []string{
		"37", "01", "3c 01 01", "0a 08 84 13 94 03 11 11 11 01", "38 01 98", "00",
	}},
	{"RLC", isup.New(isup.RLC), []string{"10", "00"}},
	{"RSC", isup.New(isup.RSC), []string{"12"}},
	{"SUS", isup.New(isup.SUS, isup.ByNetwork), []string{"0d", "01", "00"}},
	{"RES", isup.New(isup.RES, isup.ByNetwork), []string{"0e", "01", "00"}},
	{"ANM", isup.New(isup.ANM, isup.Raw{Code: 0xfe, Value: []byte{1, 2}}, isup.HopCounter(9), isup.Raw{Code: 0xfd}), []string{
		"09", "01", "fe 02 01 02", "3d 01 09", "fd 00", "00", // unknown parameters keep their place
	}},
	{"IRS", isup.New(isup.IRS, isup.CallingNumber{Presentation: isup.NotAvailable, Screening: isup.NetworkProvided}), []string{
		"37", "01", "0a 02 00 0b", "00",
	}},
}

func TestVectors(t *testing.T) {
	for _, v := range vectors {
		t.Run(v.label, func(t *testing.T) {
			want, wire := v.msg, octets(t, "01 00", strings.Join(v.hex, ""))
			want.CIC = 1

			data, err := want.Encode()
			require.NoError(t, err)
			assert.Equal(t, wire, data)

			got, err := isup.Decode(wire)
			require.NoError(t, err)
			assert.Equal(t, want, got)
			assert.Equal(t, v.label, got.String())

			for n := range wire {
				_, err := isup.Decode(wire[:n])
				assert.ErrorContains(t, err, "truncated", "first %d octets", n)
			}
		})
	}
}

func TestDecodeNamesTheFault(t *testing.T) {
	for wire, want := range map[string]string{
		"01":                                  "isup: truncated: 1 octets, but CIC and type take 3",
		"07 00 06 06":                         "isup: ACM on CIC 7: Backward call indicators: truncated",
		"07 00 0c 00 00":                      "isup: REL on CIC 7: Cause indicators: mandatory, but its pointer is 0",
		"07 00 0c 02 00 01 8a":                "isup: REL on CIC 7: Cause indicators: 1 octets hold no cause value",
		"07 00 09 01 21 05 84":                "isup: ANM on CIC 7: Connected number: truncated",
		"07 00 f0 00":                         "isup: unknown message type 0xf0 on CIC 7",
		"07 00 12" + strings.Repeat("0", 600): "isup: RSC on CIC 7: 303 octets, but a message holds at most 268",
	} {
		_, err := isup.Decode(octets(t, wire))
		assert.EqualError(t, err, want)
	}
}

func TestUnknownMessageKeepsItsInstructions(t *testing.T) {
	sent := isup.Message{CIC: 300, Type: 0xf0, Params: []isup.Parameter{isup.ReleaseCall}}
	data, err := sent.Encode()
	require.NoError(t, err)
	got, err := isup.Decode(data)
	require.ErrorIs(t, err, isup.ErrUnknownType)
	assert.Equal(t, sent, got)
}

func TestDecodeIsLenient(t *testing.T) {
	for name, c := range map[string]struct {
		wire string
		want isup.Parameter
	}{
		"recommendation octet":     {"01 00 0c 02 00 03 02 80 91", isup.Cause{Value: 17, Location: 2}},
		"malformed optional":       {"01 00 09 01 21 01 84 00", isup.Raw{Code: 0x21, Value: []byte{0x84}}},
		"short redirection":        {"01 00 09 01 13 01 13 00", isup.Redirection{Indicator: 3, OriginalReason: 1, Counter: 1}},
		"spare bits above the CIC": {"01 f0 2c 01 00", isup.Alerting},
	} {
		got, err := isup.Decode(octets(t, c.wire))
		require.NoError(t, err, name)
		assert.Equal(t, []isup.Parameter{c.want}, got.Params, name)
		assert.EqualValues(t, 1, got.CIC, name)
	}
}

func TestEncodeNamesTheFault(t *testing.T) {
	long := isup.Raw{Code: 0xfe, Value: make([]byte, 200)}
	for want, msg := range map[string]isup.Message{
		"CIC 4096 is above 4095":                         {CIC: 4096, Type: isup.RLC},
		"Cause indicators: mandatory, but missing":       isup.New(isup.REL),
		"cause value 128 does not fit 7 bits":            isup.New(isup.REL, isup.Cause{Value: 128}),
		"takes no parameters":                            isup.New(isup.RSC, isup.Alerting),
		"a parameter is nil":                             isup.New(isup.ANM, nil),
		"code 0 is reserved":                             isup.New(isup.ANM, isup.Raw{}),
		`'-' in "555-0100" is not an address signal`:     iam(isup.CallingNumber(isup.E164("555-0100"))),
		"Backward call indicators: 1 octets, want 2":     isup.New(isup.ACM, isup.Raw{Code: 0x11, Value: []byte{0}}),
		"256 octets, but a parameter holds at most 255":  isup.New(isup.ANM, isup.Raw{Code: 0xfe, Value: make([]byte, 256)}),
		"409 octets, but a message holds at most 268":    isup.New(isup.ANM, long, long),
		"starts 257 octets on, out of a pointer's reach": isup.New(isup.REL, isup.Cause{Diagnostic: make([]byte, 253)}, isup.Alerting),
	} {
		_, err := msg.Encode()
		assert.ErrorContains(t, err, want)
	}
}

func TestFields(t *testing.T) {
	calling := provided("3035550100")
	calling.Presentation = isup.Restricted
	msg := iam(isup.CallingNumber(calling),
		isup.GenericNumber{Qualifier: isup.AdditionalCalling, Number: isup.E164("+4930")},
		isup.Redirection{Indicator: 3, Counter: 2, Reason: 2, OriginalReason: 1},
		isup.Raw{Code: 0x21, Value: []byte{0x84}}, isup.Raw{Code: 0xfe, Value: []byte{1, 2}})
	assert.Equal(t, []isup.Field{
		{Name: "Nature of connection indicators", Value: "no satellite, no continuity check"},
		{Name: "Forward call indicators", Value: "national call, interworking encountered, ISUP not required"},
		{Name: "Calling party's category", Value: "ordinary subscriber"},
		{Name: "Transmission medium requirement", Value: "3.1 kHz audio"},
		{Name: "Called party number", Value: "+49301234567, international"},
		{Name: "Calling party number", Value: "3035550100, national, presentation restricted, network provided"},
		{Name: "Generic number", Value: "additional calling party number: +4930, international, presentation allowed, user provided and not verified"},
		{Name: "Redirection information", Value: "diverted, counter 2, first reason: busy, last reason: no reply"},
		{Name: "Connected number", Value: "[84], malformed: 1 octets, but a number's indicators take 2"},
		{Name: "Parameter 0xfe", Value: "[01 02]"},
	}, msg.Fields())
}

func TestACauseShowsItsDiagnosticIfItHasOne(t *testing.T) {
	var shown []string
	for _, field := range isup.New(isup.REL, isup.Cause{Value: 17}, isup.Cause{Value: 97, Location: 2, Diagnostic: []byte{0xf0}}).Fields() {
		shown = append(shown, field.Value)
	}
	assert.Equal(t, []string{"17 user busy, from the user", "97 message type not implemented, from the local public network, diagnostic [f0]"}, shown)
}

func TestFindReturnsTheFirstOfItsType(t *testing.T) {
	m := isup.New(isup.CPG, isup.Diverting, isup.Progress, isup.Alerting)
	event, ok := isup.Find[isup.Event](m)
	assert.True(t, ok)
	assert.Equal(t, isup.Progress, event)
	_, ok = isup.Find[isup.Cause](m)
	assert.False(t, ok)
}

func Example() {
	data, _ := isup.New(isup.REL, isup.Cause{Value: 17}).Encode()
	fmt.Printf("% x\n", data)

	msg, _ := isup.Decode(data)
	cause, _ := isup.Find[isup.Cause](msg)
	fmt.Println(msg, cause.Value)
	// Output:
	// 00 00 0c 02 00 02 80 91
	// REL (17 user busy) 17
}
