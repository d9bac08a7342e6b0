package purpose

import (
	"strconv"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/sip"
)

const sipfrag = "message/sipfrag"

// ReferProgress makes a NOTIFY report the status of a referred request (RFC 3515 2.4.5).
func ReferProgress(status int) sip.Edit {
	state := "active;expires=60"
	if status >= 200 {
		state = "terminated;reason=noresource"
	}
	return func(m *sip.Message) {
		m.Apply(sip.With("Event", "refer"), sip.With("Subscription-State", state), sip.WithBody(sipfrag, []byte(statusLine(status)+"\r\n")))
	}
}

// ReportsReferProgress checks that a NOTIFY does so.
func ReportsReferProgress(status int) []imsbox.Check {
	state := "active"
	if status >= 200 {
		state = "terminated"
	}
	return []imsbox.Check{imsbox.Token("Event", "refer"), imsbox.Token("Subscription-State", state), imsbox.Body(sipfrag, statusLine(status))}
}

func statusLine(status int) string {
	return "SIP/2.0 " + strconv.Itoa(status) + " " + sip.StatusText(status)
}
