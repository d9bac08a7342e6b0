package value

import "strings"

// CountryCode returns the start of an international number up to the end of its
// country code. E.164 gives zones 1 and 7 one digit, and all not listed here three.
func CountryCode(number string) string {
	const twoDigits = " 20 27 30 31 32 33 34 36 39 40 41 43 44 45 46 47 48 49 51 52 53 54 55 56 57 58" +
		" 60 61 62 63 64 65 66 81 82 84 86 90 91 92 93 94 95 98"
	switch {
	case len(number) < len("+999"):
		return ""
	case number[1] == '1' || number[1] == '7':
		return number[:2]
	case strings.Contains(twoDigits, " "+number[1:3]):
		return number[:3]
	}
	return number[:4]
}
