package invariant

import (
	"slices"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/location"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// checkEmergencies follows each initial request for an emergency service, and each call back.
func (c *checker) checkEmergencies() {
	numbers := c.emergencyNumbers()
	given := map[string]*message{} // what an E-CSCF got, by Call-ID
	for _, m := range c.messages {
		if m == nil || !m.IsRequest() || m.toTag != "" || m.Method == sip.CANCEL || c.outside(m.Packet.From) {
			continue
		}
		switch to := c.roles[m.Packet.To]; {
		case to == trace.AS && emergency.IsCallBack(m.Message) && m.Address("P-Served-User").Params.Value("sescase") == "term":
			c.report(Emergency, m, "to the server %s, though it is the call back of an answering point", m.Packet.To)
		case !numbers.Has(m.URI):
		case to == trace.AS || to == trace.MGCF || to == trace.Peer && !c.answersEmergencies(m.Packet.To):
			c.report(Emergency, m, "for %s to %s, which is no answering point", m.URI, m.Packet.To)
		case to == trace.ECSCF:
			given[m.key.callID] = m
		case c.roles[m.Packet.From] == trace.ECSCF && given[m.key.callID] != nil:
			c.checkConveyed(given[m.key.callID], m)
		}
	}
}

// checkConveyed wants an answering point told who calls, and from where, as the E-CSCF was.
func (c *checker) checkConveyed(got, sent *message) {
	for _, caller := range got.Addresses(asserted) {
		if !slices.ContainsFunc(sent.Addresses(asserted), func(a sip.Address) bool { return a.URI.Same(caller.URI) }) {
			c.report(Emergency, sent, "to %s without the %s that it had received", sent.Packet.To, asserted)
			return
		}
	}
	if at := location.Of(got.Message).String(); at != "unknown" && location.Of(sent.Message).String() != at {
		c.report(Emergency, sent, "to %s without the location that it had received", sent.Packet.To)
	}
}

// emergencyNumbers returns those that all operators have. Another may be an ordinary number somewhere.
func (c *checker) emergencyNumbers() (numbers emergency.Numbers) {
	for _, n := range c.Topology.Operators[0].Emergency.Numbers {
		lacks := func(o topology.Operator) bool {
			return !slices.ContainsFunc(o.Emergency.Numbers, func(other topology.EmergencyNumber) bool { return other.Number == n.Number })
		}
		if !slices.ContainsFunc(c.Topology.Operators, lacks) {
			numbers = append(numbers, emergency.Number{Digits: n.Number})
		}
	}
	return numbers
}

func (c *checker) answersEmergencies(peer string) bool {
	return slices.ContainsFunc(c.Topology.Operators, func(o topology.Operator) bool {
		return slices.ContainsFunc(o.Emergency.AnsweringPoints, func(p topology.AnsweringPoint) bool { return p.Peer == peer })
	})
}
