package explain

import (
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/location"
	"github.com/imsbox/imsbox/sip"
)

// The details of the procedures that concern an emergency.
const (
	forEmergency = "emergency"
	callBack     = "emergency call back"
)

// asksForHelp reports whether a hop's request is for an emergency service. A network's own numbers show by the URN that it gives them.
func asksForHelp(h *hop) bool {
	return h.method != sip.REGISTER && emergency.Universal.Has(h.head().URI)
}

// describeEmergency marks an emergency registration, call or call back, and notes what an answering point needs of a call.
func (a *analysis) describeEmergency(p *Procedure) {
	first, hops := p.attempts[0], p.hops()
	switch {
	case p.Kind == Registration && emergency.Registers(first.head()):
		p.Detail = forEmergency
	case p.Kind == Call && find(hops, func(h *hop) bool { return emergency.IsCallBack(h.head()) }) != nil:
		p.Detail = callBack
		if server := find(hops, func(h *hop) bool { return a.roles[h.to] == trace.AS }); server != nil {
			p.note("The call back visits the server %s in frame %d, where no service may bar or divert it.", server.to, frame(server.first))
		}
	case p.Kind != Subscription && first.initial() && find(hops, asksForHelp) != nil:
		p.Detail = forEmergency
		noteEmergencyCall(p, hops)
	}
}

func noteEmergencyCall(p *Procedure, hops []*hop) {
	first, latest := hops[0], hops[0]
	var named *hop
	for _, h := range hops {
		if h.seen() && whole(h.first) {
			latest = h
		}
		if _, ok := emergency.ServiceOf(h.head().URI); ok && named == nil {
			named = h
		}
	}
	if named != nil && named != first {
		p.note("%s dialled %s as an ordinary number, and %s made it %s in frame %d.", first.from, party(first.head().URI), named.from, party(named.head().URI), frame(named.first))
	}
	if !latest.seen() || !whole(latest.first) {
		return
	}
	m := latest.head()
	at := location.Of(m)
	p.note("The caller's location, as frame %d gives it to %s: %s.", frame(latest.first), latest.to, safe(at.String()))
	if at.Err != nil {
		p.note("Geolocation names a location object, but %s.", safe(at.Err.Error()))
	}
	if at.Point != nil && !at.Routable {
		p.note("Without Geolocation-Routing: yes, no proxy may route the call by that position.")
	}
	if latest != first && !m.Has("P-Asserted-Identity") {
		p.note("Nobody asserts who calls, as for a phone without a registration, so there can be no call back.")
	}
}

// alternativeService returns the cause if a refusal has the body by which a P-CSCF turns an emergency request away, or else nil.
func alternativeService(h *hop, c *Cause) *Cause {
	instead, ok := emergency.AlternativeIn(h.final.Parsed)
	if !ok {
		return nil
	}
	c.kind = emergencyElsewhere
	if instead.Reason != "" && !h.final.Parsed.Has("Warning") {
		c.because("Its body gives the reason %q.", safe(instead.Reason))
	}
	switch instead.Action {
	case emergency.Register:
		return c.because("Its body tells the phone to make an emergency registration, and to call again over that.")
	case emergency.CallAnonymously:
		return c.because("Its body tells the phone to call without a registration.")
	}
	return c.because("Its body names no action, so the phone is to try another access, such as CS.")
}
