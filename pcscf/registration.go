package pcscf

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/sip"
)

// registration is one user's registration over one flow.
type registration struct {
	// token names it in Path and Record-Route.
	token string
	// callID and aor are those of its REGISTER.
	callID, aor string
	// regID tells the flows of one UE apart, and outbound is set if the registrar does so too (RFC 5626 6).
	regID    string
	outbound bool
	// lapsed is set after a REGISTER that the network failed on, so that the next counts as an initial one.
	lapsed   bool
	standing standing
	// ended registrations stay a little, for the last NOTIFY and BYE.
	ended bool
	// home is the domain of a user who roams here.
	home string

	access
	contacts, associated, serviceRoute kept.List
	// atcf is the Route that goes before the Service-Route, if any.
	atcf string

	expiry engine.Timer
	// regEvent is the P-CSCF's own subscription to the user's state.
	regEvent regEvent

	calls         map[callKey]*call
	subscriptions []*subscription
	// released holds the latest calls that this node has released.
	released []callKey
}

// identities returns the registered identities, the default one first.
func (reg *registration) identities() []sip.Address { return parseAll(reg.associated) }

// parsed parses an address that has been parsed before.
func parsed(value string) sip.Address {
	address, _ := sip.ParseAddress(value)
	return address
}

func parseAll(values kept.List) (addresses []sip.Address) {
	for value := range values.All() {
		addresses = append(addresses, parsed(value))
	}
	return addresses
}

func (reg *registration) defaultIdentity() sip.Address {
	first, _ := reg.associated.Cut()
	return parsed(first)
}

// identity returns the first wanted identity that is registered, or else the default one.
func (reg *registration) identity(wanted ...sip.Address) (identity sip.Address, found bool) {
	for _, w := range wanted {
		key := cx.KeyOf(w.URI)
		for value := range reg.associated.All() {
			if id := parsed(value); cx.KeyOf(id.URI) == key {
				return id, true
			}
		}
	}
	return reg.defaultIdentity(), false
}

// sender returns the registration of the UE that sent a request, or nil. Several
// users may share a port, as under a load generator: their identities tell them apart.
func (p *pcscf) sender(r *proxy.Request) *registration {
	if reg := p.byToken.Get(r.Own.User); reg != nil && (reg.brought(r) || reg.stillServes(r)) {
		return reg
	}
	sharing := p.bySource.get(r.Source.Remote)
	if len(sharing) == 0 && r.Source.Transport.Reliable() {
		_, listens := sentBy(r)
		if sharing = p.bySource.get(listens); len(sharing) > 0 && !sharing[0].brought(r) {
			sharing = nil // That is another phone's port on the same NAT.
		}
	}
	if len(sharing) == 1 {
		return sharing[0]
	}
	claimed := append(r.Addresses("P-Preferred-Identity"), r.From())
	for _, id := range claimed {
		for _, reg := range p.byAOR.get(cx.KeyOf(id.URI)) {
			if reg.brought(r) {
				return reg
			}
		}
	}
	// Only a user who registered one identity and uses another needs a search.
	for _, reg := range sharing {
		if _, found := reg.identity(claimed...); found {
			return reg
		}
	}
	if len(sharing) == 0 {
		return nil
	}
	return sharing[len(sharing)-1]
}

// user returns the identity that was registered, as a bare URI.
func (reg *registration) user() string {
	_, uri, _ := strings.Cut(reg.aor, "<")
	uri, _, _ = strings.Cut(uri, ">")
	return cmp.Or(uri, reg.aor)
}

// name says whose the registration is.
func (reg *registration) name() string {
	if reg.standing == unregistered {
		return "an unregistered UE"
	}
	return reg.defaultIdentity().URI.String()
}

func (reg *registration) key() cx.Key { return cx.KeyOf(parsed(reg.aor).URI) }

func (p *pcscf) index(reg *registration) {
	p.byToken.Set(reg.token, reg)
	p.byAOR.add(reg.key(), reg)
	for source := range reg.sources.all {
		p.bySource.add(source, reg)
	}
}

// unindex leaves a registration to be found by its token alone.
func (p *pcscf) unindex(reg *registration) {
	p.byAOR.drop(reg.key(), reg)
	for source := range reg.sources.all {
		p.bySource.drop(source, reg)
	}
}

func (p *pcscf) keep(reg *registration, d time.Duration) {
	reg.ended = false
	reg.expiry.StartBackground(p.Host, d, "registration", func() { p.end(reg, "it expired") })
}

// end closes a registration. Its calls stay for the BYEs of the S-CSCF, and are then
// forgotten without a word (TS 24.229 5.2.8.1.4).
func (p *pcscf) end(reg *registration, why string) {
	if reg.ended {
		return
	}
	p.Whyf("TS 24.229 5.2.5", "the registration of %s has ended: %s", reg.defaultIdentity().URI, why)
	reg.ended, reg.contacts = true, ""
	p.unindex(reg)
	p.linger(reg)
}

// linger forgets an ended registration when its last transactions, and any emergency call, are over.
func (p *pcscf) linger(reg *registration) {
	reg.expiry.StartBackground(p.Host, p.Timers().Timeout(), "ended registration", func() {
		if reg.hasEmergencyCall() {
			p.linger(reg)
			return
		}
		if reg.standing == unregistered {
			p.unregistered--
		}
		reg.regEvent.drop()
		for _, c := range slices.SortedFunc(maps.Values(reg.calls), func(a, b *call) int { return a.number - b.number }) {
			c.closeBearer()
		}
		p.byToken.Delete(reg.token)
	})
}

// Registrations returns how many registrations the P-CSCF holds, with those that have just ended.
func (p *pcscf) Registrations() int { return p.byToken.Len() }
