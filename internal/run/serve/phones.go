package serve

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// phone is an outside program that has registered over one flow.
type phone struct {
	at netip.AddrPort
	// sentBy is the address in its Via, which it keeps on any other port that it sends from.
	sentBy live.Place
	// user is the first to have registered there, and shared is set if others have too.
	user   string
	shared bool
}

// phones remembers whose each flow is.
type phones struct {
	registered map[live.Remote]*phone
	// gone holds the latest that have left, whose messages the page may still show.
	gone []phone
	// asking holds the contacts of each REGISTER that awaits its response, by Call-ID.
	asking map[string][]sip.Address
}

func newPhones() phones {
	return phones{registered: map[live.Remote]*phone{}, asking: map[string][]sip.Address{}}
}

func (p *phones) asked(register *sip.Message) {
	if len(p.asking) >= maxLines { // No response reaches a phone whose connection has gone.
		clear(p.asking)
	}
	p.asking[register.CallID()] = register.Addresses("Contact")
}

// granted returns how long a phone is registered after a response, which lists its user's other devices too.
func (p *phones) granted(res *sip.Message) time.Duration {
	own := p.asking[res.CallID()]
	if delete(p.asking, res.CallID()); len(own) == 0 {
		return live.Granted(res)
	}
	contacts := slices.DeleteFunc(res.Values("Contact"), func(value string) bool {
		listed, _ := sip.ParseAddress(value) // The S-CSCF has written it.
		return !slices.ContainsFunc(own, func(a sip.Address) bool { return a.URI.Same(listed.URI) })
	})
	return live.Granted(res.Clone().Apply(sip.With("Contact", contacts...)))
}

func (p *phones) add(at live.Remote, user string, res *sip.Message) {
	if known := p.registered[at]; known != nil {
		known.shared = known.shared || known.user != user
		return
	}
	sentBy := sentByOf(res)
	sentBy.Host = strings.Clone(sentBy.Host)
	p.registered[at] = &phone{at: at.Addr, sentBy: sentBy, user: user}
}

func (p *phones) remove(at live.Remote) {
	p.gone = append(p.gone[max(len(p.gone)-maxShown, 0):], *p.registered[at])
	delete(p.registered, at)
}

// all returns a copy, in which the later of two phones at one port comes later.
func (p *phones) all() []phone {
	all := append(make([]phone, 0, len(p.gone)+len(p.registered)), p.gone...)
	for _, known := range p.registered {
		all = append(all, *known)
	}
	return all
}

func sentByOf(m *sip.Message) live.Place {
	via, _ := stack.ParseVia(m.First("Via")) // A bad one matches no phone's.
	return live.Place{Host: via.Host, Port: via.Port}
}

func (j *journal) registered(c live.Crossing) {
	res := c.Message
	uri, outcome := res.To().URI, "deregistered"
	if res.Has("P-Associated-URI") {
		uri = res.Address("P-Associated-URI").URI
	}
	user, known := nameOf(uri), j.phones.registered[c.Peer]
	switch lasts := j.phones.granted(res); {
	case res.Status == 401:
		return
	case res.IsFailure():
		outcome = failure(res)
	case lasts > 0:
		outcome = fmt.Sprintf("registered for %.0f s", lasts.Seconds())
		j.phones.add(c.Peer, user, res)
	case known != nil && !known.shared:
		j.phones.remove(c.Peer)
	}
	j.printf("register %s at %s: %s", user, c.Peer, outcome)
}

// closed tells of a connection that was refused, or that a phone has lost without deregistering.
func (j *journal) closed(c live.Closing) {
	if c.Refused {
		j.refused("a connection", c.Peer, c.Cause)
		return
	}
	j.cutOff(c.Peer)
	known := j.phones.registered[c.Peer]
	if known == nil {
		return
	}
	if j.phones.remove(c.Peer); c.Cause == nil {
		return
	}
	who := known.user
	if known.shared {
		who += " and others"
	}
	j.printf("connection of %s at %s: lost (%s)", who, c.Peer, printable(c.Cause.Error()))
}
