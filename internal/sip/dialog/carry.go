package dialog

import (
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// CarryOver copies the body and the end-to-end header fields, Contact among them,
// from a message on one leg of a back-to-back user agent to one on the other.
func CarryOver(to, from *sip.Message) {
	if from.Has("Contact") {
		to.Del("Contact")
	}
	var room [32]sip.Header
	carried := room[:0]
	for _, h := range from.Headers {
		if !isPerLeg(h.Name) {
			carried = append(carried, h)
		}
	}
	to.Headers = append(to.Headers, carried...)
	if to.Body = from.Body; !RefreshesTarget(to.Method) && to.Method != sip.OPTIONS && to.Status/100 != 3 {
		to.Del("Contact")
	}
}

var perLeg = []string{"Via", "From", "To", "Call-ID", "CSeq", "Route", "Record-Route", "Max-Forwards", "RSeq", "RAck"}

// isPerLeg reports whether each leg has the header field for itself.
func isPerLeg(name string) bool {
	for _, own := range perLeg {
		if len(own) == len(name) && own[0]|0x20 == name[0]|0x20 && strings.EqualFold(own, name) {
			return true
		}
	}
	return false
}
