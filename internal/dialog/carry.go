package dialog

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// perLeg lists the header fields that each leg has for itself.
var perLeg = []string{"Via", "From", "To", "Call-ID", "CSeq", "Route", "Record-Route", "Max-Forwards", "RSeq", "RAck"}

// CarryOver copies the body and the end-to-end header fields, Contact among them,
// from a message on one leg of a back-to-back user agent to one on the other.
func CarryOver(to, from *sip.Message) {
	if from.Has("Contact") {
		to.Del("Contact")
	}
	to.Headers = slices.Grow(to.Headers, len(from.Headers))
	for _, h := range from.Headers {
		if !slices.ContainsFunc(perLeg, func(name string) bool { return len(name) == len(h.Name) && strings.EqualFold(name, h.Name) }) {
			to.Headers = append(to.Headers, h)
		}
	}
	if to.Body = from.Body; !RefreshesTarget(to.Method) && to.Status/100 != 3 {
		to.Del("Contact")
	}
}
