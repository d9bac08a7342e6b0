package routing

import (
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// international turns dialled digits into E.164. Handsets put all manner of
// things in phone-context, so each reading is tried against the plan: a
// subscriber's number wins, then the one with the longest breakout prefix.
func (p *Plan) international(dialled, context, caller string) string {
	if strings.HasPrefix(dialled, "+") {
		return dialled
	}
	candidates := readings(dialled, context, caller)
	best, longest := candidates[0], 0
	for _, number := range candidates {
		if p.Owner(sip.URI{Scheme: "tel", User: number}) != "" {
			return number
		}
		if prefix, _ := p.breakout(number); len(prefix) > longest {
			best, longest = number, len(prefix)
		}
	}
	return best
}

// readings lists the E.164 numbers that local digits may stand for, likeliest first.
func readings(dialled, context, caller string) []string {
	var numbers []string
	country := countryCode(caller)
	if rest, ok := strings.CutPrefix(dialled, "00"); ok {
		numbers = append(numbers, "+"+rest)
	}
	if rest, ok := strings.CutPrefix(dialled, "011"); ok && country == "+1" {
		numbers = append(numbers, "+"+rest)
	}
	national := strings.TrimPrefix(dialled, "0")
	if context = (sip.URI{Scheme: "tel", User: context}).Number(); strings.HasPrefix(context, "+") { // RFC 3966 5.1.5
		numbers = append(numbers, context+national)
	}
	if country != "" && !strings.HasPrefix("+"+dialled, country) {
		return append(numbers, country+national, "+"+dialled)
	}
	numbers = append(numbers, "+"+dialled)
	if country != "" {
		numbers = append(numbers, country+national)
	}
	return numbers
}

// countryCode returns the start of an international number up to the end of its
// country code. E.164 gives zones 1 and 7 one digit, and all not listed here three.
func countryCode(number string) string {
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
