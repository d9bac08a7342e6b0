package story

import (
	"fmt"
	"strings"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// A party is somebody that a sentence names: a UE, a telephone in the PSTN, or
// just a number or URI.
type party struct {
	// name is a UE's name, an international number or a URI.
	name string
	// subscriber is set for a UE, and exchange for a telephone.
	subscriber *topology.Subscriber
	exchange   string
	// point is set for a simulated answering point.
	point bool
	// dial is what reaches the party.
	dial string
}

// is reports whether the party has that identity.
func (p party) is(uri sip.URI) bool {
	identities := []topology.Identity{{URI: p.name}, {URI: "tel:" + p.name}}
	if p.point {
		identities = []topology.Identity{{URI: p.dial}}
	}
	if s := p.subscriber; s != nil {
		identities = append([]topology.Identity{{URI: "tel:" + string(s.Number)}}, s.Identities...)
	}
	for _, id := range identities {
		own, err := sip.ParseURI(id.URI)
		if err == nil && (own.Same(uri) || own.Number() != "" && own.Number() == uri.Number()) {
			return true
		}
	}
	return false
}

// A service is a subscription without which a step cannot work.
type service struct {
	name, setting string
	has           func(*topology.Subscriber) bool
}

// A cast is everybody in a network.
type cast struct{ *topology.Network }

// own copies a subscriber, so that a story does not keep the whole network that it was checked against.
func (cast) own(s *topology.Subscriber) *topology.Subscriber { return new(*s) }

// target returns whoever can be dialled.
func (c cast) target(word string) (party, error) {
	switch {
	case strings.Contains(word, ":"):
		_, err := sip.ParseURI(word)
		return party{name: word, dial: word}, err
	case strings.HasPrefix(word, "+"):
		number, err := value.Number(word)
		return c.byNumber(number), err
	}
	var names []string
	for i := range c.Subscribers {
		s := &c.Subscribers[i]
		for _, d := range append([]topology.Device{{Name: s.Name}}, s.Devices...) {
			if strings.EqualFold(d.Name, word) {
				return party{name: d.Name, subscriber: c.own(s), dial: s.Name}, nil
			}
			names = append(names, d.Name)
		}
	}
	if p, ok := c.answeringPoint(word); ok {
		return p, nil
	}
	if _, dialled := value.Dialled(word); dialled && strings.ContainsAny(word, "0123456789*#") { // A local number or a service code, which the network reads.
		return party{name: word, dial: word}, nil
	}
	if point, ok := diag.Nearest(word, c.answeringPoints()); ok {
		names = append(names, point)
	}
	return party{}, fmt.Errorf("there is no subscriber %s; %s", diag.Quote(word), diag.Suggest(word, names))
}

// byNumber finds the subscriber, or else the exchange with the longest prefix.
func (c cast) byNumber(number string) party {
	p := party{name: number, dial: number}
	for i := range c.Subscribers {
		if s := &c.Subscribers[i]; string(s.Number) == number {
			p.name, p.subscriber = s.Name, c.own(s)
			return p
		}
	}
	longest := 0
	for _, o := range c.Operators {
		for _, m := range o.MGCFs {
			for _, prefix := range m.Prefixes {
				if len(prefix) > longest && strings.HasPrefix(number, string(prefix)) {
					p.exchange, longest = m.Exchange, len(prefix)
				}
			}
		}
	}
	return p
}

// actor returns somebody who can be the subject of the phrase.
func (c cast) actor(word string, ph *phrase) (party, error) {
	p, err := c.target(word)
	switch {
	case err != nil:
		return p, err
	case ph.point && !p.point:
		return p, fmt.Errorf("this step is for an answering point, such as psap, and %s is none", diag.Quote(word))
	case p.point && ph.needs != nil:
		return p, fmt.Errorf("%s is an answering point, and has no %s; name a subscriber", p.name, ph.needs.name)
	case p.point:
	case p.subscriber == nil && p.exchange == "":
		return p, fmt.Errorf("%s is no telephone of this network; name a subscriber, or a number that an MGCF leads to", diag.Quote(word))
	case p.subscriber == nil && !ph.pstn:
		return p, fmt.Errorf("this step is not for a telephone in the PSTN, as %s is; name a subscriber", p.name)
	case ph.needs != nil && !ph.needs.has(p.subscriber):
		return p, fmt.Errorf("%s has no %s; add `network: {subscribers: [{name: %s, %s}]}`",
			p.name, ph.needs.name, p.subscriber.Name, ph.needs.setting)
	}
	return p, nil
}
