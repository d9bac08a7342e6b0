package explain

import (
	"time"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/sip"
)

// forUSSD is the detail of a call that is a USSD dialogue.
const forUSSD = "USSD"

// longTurn is a pause after which an end that gives up has most likely run out of patience.
// TS 24.390 names no timer.
const longTurn = 20 * time.Second

// afterUSSD finds what went wrong in a dialogue that was accepted, or returns nil. SIP shows no
// failure there: the error is in a body (TS 24.390 5.1.3.3).
func (a *analysis) afterUSSD(p *Procedure) *Cause {
	turn := p.attempts[0] // the latest
	for _, h := range p.later {
		if h.parent != nil || !h.seen() || h.method != sip.INFO && h.method != sip.BYE {
			continue
		}
		body, err := ussd.In(h.first.Parsed)
		switch {
		case err == nil && body.Error != 0:
			return a.failedTurn(h, turn, body)
		case h.method == sip.INFO && err == nil && !h.refused():
			turn = h
		case h.method == sip.INFO:
		case err == nil || !whole(h.first):
			return nil
		case h.from == turn.from && h.first.Sent-turn.first.Sent >= longTurn:
			return a.failedTurn(h, turn, body)
		default:
			if last, _ := ussd.In(turn.head()); last.Operation != ussd.Notify {
				p.note("%s ended the dialogue in frame %d, without a last text.", h.from, frame(h.first))
			}
			return nil
		}
	}
	return captureEnded.at(turn.first, "", "The capture has no BYE for this USSD dialogue.")
}

// failedTurn explains the request with which an end gave a dialogue up.
func (a *analysis) failedTurn(h, turn *hop, body ussd.Body) *Cause {
	what := h.from + " ended the USSD dialogue"
	if body.Error != 0 {
		what += " with " + body.Error.String()
	}
	pause := h.first.Sent - turn.first.Sent
	if body.Text != "" {
		return ussdError.at(h.first, h.from, "%s, saying %q.", what, safe(body.Text))
	}
	if pause < longTurn {
		return ussdError.at(h.first, h.from, "%s.", what)
	}
	silent := h.from
	if turn.from == h.from {
		silent = last(turn.tree()).to
	}
	return ussdTimeout.likely(h.first, silent, "%s, after %s had said nothing for %s.", what, silent, seconds(pause)).
		because("The last turn was that of %s, in frame %d.", turn.from, frame(turn.first))
}
