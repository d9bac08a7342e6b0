package isup_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/imsbox/imsbox/isup"
)

func bits(t *rapid.T, width int) uint8 { return rapid.Uint8Max(1<<width-1).Draw(t, "bits") }

func someOctets(t *rapid.T) []byte {
	return append([]byte(nil), rapid.SliceOfN(rapid.Byte(), 0, 12).Draw(t, "octets")...)
}

func someNumber(t *rapid.T) isup.Number {
	return isup.Number{
		Digits: rapid.StringMatching("[0-9A-F]{0,20}").Draw(t, "digits"),
		Nature: isup.Nature(bits(t, 7)), Plan: bits(t, 3), Incomplete: bits(t, 1) == 1,
		Presentation: isup.Presentation(bits(t, 2)), Screening: isup.Screening(bits(t, 2)),
	}
}

func someCause(t *rapid.T) isup.Cause {
	return isup.Cause{Value: bits(t, 7), Location: bits(t, 4), Standard: bits(t, 2), Diagnostic: someOctets(t)}
}

func someOptional(t *rapid.T) isup.Parameter {
	n, octet := someNumber(t), bits(t, 8)
	return rapid.SampledFrom([]isup.Parameter{
		isup.CallingNumber(n), isup.ConnectedNumber(n), isup.RedirectingNumber(n), isup.OriginalCalledNumber(n),
		isup.GenericNumber{Qualifier: isup.Qualifier(octet), Number: n}, someCause(t),
		isup.Redirection{Indicator: bits(t, 3), Counter: bits(t, 3), Reason: bits(t, 4), OriginalReason: bits(t, 4)},
		isup.RedirectionNumber(n), isup.Notification(octet), isup.Diversion{Notify: bits(t, 3), Reason: bits(t, 4)},
		isup.MCIDRequest(octet), isup.MCIDResponse(octet), isup.HopCounter(octet), isup.Compatibility(octet >> 1),
		isup.OptionalForwardIndicators(octet), isup.OptionalBackwardIndicators(octet),
		isup.Raw{Code: 0xe0 | octet, Value: someOctets(t)},
	}).Draw(t, "parameter")
}

func someMessage(t *rapid.T) isup.Message {
	octet, word := bits(t, 8), rapid.Uint16().Draw(t, "word")
	m := rapid.SampledFrom([]isup.Message{
		isup.New(isup.IAM, isup.ConnectionIndicators(octet), isup.ForwardIndicators(word),
			isup.Category(bits(t, 8)), isup.Medium(bits(t, 8)), isup.CalledNumber(someNumber(t))),
		isup.New(isup.ACM, isup.BackwardIndicators(word)), isup.New(isup.CON, isup.BackwardIndicators(word)),
		isup.New(isup.REL, someCause(t)), isup.New(isup.CFN, someCause(t)), isup.New(isup.CPG, isup.Event(octet)),
		isup.New(isup.SUS, isup.Initiator(octet)), isup.New(isup.RES, isup.Initiator(octet)),
		isup.New(isup.ANM), isup.New(isup.RLC), isup.New(isup.RSC), isup.New(isup.IDR), isup.New(isup.IRS),
	}).Draw(t, "message")
	m.CIC = rapid.Uint16Max(1<<12-1).Draw(t, "CIC")
	if m.Type != isup.RSC {
		m.Params = append(m.Params, rapid.SliceOfN(rapid.Custom(someOptional), 0, 8).Draw(t, "optional")...)
	}
	return m
}

func TestAnyMessageSurvivesARoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := someMessage(t)
		data, err := want.Encode()
		require.NoError(t, err)
		got, err := isup.Decode(data)
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}

func TestNoPrefixOfAMessageDecodes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data, err := someMessage(t).Encode()
		require.NoError(t, err)
		_, err = isup.Decode(data[:rapid.IntRange(0, len(data)-1).Draw(t, "length")])
		require.ErrorContains(t, err, "truncated")
	})
}

// FuzzDecode checks that any octets can be decoded and described without a
// panic, and that what decodes means the same after another round trip.
func FuzzDecode(f *testing.F) {
	for _, v := range vectors {
		f.Add(octets(f, "01 00", strings.Join(v.hex, "")))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := isup.Decode(data)
		require.Len(t, first.Fields(), len(first.Params))
		require.NotEmpty(t, first.String())
		if err != nil {
			return
		}
		again, err := first.Encode()
		if err != nil {
			// Parts that overlapped on the wire may be too long side by side.
			require.Regexp(t, "holds at most|out of a pointer's reach", err.Error())
			return
		}
		second, err := isup.Decode(again)
		require.NoError(t, err)
		require.Equal(t, first, second)
	})
}
