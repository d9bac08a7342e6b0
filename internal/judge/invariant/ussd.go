package invariant

import (
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// checkUSSD wants a phone or a server to speak only in its turn, and to ask for no media.
func (c *checker) checkUSSD(l *life) {
	if role := c.roles[l.node]; role != trace.UE && role != trace.AS {
		return
	}
	spoke := map[string]crossing{} // by Call-ID: the latest turn of either end
	for _, x := range l.log {
		if x.tx == nil || !ussd.Carries(x.tx.request().Message) {
			continue
		}
		if x.out && x.Method == sip.INVITE && !x.IsFailure() && ussd.HasMedia(x.Message) && ussd.Begins(x.tx.request().Message) {
			c.report(USSDTurns, x.message, "with a stream whose port is not zero")
		}
		if final, done := x.tx.final(); !x.IsRequest() || x.Method == sip.BYE || x.out && done && final.IsFailure() {
			continue // What was refused may be sent again.
		}
		if last, ok := spoke[x.key.callID]; ok && last.out && x.out && x.Method == sip.INFO {
			c.reportUnlessMissed(USSDTurns, x.message, "before the other end had replied to %s", c.place(last.message))
		}
		spoke[x.key.callID] = x
	}
}
