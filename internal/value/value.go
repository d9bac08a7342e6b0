package value

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/imsbox/imsbox/internal/diag"
)

var (
	scientific  = regexp.MustCompile(`^(\+?\d)(?:[.,](\d+)[eE]\+?|[eE]\+)(\d{1,3})$`)
	placeholder = regexp.MustCompile(`^[A-Z][A-Z0-9]*(_[A-Z0-9]+)+$`)
	grouped     = regexp.MustCompile(`^\d{1,3}([, _']\d{3})+$`)
	asFloat     = regexp.MustCompile(`^\+?\d+[.,]0$`)
)

// Trim removes the visible and invisible space around a text.
func Trim(s string) string { return strings.TrimFunc(s, isBlank) }

func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

// Fold reduces a key or column name to what tells it from others: its letters
// and digits, in lower case.
func Fold(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(s))
}

// bare removes grouping, and the marks that make a spreadsheet keep text as
// text: '001 and ="001". It refuses what no longer holds the value.
func bare(s string) (string, error) {
	s = strings.Trim(strings.TrimPrefix(Trim(norm.NFKC.String(s)), "="), `'"`)
	switch m := scientific.FindStringSubmatch(s); {
	case m != nil && strconv.Itoa(len(m[2])) == strings.TrimPrefix(m[3], "0"):
		s = m[1] + m[2] // Every digit is still there.
	case m != nil:
		return "", fmt.Errorf("a spreadsheet has rounded this value to %s, and its digits are lost; "+
			"format the column as text and enter it again from the original", s)
	case placeholder.MatchString(s):
		return "", fmt.Errorf("%s is the placeholder of an unrendered template; fill in the value", diag.Quote(s))
	default:
		s = ungrouped(s)
	}
	return strings.Map(func(r rune) rune {
		if isBlank(r) || unicode.Is(unicode.Pd, r) || strings.ContainsRune(".():/", r) {
			return -1
		}
		return r
	}, s), nil
}

// Number reads an international number or prefix and returns it with a plus.
// Without a plus or 00 it is read as an MSISDN, which starts with the country code.
func Number(s string) (string, error) {
	text, err := bare(strings.Replace(strings.TrimPrefix(Trim(s), "tel:"), "(0)", "", 1))
	if err != nil {
		return "", err
	}
	digits, plus := strings.CutPrefix(text, "+")
	if !plus {
		digits = strings.TrimPrefix(digits, "00")
	}
	if text != "+" && (!HasDigits(digits, 1, 15) || digits[0] == '0') {
		return "", fmt.Errorf("%s is not an international number; write a plus, the country code and the rest, 15 digits at most", diag.Quote(s))
	}
	return "+" + digits, nil
}

// IMSI reads an IMSI, also in the form of a SUPI.
func IMSI(s string) (string, error) {
	s = Trim(s)
	if len(s) > 5 && strings.EqualFold(s[:5], "imsi-") {
		s = s[5:]
	}
	digits, err := bare(s)
	switch {
	case err != nil:
		return "", err
	case HasDigits(digits, 1, 13):
		return "", fmt.Errorf("the IMSI %s has %d digits, so a spreadsheet may have dropped its leading zeros; write all 15", digits, len(digits))
	case !HasDigits(digits, 14, 15):
		return "", fmt.Errorf("%s is not an IMSI; write its 15 digits", diag.Quote(s))
	}
	return digits, nil
}

// Hex reads bytes in hex. Its errors do not show them, since they may be a key.
func Hex(s string) ([]byte, error) { return padded(s, 0) }

// Counter reads a number in hex as size bytes, whose leading zeros may be left out.
func Counter(s string, size int) ([]byte, error) { return padded(s, size) }

// IsDigits reports whether s is one or more decimal digits.
func IsDigits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

// HasDigits reports whether s is between least and most decimal digits.
func HasDigits(s string, least, most int) bool {
	return len(s) >= least && len(s) <= most && (s == "" || IsDigits(s))
}

func padded(s string, size int) ([]byte, error) {
	text, err := bare(s)
	if err != nil {
		return nil, err
	}
	text = strings.TrimPrefix(strings.ToLower(text), "0x")
	b, err := hex.DecodeString(strings.Repeat("0", max(2*size-len(text), 0)) + text)
	switch {
	case errors.Is(err, hex.ErrLength):
		return nil, fmt.Errorf("the value has an odd number of hex digits, %d; look for a lost digit or leading zero", len(text))
	case err != nil:
		return nil, errors.New("the value is not hex; use only 0 to 9 and a to f")
	}
	return b, nil
}

// Whole returns a whole number without its grouping, for strconv to read.
func Whole(s string) string {
	return strings.TrimPrefix(ungrouped(Trim(norm.NFKC.String(s))), "+")
}

// ungrouped undoes a spreadsheet's number formats: 1,000 and 1000.0.
func ungrouped(s string) string {
	switch {
	case grouped.MatchString(s):
		return Fold(s)
	case asFloat.MatchString(s):
		return s[:len(s)-2]
	}
	return s
}

// Bool reads true or false, yes or no, on or off, 1 or 0.
func Bool(s string) (bool, error) {
	switch strings.ToLower(Trim(s)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false; write one of the two", diag.Quote(s))
}

var units = strings.NewReplacer(" ", "", "\u00a0", "",
	"milliseconds", "ms", "seconds", "s", "second", "s", "secs", "s", "sec", "s",
	"minutes", "m", "minute", "m", "mins", "m", "min", "m", "hours", "h", "hour", "h")

var wholeDays = regexp.MustCompile(`^(\d{1,5})(?:d|days?)$`)

// Duration reads a time with its unit, such as 500ms, 2 s, 3 minutes or 4 days.
func Duration(s string) (time.Duration, error) {
	text := units.Replace(strings.ToLower(Trim(s)))
	if m := wholeDays.FindStringSubmatch(text); m != nil {
		days, _ := strconv.Atoi(m[1])
		return time.Duration(days) * 24 * time.Hour, nil
	}
	d, err := time.ParseDuration(text)
	if err == nil {
		return d, nil
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		return 0, fmt.Errorf("%s has no unit; write %ss or %sms", diag.Quote(s), text, text)
	}
	return 0, fmt.Errorf("%s is not a duration; write it like 500ms, 1.5s or 2m", diag.Quote(s))
}
