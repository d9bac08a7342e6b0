package live

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/sip"
)

// Emergencies is what a bridge must know to keep emergency calls in the box.
type Emergencies interface {
	IsEmergency(sip.URI) bool
	// AnswersEmergencies reports whether the topology names that peer as an answering point.
	AnswersEmergencies(peer string) bool
}

// Confine has the bridge hand no emergency call to an outside server, CSCF or network, which might
// put it through to real people. The nodes route none there; this holds whichever of them is replaced.
func (b *Bridge) Confine(known Emergencies) { b.emergencies = known }

const confined = "an emergency call does not leave the box, unless the topology names a peer as its answering point"

// confines reports whether a message must stay in the box, and if so answers it. It also
// takes the emergency addresses out of a redirection, which the program might follow.
func (f *flow) confines(packet *trace.Packet, m *sip.Message) bool {
	p := f.party.program()
	known := p.bridge.emergencies
	switch {
	case known == nil || p.isPhone():
		return false
	case !m.IsRequest():
		if m.Status/100 == 3 && m.Status != 380 {
			m.Set("Contact", slices.DeleteFunc(m.Values("Contact"), func(contact string) bool {
				a, _ := sip.ParseAddress(contact)
				return known.IsEmergency(a.URI)
			})...)
		}
		return false
	}
	if m.Method == sip.ACK && m.ToTag() == refusalTag { // The program has never seen the INVITE.
		return true
	}
	asks := m.ToTag() == "" && known.IsEmergency(m.URI) ||
		m.Method == sip.REFER && known.IsEmergency(m.Address("Refer-To").URI) ||
		slices.ContainsFunc(recipients.Named(m), known.IsEmergency)
	if !asks || known.AnswersEmergencies(p.host.Name) {
		return false
	}
	if res := refusal(m, 403, confined); res != nil {
		back := engine.Flow{Transport: packet.Transport, LocalPort: packet.Dst.Port(), Remote: packet.Src}
		_ = p.bridge.engine.Host(packet.To).Send(back, res.Bytes()) // A sender that has stopped needs no answer.
	}
	return true
}
