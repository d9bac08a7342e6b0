package sms

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const day = 24 * time.Hour

func reading(t *testing.T, text string) *reader { return &reader{rest: octets(t, text)} }

func TestANumberHasUpToTwentyDigits(t *testing.T) {
	twenty := strings.Repeat("1", 20)
	for number, want := range map[string]bool{
		"1": true, "*#abc": true, twenty: true, "+" + twenty: true, twenty + "1": false, "": false, "+": false, "1+2": false, "1d": false,
	} {
		assert.Equal(t, want, IsNumber(number), number)
	}
}

// TS 23.040 9.1.2.3, 9.1.2.5
func TestAPartyIsANumberOrAName(t *testing.T) {
	for party, text := range map[string]string{
		"": "00 81", "+123": "03 91 21f3", "*#abc0": "06 81 badc0e", strings.Repeat("12", 10): "14 81" + strings.Repeat("21", 10),
		"h": "02 d0 68", "hel": "06 d0 e8321b", "hell": "07 d0 e8329b0d", "hello": "09 d0 e8329bfd06",
		strings.Repeat("@", 11): "14 d0" + strings.Repeat("00", 10),
	} {
		assert.Equal(t, octets(t, text), appendParty(nil, party), party)
		r := reading(t, text)
		assert.Equal(t, party, r.party())
		assert.Equal(t, &reader{rest: []byte{}}, r, "all is read, without an error")
	}
	assert.Equal(t, "+13", reading(t, "03 99 f1f3").party(), "any numbering plan will do, and a filler is skipped")
	assert.Equal(t, "1", reading(t, "01 a1 f1").party(), "a national number has no plus")
	assert.Equal(t, "h", reading(t, "02 d1 68").party(), "a name is one in any numbering plan")
	for _, kind := range []string{"81", "d0"} {
		r := reading(t, "15"+kind+strings.Repeat("11", 11))
		r.party()
		assert.EqualError(t, r.err, "an address has 21 digits, and 20 is the most")
	}
}

func TestAfterItsFirstErrorAReaderYieldsZeros(t *testing.T) {
	r := reading(t, "0102")
	assert.Equal(t, []byte{0, 0, 0}, r.take(3))
	assert.Zero(t, r.octet())
	r.fail("something else")
	assert.EqualError(t, r.err, "the message is cut short")
}

// TS 23.040 9.2.3.11
func TestATimeStampIsWrittenInUTCAndReadInAnyZone(t *testing.T) {
	assert.Equal(t, octets(t, "62304121039500"), appendTime(nil, noon.In(time.FixedZone("east", 3600))))
	assert.Equal(t, noon.Add(-3*time.Hour), reading(t, "62304121039521").time(), "12 quarters east")
	assert.Equal(t, noon.Add(-50*time.Second), reading(t, "62304121039a00").time(), "what is no digit counts as 0")
}

// TS 23.040 9.2.3.12.1
func TestARelativePeriodHasFourScales(t *testing.T) {
	for octet, period := range map[byte]time.Duration{
		0: 5 * time.Minute, 143: 12 * time.Hour, 144: 12*time.Hour + 30*time.Minute, 167: day, 168: 2 * day, 196: 30 * day, 197: 35 * day, 255: 441 * day,
	} {
		assert.Equal(t, period, relativePeriod(octet))
		assert.Equal(t, octet, relativeOctet(period))
		assert.Equal(t, min(octet, 254)+1, relativeOctet(period+1), "it is rounded up, as far as it goes")
	}
}

// TS 23.040 9.2.3.12.3
func TestTheFormatsOfAnEnhancedPeriod(t *testing.T) {
	for text, want := range map[string]time.Duration{"00 ff0000": 0, "01 a70000": day, "02 ff0000": 255 * time.Second, "43 214365": 12*time.Hour + 34*time.Minute + 56*time.Second} {
		r := reading(t, text+"000000")
		assert.Equal(t, want, r.enhancedPeriod(), text)
		require.NoError(t, r.err)
	}
	for _, format := range []byte{0x04, 0x81} {
		r := &reader{rest: []byte{format, 1, 0, 0, 0, 0, 0}}
		assert.Zero(t, r.enhancedPeriod())
		assert.EqualError(t, r.err, fmt.Sprintf("the validity period has the unknown format 0x%02x", format))
	}
}
