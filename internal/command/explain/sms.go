package explain

import (
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/sip"
)

// forSMS is the detail of a message that carries a short message, or a report on one.
const forSMS = "SMS"

// fileRPError keeps the first hop of an RP-ERROR under the Call-ID of what it refuses.
func (a *analysis) fileRPError(h *hop) {
	if h.method != sip.MESSAGE || !h.seen() {
		return
	}
	refused := h.head().Get("In-Reply-To")
	if rp, ok := sms.In(h.head()); ok && rp.Kind == sms.Error && a.rpErrors[refused] == nil {
		a.rpErrors[refused] = h
	}
}

// refusedSMS finds the RP-ERROR for a short message that SIP has accepted, or returns nil.
func (a *analysis) refusedSMS(p *Procedure) *Cause {
	sent, _ := sms.In(p.attempts[0].head())
	for _, callID := range append([]string{p.CallID}, p.Legs...) {
		h := a.rpErrors[callID]
		if h == nil {
			continue
		}
		// A malformed message has no reference to compare.
		if rp, _ := sms.In(h.head()); sent.TP == nil || rp.Ref == sent.Ref {
			return smsRefused.at(h.first, h.from, "The MESSAGE was accepted, but %s refused the short message with an RP-ERROR: %s.", h.from, rp.Cause)
		}
	}
	return nil
}
