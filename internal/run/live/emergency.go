package live

import (
	"slices"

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

const (
	confined   = "an emergency call does not leave the box, unless the topology names a peer as its answering point"
	unreadable = "a body that cannot be decoded might list an emergency address, and does not leave the box"
)

// confines reports whether a message must stay in the box, and how it is then refused. It also
// takes the emergency addresses out of a redirection, which the program might follow.
func (f *flow) confines(m *sip.Message) (refusal, bool) {
	p := f.party.program()
	known := p.bridge.emergencies
	switch {
	case known == nil || p.isPhone():
		return refusal{}, false
	case !m.IsRequest():
		if m.Status/100 == 3 && m.Status != 380 {
			m.Set("Contact", slices.DeleteFunc(m.Values("Contact"), func(contact string) bool {
				a, _ := sip.ParseAddress(contact)
				return known.IsEmergency(a.URI)
			})...)
		}
		return refusal{}, false
	}
	initial, why := m.ToTag() == "", ""
	switch named, all := recipients.Named(m); {
	case initial && known.IsEmergency(m.URI), m.Method == sip.REFER && known.IsEmergency(m.Address("Refer-To").URI),
		slices.ContainsFunc(named, known.IsEmergency):
		why = confined
	case !all && (initial || m.Method == sip.REFER): // No other request makes a server call a list.
		why = unreadable
	}
	return because(403, why), why != "" && !known.AnswersEmergencies(p.host.Name)
}
