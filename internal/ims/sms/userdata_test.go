package sms

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TS 23.038 4
func TestEachCodingGroupNamesItsAlphabet(t *testing.T) {
	for want, codings := range map[string][]Coding{
		"GSM alphabet": {0x00, 0x01, 0x11, 0x0c, 0x0d, 0x40, 0x80, 0x84, 0x88, 0xa0, 0xc4, 0xd8, 0xf0, 0xf1, 0xfb},
		"binary":       {0x04, 0x15, 0x20, 0x28, 0x44, 0x7f, 0xf4, 0xf7},
		"UCS-2":        {0x08, 0x19, 0x48, 0xe0, 0xe1, 0xe4, 0xef},
	} {
		for _, c := range codings {
			assert.Equal(t, want, c.String(), "%#02x", uint8(c))
		}
	}
}

func TestWhatHasNoCharacterStillShows(t *testing.T) {
	for want, d := range map[string]UserData{
		"€A": {Body: "\x1b\x65\x1bA"}, "\f": {Body: "\x1b\x0a"}, "00ff": {Coding: Binary, Body: "\x00\xff"}, "я": {Coding: UCS2, Body: "\x04\x4f\x04"},
	} {
		assert.Equal(t, want, d.Text())
	}
	assert.Equal(t, "a ", UserData{Body: "a\x1b"}.Text())
}

func TestATextIsInUCS2OnlyIfTheGSMAlphabetLacksACharacter(t *testing.T) {
	for text, want := range map[string]UserData{"a\f": {Coding: 0x00, Body: "a\x1b\x0a"}, "aя": {Coding: 0x08, Body: "\x00a\x04\x4f"}} {
		parts, err := Split(text, 9)
		require.NoError(t, err)
		assert.Equal(t, []UserData{want}, parts)
	}
}

func TestALongTextIsNumberedInItsHeaders(t *testing.T) {
	parts, err := Split(strings.Repeat("a", 153)+"@ bcdefg", 9)
	require.NoError(t, err)
	assert.Equal(t, []UserData{{GSM, "\x05\x00\x03\x09\x02\x01", strings.Repeat("a", 153)}, {GSM, "\x05\x00\x03\x09\x02\x02", "\x00 bcdefg"}}, parts)
}

// TS 23.040 9.2.3.24.1
func TestAPlaceThatMakesNoSenseIsIgnored(t *testing.T) {
	alone := Part{Total: 1, Index: 1}
	for header, want := range map[string]Part{
		"": alone, "05 0003 090302": {9, 3, 2}, "05 0003 090200": alone, "05 0103 090201": alone, "06 0004 09020101": alone, "05 0803 090201": alone,
		"06 0003 090201 00": alone, "0a 0003 090201 0003 080202": {8, 2, 2}, "07 0003 090201 0100": {9, 2, 1},
	} {
		assert.Equal(t, want, UserData{Header: string(octets(t, header))}.Part(), header)
	}
}

// TS 23.040 9.2.3.16
func TestTheLengthOfUserDataCountsItsHeader(t *testing.T) {
	for text, want := range map[string]UserData{
		"08 050003090201 d0": {GSM, "\x05\x00\x03\x09\x02\x01", "h"},
		"07 050003090201 00": {GSM, "\x05\x00\x03\x09\x02\x01", ""},
		"01 00":              {Binary, "\x00", ""},
		"00":                 {Binary, "", ""},
	} {
		r := reading(t, text)
		assert.Equal(t, want, r.userData(want.Coding, true))
		require.NoError(t, r.err, text)
		assert.Equal(t, octets(t, text), want.appendTo(nil))
	}
	for text, coding := range map[string]Coding{"06 050003090201": GSM, "05 0500030902": Binary} {
		r := reading(t, text)
		r.userData(coding, true)
		assert.EqualError(t, r.err, "the header is longer than the user data", text)
	}
	r := reading(t, "8d")
	r.userData(Binary, false)
	assert.EqualError(t, r.err, "the user data has 141 octets, and 140 is the most")
}

func TestPartsInDifferentAlphabetsAreJoined(t *testing.T) {
	assert.Equal(t, "aяb", Join([]UserData{{Body: "a"}, {Coding: UCS2, Body: "\x04\x4f"}, {Body: "b"}}))
}

func part(party string, ref, total, index byte) *TP {
	return &TP{Party: party, Data: UserData{Header: string([]byte{5, 0, 3, ref, total, index})}}
}

func TestPartsBelongTogetherBySenderReferenceAndTotal(t *testing.T) {
	var a Assembler
	firsts := []*TP{part("1", 9, 2, 1), part("2", 9, 2, 1), part("1", 8, 2, 1)}
	for _, tp := range append(firsts, part("1", 9, 3, 2)) {
		assert.Nil(t, a.Add(tp))
	}
	for _, first := range firsts {
		second := part(first.Party, byte(first.Data.Part().Ref), 2, 2)
		assert.Equal(t, []*TP{first, second}, a.Add(second))
	}
	assert.Len(t, a.open, 1, "a complete text is forgotten")
}

func TestTheOldestOfMoreThan64UnfinishedTextsMakesWay(t *testing.T) {
	var a Assembler
	for ref := range byte(65) {
		a.Add(part("1", ref, 2, 1))
	}
	assert.Len(t, a.Add(&TP{}), 1, "a short text needs no room")
	assert.Len(t, a.Add(part("1", 1, 2, 2)), 2)
	assert.Nil(t, a.Add(part("1", 0, 2, 2)))
}
