package live

import (
	"fmt"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// refusal is a response that the bridge makes itself, and that needs no state (RFC 3261 8.2.7).
type refusal struct {
	status int
	// code and text are those of its Warning.
	code int
	text string
	// reason is for the trace.
	reason trace.Reason
}

func because(status int, why string) refusal {
	return refusal{status, 399, why, trace.Reason{Text: why}}
}

// answer returns the response, or nil for a message that cannot have one.
func (r refusal) answer(req *sip.Message, tag string) *sip.Message {
	if req == nil || !req.IsRequest() || req.Method == sip.ACK || !req.Has("Via") || !req.Has("To") {
		return nil
	}
	res := sip.NewResponse(req, r.status)
	if res.ToTag() == "" {
		res.Set("To", res.Get("To")+";tag="+tag)
	}
	res.Add("Warning", fmt.Sprintf("%d imsbox %s", r.code, sip.Quote(fmt.Sprintf("%.200s", r.text))))
	if r.status == 503 {
		res.Add("Retry-After", "5")
	}
	return res
}

// The To tags of the refusals of what may not come in, and of what may not leave. They differ
// so that the ACK for another box's refusal of what came in is not taken for one that must stay.
const (
	keptOutTag = "imsbox"
	keptInTag  = "imsbox-kept"
)

// keepsIn reports whether a message may not leave on this flow. A request has then been answered.
func (f *flow) keepsIn(packet *trace.Packet, m *sip.Message) bool {
	if m.Method == sip.ACK && m.ToTag() == keptInTag { // The program has never seen the INVITE.
		return true
	}
	r, kept := f.withholds(packet, m)
	if !kept {
		r, kept = f.confines(m)
	}
	if !kept {
		return false
	}
	if res := r.answer(m, keptInTag); res != nil {
		standIn := f.party.bridge.engine.Host(packet.To)
		standIn.Why(r.reason.Clause, r.reason.Text)
		_ = standIn.Send(engine.FlowOf(packet), res.Bytes()) // A sender that has stopped needs no answer.
	}
	return true
}
