package mmtel

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/sip"
)

// serveMessage runs the services for a MESSAGE, which is barred as a call is. A short message
// is judged by the number within it, since its header fields name only the gateway. What
// acknowledges one, or reports on one, is never barred.
func (c *call) serveMessage() {
	rp, short := c.shortMessage()
	// One that merely has a short message in its body is judged both ways.
	barred := !short && c.barByHeaders() || c.barByNumber(rp)
	// The identity services have no party in a delivery, and would remove the gateway's address.
	if delivery := short && c.Terminating(); !barred && !delivery {
		c.standAlone()
	}
}

func (c *call) barByHeaders() bool {
	if c.Terminating() {
		return c.barIncoming()
	}
	return c.barOutgoing(c.Initial, c.Initial.URI, 603)
}

func (c *call) barByNumber(rp sms.RP) bool {
	if c.Terminating() {
		return rp.Is(sms.Deliver) && c.barIncomingFrom(party{ids: []sip.URI{sip.Tel(rp.TP.Party)}})
	}
	return rp.Is(sms.Submit) && c.barOutgoing(c.Initial, sip.Tel(rp.TP.Party), 603)
}

// shortMessage returns the RP of a MESSAGE between the user and a gateway. A MESSAGE between two
// users is none, whatever its body has, or that would take it past their barring.
func (c *call) shortMessage() (sms.RP, bool) {
	rp, ok := sms.In(c.Initial.Message)
	if !ok || len(c.Initial.Parts()) > 1 || rp.ToPhone != c.Terminating() {
		return rp, false
	}
	return rp, !c.Terminating() || isFromServer(c.Session)
}

// isFromServer reports whether a request has a sender who is no subscriber. Those of another
// operator are known by the alias that their S-CSCF has added (TS 24.229 5.4.3.2).
func isFromServer(s *as.Session) bool {
	senders := s.Initial.Addresses(asserted)
	if len(senders) != 1 {
		return false
	}
	if senders[0].URI.User == "" {
		return true
	}
	_, subscriber := s.User(senders[0].URI)
	return !subscriber
}

// BarsSMS reports whether the outgoing barring of a session's user forbids a short message
// to the target. The settings may be nil. Only the box can call it.
func BarsSMS(config asnode.Config, s *as.Session, settings *Settings, target sip.URI) bool {
	return settings != nil && (&call{Session: s, srv: &server{config: config}, settings: settings}).barsTarget(target)
}
