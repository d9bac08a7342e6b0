package scscf

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// baseTags are the feature tags that are written without a plus (RFC 3840 9).
var baseTags = []string{
	"audio", "automata", "class", "duplex", "data", "control", "mobility", "description", "events", "priority",
	"methods", "schemes", "application", "video", "language", "type", "isfocus", "actor", "text", "extensions",
}

func isFeatureTag(name string) bool {
	return strings.HasPrefix(name, "+") || slices.Contains(baseTags, strings.ToLower(name))
}

// choose returns the bindings that a request may go to: that of its GRUU (RFC
// 5627 6.1), less those that the caller's preferences rule out (RFC 3841 7.2.4).
func (s *scscf) choose(bindings []*binding, req *sip.Message) []*binding {
	accept, reject := req.Values("Accept-Contact"), req.Values("Reject-Contact")
	chosen := slices.DeleteFunc(s.addressed(bindings, req.URI), func(b *binding) bool {
		by := ruledOut(b.contact.Params, accept, reject)
		if by != "" {
			s.Whyf("RFC 3841 7.2.4", "%s rules out the contact %s", by, b.contact.URI)
		}
		return by != ""
	})
	if len(chosen) < 2 {
		return chosen
	}
	if len(accept)+len(reject) == 0 {
		accept = implied(req)
		able := slices.DeleteFunc(slices.Clone(chosen), func(b *binding) bool { return ruledOut(b.contact.Params, accept, nil) != "" })
		if len(able) > 0 && len(able) < len(chosen) {
			s.Why("RFC 3841 7.2.2", "left out the contacts that have registered without this method or event package")
			chosen = able
		}
	}
	one := req.HasToken("Request-Disposition", "no-fork")
	if one || req.HasToken("Request-Disposition", "sequential") {
		slices.Reverse(chosen) // Among equals, the newest.
		slices.SortStableFunc(chosen, func(a, b *binding) int {
			return cmp.Or(cmp.Compare(b.q(), a.q()),
				cmp.Compare(score(b.contact.Params, accept), score(a.contact.Params, accept)),
				cmp.Compare(vouches(b.contact.Params, accept), vouches(a.contact.Params, accept)))
		})
	}
	if one {
		s.Why("RFC 3841 9.1", "the caller asks for no forking: took the contact that ranks highest")
		return chosen[:1]
	}
	return chosen
}

// implied returns the preference that a request has by its method and event package (RFC 3841 7.2.2).
func implied(req *sip.Message) []string {
	wish := "*;require;methods=" + sip.Quote(string(req.Method))
	if event, _ := sip.SplitParams(req.Get("Event")); event != "" && req.Method == sip.SUBSCRIBE {
		wish += ";events=" + sip.Quote(event)
	}
	return []string{wish}
}

// score says from 0 to 1 how much of what the caller asks for a contact states (RFC 3841 7.2.4).
func score(contact sip.Params, accept []string) float64 {
	if !hasFeatures(contact) {
		return 1
	}
	var sum, count float64
	for _, value := range accept {
		_, wish := sip.SplitParams(value)
		matches, explicit := compare(wish, contact)
		if !matches {
			continue
		}
		var stated, asked float64
		for name := range wish.All() {
			if isFeatureTag(name) {
				if asked++; contact.Has(name) {
					stated++
				}
			}
		}
		if count++; explicit || !wish.Has("explicit") {
			sum += stated / max(asked, 1)
		}
	}
	return sum / max(count, 1)
}

// vouches ranks a contact that states what the caller asks for above one that is only immune.
func vouches(contact sip.Params, accept []string) int {
	if len(accept) > 0 && hasFeatures(contact) {
		return 1
	}
	return 0
}

// ruledOut names the header field that excludes a contact with these parameters, if any.
func ruledOut(contact sip.Params, accept, reject []string) string {
	if len(accept)+len(reject) == 0 || !hasFeatures(contact) {
		return "" // A contact that states no features is immune (RFC 3841 7.2.3).
	}
	for _, value := range reject {
		_, wish := sip.SplitParams(value)
		if matches, explicit := compare(wish, contact); matches && explicit && hasFeatures(wish) {
			return "Reject-Contact"
		}
	}
	for _, value := range accept {
		_, wish := sip.SplitParams(value)
		if matches, explicit := compare(wish, contact); wish.Has("require") && (!matches || wish.Has("explicit") && !explicit) {
			return "Accept-Contact"
		}
	}
	return ""
}

func hasFeatures(params sip.Params) bool {
	for name := range params.All() {
		if isFeatureTag(name) {
			return true
		}
	}
	return false
}

// compare reports whether the contact contradicts none of the wished features,
// and whether it states them all.
func compare(wish, contact sip.Params) (matches, explicit bool) {
	matches, explicit = true, true
	for name := range wish.All() {
		if !isFeatureTag(name) {
			continue
		}
		if has, ok := contact.Get(name); !ok {
			explicit = false
		} else if !overlap(wish.Value(name), has) {
			matches = false
		}
	}
	return matches, explicit
}

// overlap reports whether two feature values have something in common. Each is a
// list, whose items may be negated; none means TRUE (RFC 3840 9).
func overlap(a, b string) bool {
	items := func(value string) []string {
		switch {
		case value == "":
			return []string{"TRUE"}
		case value[0] == '<':
			return []string{value}
		}
		return strings.Split(value, ",")
	}
	for _, x := range items(a) {
		for _, y := range items(b) {
			x, notX := strings.CutPrefix(strings.TrimSpace(x), "!")
			y, notY := strings.CutPrefix(strings.TrimSpace(y), "!")
			if notX && notY || meet(x, y) == (notX == notY) {
				return true
			}
		}
	}
	return false
}

// meet reports whether two items are equal or, being ranges of numbers, intersect.
func meet(x, y string) bool {
	lowX, highX, okX := bounds(x)
	lowY, highY, okY := bounds(y)
	if okX && okY {
		return lowX <= highY && lowY <= highX
	}
	return strings.EqualFold(x, y)
}

// bounds reads #=1, #>=1, #<=1 and #1:2 (RFC 3840 9).
func bounds(item string) (low, high float64, ok bool) {
	text, numeric := strings.CutPrefix(item, "#")
	number := strings.TrimLeft(text, "<>=")
	from, to, isRange := strings.Cut(number, ":")
	switch {
	case !numeric:
		return 0, 0, false
	case text == ">="+number:
		to = "+Inf"
	case text == "<="+number:
		from, to = "-Inf", number
	case !isRange:
		to = number
	}
	low, errLow := strconv.ParseFloat(from, 64)
	high, errHigh := strconv.ParseFloat(to, 64)
	return low, high, errLow == nil && errHigh == nil
}
