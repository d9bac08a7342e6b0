package mmtel

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/history"
	"github.com/imsbox/imsbox/internal/sip/privacy"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseTIP = "TS 24.608 4.5.2.4"
	clauseTIR = "TS 24.608 4.5.2.9"
)

// presentCallee is TIP.
func (c *call) presentCallee() {
	switch c.settings.TIP {
	case NotPresented:
		c.refuseFromChange(c.Initial.Message, clauseTIP, "the user has no TIP")
		c.onSendTo(as.Caller, func(m *sip.Message) { c.withhold(m, clauseTIP, "TIP") })
	case Override:
		c.onSendTo(as.Caller, func(m *sip.Message) { c.override(m, "TS 24.608 4.6.3") })
	default:
	}
}

// refuseFromChange keeps the callee from sending a connected identity (RFC 4916).
func (c *call) refuseFromChange(invite *sip.Message, clause, because string) {
	if invite.HasToken("Supported", "from-change") {
		c.Why(clause, because+": from-change is removed, so that no connected identity comes")
		invite.DelToken("Supported", "from-change")
	}
}

// restrictCallee is TIR, and the screening of the connected identity. A user
// who is hidden already stays so.
func (c *call) restrictCallee() {
	tir := c.settings.TIR
	always := tir == Permanent || c.hidden
	c.hidden = always || tir == Restricted
	if always {
		c.onSendTo(as.Callee, func(m *sip.Message) {
			if m.IsRequest() {
				c.refuseFromChange(m, clauseTIR, "the user is hidden")
			}
		})
	}
	c.onUserResponse(func(r *as.Response) {
		c.echoHistory(r)
		// Whoever has asked for privacy in one response keeps it until Privacy: none.
		c.hidden = always || hides(tir, r.Message) || c.hidden && !privacy.Of(r.Message).Has(privacy.None)
		switch {
		case c.hidden:
			c.Why(clauseTIR, "TIR "+restrictionMode(tir)+": the callee is hidden")
		case tir == Restricted:
			c.Why(clauseTIR, "TIR is lifted for this response by Privacy: none")
		}
	})
	c.OnRequest(c.screen)
	c.onSendTo(as.Caller, func(m *sip.Message) {
		if c.hidden {
			c.concealUser(m, c.Initial.Received().To())
		}
	})
	if c.hidden && c.Initial.Has("Replaces") {
		c.OnSend(c.hideAfterDiversion)
	}
}

// hideAfterDiversion has the refusal of a diverted INVITE with Replaces ask for privacy all the same.
// A transferor's server may then join the caller to the user by re-INVITE, and learns of TIR only from this.
func (c *call) hideAfterDiversion(m *sip.Message, to as.Side) {
	if to == as.Caller && c.diverted != nil && m.IsFailure() && m.Method == sip.INVITE {
		privacy.Add(m, privacy.ID)
	}
}

// screen lets the callee go by no identity but its own, or the one that was called.
func (c *call) screen(r *as.Request) {
	if r.Leg.Side != as.Callee || c.left {
		return
	}
	if r.Method == sip.UPDATE || r.Method == sip.INVITE {
		c.hidden = c.hidden || c.settings.TIR != RestrictionOff && asksPrivacy(r.Message)
	}
	switch from := r.From(); {
	case from.URI.Same(c.Initial.To().URI):
	case c.Served.Owns(from.URI):
		c.Why(clauseTIR, "the connected identity is one of the user's: it passes")
	case c.settings.NoScreening:
		c.Why(clauseTIR, "the user has the no-screening arrangement: the connected identity passes")
	default:
		c.Why(clauseTIR, "the connected identity is not the user's: the default identity takes its place")
		r.Set("From", c.identity().WithTag(from.Tag()).String())
	}
}

// echoHistory tells the caller where a diverted call has arrived.
func (c *call) echoHistory(r *as.Response) {
	if (r.Status == 180 || r.Status == 181 || r.IsSuccess()) && c.Initial.Has(history.Header) && !r.Has(history.Header) {
		c.Why("TS 24.604 4.5.2.7", "the response gets the INVITE's History-Info")
		r.Set(history.Header, c.Initial.Lines(history.Header)...)
	}
}
