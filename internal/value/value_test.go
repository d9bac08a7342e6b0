package value

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestNumber(t *testing.T) {
	for _, s := range []string{"+12025550101", "+1 (202) 555-0101", "1.202.555.0101", "0012025550101",
		"'+12025550101", `="+12025550101"`, "12025550101.0", "\u202a+1\u00a0202\u2011555\u20130101\u202c", "tel:+1-202-555-0101",
		"1.2025550101E+10", "12,025,550,101", "１２０２５５５０１０１"} {
		got, err := Number(s)
		assert.NoError(t, err, s)
		assert.Equal(t, "+12025550101", got, s)
	}
	for s, want := range map[string]string{
		"1.20256E+10": "a spreadsheet has rounded", "1,2E+10": "a spreadsheet has rounded",
		"030 1234": "not an international number", "": "not an international number", "UE1_MSISDN": "unrendered template",
	} {
		_, err := Number(s)
		assert.ErrorContains(t, err, want, s)
	}
}

func TestIMSI(t *testing.T) {
	got, err := IMSI("IMSI-001 01 0000000001")
	assert.NoError(t, err)
	assert.Equal(t, "001010000000001", got)
	_, err = IMSI("1010000000001")
	assert.ErrorContains(t, err, "dropped its leading zeros")
	_, err = IMSI("1.01E+12")
	assert.ErrorContains(t, err, "rounded this value to 1.01E+12")
	_, err = IMSI("00112233445566778899aabbccddeeff")
	assert.EqualError(t, err, "`(hidden)` is not an IMSI; write its 15 digits")
}

func TestHex(t *testing.T) {
	for _, s := range []string{"1e12aB", "0x1E12AB", "1E 12 AB", "1e:12:ab"} {
		got, err := Hex(s)
		assert.NoError(t, err)
		assert.Equal(t, []byte{0x1e, 0x12, 0xab}, got)
	}
	got, err := Counter("1e1", 3)
	assert.NoError(t, err)
	assert.Equal(t, []byte{0, 1, 0xe1}, got)
	_, err = Hex("secret")
	assert.EqualError(t, err, "the value is not hex; use only 0 to 9 and a to f")
}

func TestDuration(t *testing.T) {
	for _, s := range []string{"90s", "1.5 min", "1m30s", "90 Seconds"} {
		got, err := Duration(s)
		assert.NoError(t, err)
		assert.Equal(t, 90*time.Second, got)
	}
	for s, days := range map[string]int{"3d": 3, "1 day": 1, "99999 Days": 99999} {
		got, err := Duration(s)
		assert.NoError(t, err)
		assert.Equal(t, time.Duration(days)*24*time.Hour, got)
	}
	_, err := Duration("999999d")
	assert.ErrorContains(t, err, "is not a duration")
	_, err = Duration("30")
	assert.EqualError(t, err, "`30` has no unit; write 30s or 30ms")
}
