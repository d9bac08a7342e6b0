package ladder

import (
	"cmp"
	"slices"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

const (
	roomyLanes = 9   // with more, the HSS and the PCRF are drawn once
	maxLegs    = 256 // of one Call-ID, that are looked at
)

// arrow is the two lanes of a row. Only a message has the second.
type arrow struct{ from, to *place }

func (a arrow) reversed() arrow { return arrow{a.to, a.from} }

// at returns the end that is a lane of the node, or nil.
func (a arrow) at(node string) *place {
	for _, p := range []*place{a.to, a.from} {
		if p != nil && p.node == node {
			return p
		}
	}
	return nil
}

// leg is a hop of the request that began a dialog. The dialog's later requests keep to those.
type leg struct {
	arrow
	tags []string // of those who answered over it
}

// request is one that has its arrow.
type request struct {
	arrow
	leg   *leg // the one that it began, or the last that it ran along
	opens bool
}

type diameterParty struct{ session, node string }

// placer finds the lanes for every row, once the calls have made the sides.
type placer struct {
	roles  map[string]trace.Role
	sides  []*side
	shared *side // the Diameter servers, if there is no room for them on each side
	others *side // whoever takes no part in a call

	calls    map[int]arrow // by packet, as are arrows
	arrows   map[int]arrow
	requests map[transaction]request
	legs     map[int][]*leg // by dialog
	sessions map[diameterParty]*place
	timers   map[int]*place
	latest   map[string]*place
}

func newPlacer(roles map[string]trace.Role, sides []*side, hops []*hop) *placer {
	p := &placer{
		roles: roles, sides: sides, others: &side{}, calls: map[int]arrow{}, arrows: map[int]arrow{}, requests: map[transaction]request{},
		legs: map[int][]*leg{}, sessions: map[diameterParty]*place{}, timers: map[int]*place{}, latest: map[string]*place{},
	}
	for _, h := range hops {
		p.calls[h.Packet] = arrow{h.from.stretch.side.place(h.From, h.from.rank), h.to.stretch.side.place(h.To, h.to.rank)}
	}
	lanes := 0
	for _, s := range sides {
		lanes += len(s.places)
	}
	if lanes > roomyLanes {
		p.shared = &side{terminating: true} // which puts the HSS first
	}
	return p
}

func (p *placer) place(w wire) (a arrow) {
	switch {
	case w.From == "":
		return arrow{}
	case w.To == "":
		return arrow{from: p.event(w)}
	case w.sip != nil:
		a = p.sip(w)
	case w.isup != nil:
		a = p.isup(w)
	case w.Diameter:
		a = p.diameter(w)
	default:
		a = p.nearby(w)
	}
	p.arrows[w.Packet], p.latest[w.From], p.latest[w.To] = a, a.from, a.to
	return a
}

func (p *placer) event(w wire) *place {
	at := cmp.Or(p.timers[w.timer], p.sender(w))
	if w.Kind == TimerStart && w.timer != 0 {
		p.timers[w.timer] = at
	}
	return at
}

// sender returns the lane at which a node got what set a row off, or else the one where it last was busy.
func (p *placer) sender(w wire) *place {
	if at := cmp.Or(p.arrows[w.Source].at(w.From), p.arrows[w.Cause].at(w.From)); at != nil {
		return at
	}
	if p.latest[w.From] != nil {
		return p.latest[w.From]
	}
	if at := p.first(w.From); at != nil {
		return at
	}
	return p.on(p.others, w.From, 0)
}

// first returns the first lane that a node has on any side, or nil.
func (p *placer) first(node string) *place {
	for _, s := range p.sides {
		if at := s.find(node); at != nil {
			return at
		}
	}
	return nil
}

// on returns a node's lane on a side, which it adds if need be. A phone or another network is not drawn again.
func (p *placer) on(s *side, node string, before int) *place {
	role := p.roles[node]
	switch {
	case s.find(node) != nil:
		return s.find(node)
	case role.ServesDiameter() && p.shared != nil:
		s = p.shared
	case isParty(role) || s == p.shared:
		if at := cmp.Or(p.latest[node], p.first(node)); at != nil {
			return at
		}
		if s != p.shared || role != "" {
			s = p.others
		}
	}
	return s.place(node, rankOf(role, s.terminating, before))
}

// nearby keeps a message on the side of its sender.
func (p *placer) nearby(w wire) arrow {
	from := p.sender(w)
	if cause := p.arrows[w.Cause]; cause.to == from && cause.from.node == w.To && w.From != w.To {
		return cause.reversed()
	}
	return arrow{from, p.on(from.side, w.To, from.rank)}
}

func (p *placer) diameter(w wire) arrow {
	msg, _ := diameter.Parse(w.packet.Data) // as much as can be read
	session := msg.Text(diameter.SessionID)
	sender, receiver := diameterParty{session, w.From}, diameterParty{session, w.To}
	a := arrow{p.sessions[sender], p.sessions[receiver]}
	if a.from == nil || a.to == nil {
		a = p.nearby(w)
	}
	if session != "" {
		p.sessions[sender], p.sessions[receiver] = a.from, a.to
	}
	return a
}

func (p *placer) isup(w wire) arrow {
	if a, opens := p.calls[w.Packet]; opens {
		p.legs[w.Dialog] = append(p.legs[w.Dialog], &leg{arrow: a})
		return a
	}
	for _, l := range slices.Backward(p.legs[w.Dialog]) {
		for _, a := range []arrow{l.arrow, l.reversed()} {
			if a.joins(w) {
				return a
			}
		}
	}
	return p.nearby(w)
}

func (a arrow) joins(w wire) bool { return a.from != nil && a.from.node == w.From && a.to.node == w.To }

func (p *placer) sip(w wire) arrow {
	key := w.transaction(0)
	r := p.requests[key]
	switch {
	case w.Response && r.reversed().joins(w):
		if tag := w.sip.ToTag(); r.opens && tag != "" && !slices.Contains(r.leg.tags, tag) {
			r.leg.tags = append(r.leg.tags, tag)
		}
		return r.reversed()
	case !w.Response && r.joins(w):
		return r.arrow
	case w.opens():
		r.arrow = p.opening(w)
		r.leg, r.opens = &leg{arrow: r.arrow}, true
		p.legs[w.Dialog] = append(p.legs[w.Dialog], r.leg)
	default:
		if r = p.alongDialog(w); r.leg == nil {
			r.arrow = p.nearby(w)
		}
	}
	if !w.Response && key != (transaction{}) {
		p.requests[key] = r
	}
	return r.arrow
}

// opening places a request outside a dialog. One that is no call moves to the side of the user whom it is for.
func (p *placer) opening(w wire) arrow {
	if a, isCall := p.calls[w.Packet]; isCall {
		return a
	}
	from := cmp.Or(p.requests[w.transaction(1)].at(w.From), p.sender(w))
	s := from.side
	if w.sip.Method != sip.REGISTER && p.roles[w.To] == trace.ICSCF && !slices.Contains(s.users, w.sip.URI.User) {
		if i := slices.IndexFunc(p.sides, func(s *side) bool { return slices.Contains(s.users, w.sip.URI.User) }); i >= 0 {
			s = p.sides[i]
		}
	}
	return arrow{from, p.on(s, w.To, from.rank)}
}

// alongDialog places a message in a dialog. It skips the lanes that did not record-route,
// and so takes the nearest lane of its receiver that lies ahead.
func (p *placer) alongDialog(w wire) (found request) {
	path := p.path(w)
	if before := p.requests[w.transaction(1)].leg; before != nil && !w.Response {
		path = path[slices.Index(path, before)+1:]
	}
	var from *place
	for _, l := range path {
		a := l.arrow
		if w.backward {
			a = a.reversed()
		}
		if a.from.node == w.From {
			from = a.from
		}
		if from != nil && a.to.node == w.To {
			if found = (request{arrow: arrow{from, a.to}, leg: l}); from != a.to {
				break
			}
		}
	}
	return found
}

// path returns the legs of the fork that a message belongs to, in the direction in which it travels.
func (p *placer) path(w wire) []*leg {
	tag := w.sip.ToTag()
	if w.backward != w.Response {
		tag = w.sip.FromTag()
	}
	all := p.legs[w.Dialog]
	all = all[max(0, len(all)-maxLegs):]
	path := slices.DeleteFunc(slices.Clone(all), func(l *leg) bool { return !slices.Contains(l.tags, tag) })
	if !slices.ContainsFunc(path, func(l *leg) bool { return l.from == all[0].from }) {
		path = slices.Clone(all) // A NOTIFY may overtake the response.
	}
	if w.backward {
		slices.Reverse(path)
	}
	return path
}
