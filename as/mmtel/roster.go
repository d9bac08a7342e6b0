package mmtel

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

const (
	// maxMembers counts the creator, and those who are being called.
	maxMembers = 64
	// maxFormer is how many of those who have gone the roster still lists.
	maxFormer = 16
	// maxWatchers is how many subscriptions one member may have.
	maxWatchers = 4
	// maxShown bounds a name or a URI in the roster, so that a full one fits in a message.
	maxShown = 128

	clauseWatch = "RFC 4575 3.5"
)

// seat is a party's place in the roster, which outlasts its call.
type seat struct {
	number  int
	joining confinfo.Joining
	who     sip.Address
	// hidden is whether the party has asked for privacy, or the creator has for it.
	hidden bool
	// alerted and joined are how far the call has come, and parting how it has ended.
	alerted, joined bool
	parting         confinfo.Parting
}

// shown returns the party as the roster has it. One that is hidden or unknown is
// an anonymous user of its own (RFC 4575 5.6, 8.2).
func (s *seat) shown() sip.Address {
	uri := s.who.URI.Bare()
	if s.hidden || uri.IsZero() || len(uri.String()) > maxShown {
		alias, n := sip.Anonymous(), strconv.Itoa(s.number)
		alias.Name, alias.URI.User = alias.Name+n, alias.URI.User+n
		return alias
	}
	if s.who.Name == "" || len(s.who.Name) > maxShown {
		return sip.Address{Name: uri.String(), URI: uri} // IR.92 2.3.3
	}
	return sip.Address{Name: s.who.Name, URI: uri}
}

// identify takes in who the network says that the party is. The identity that was dialled
// stays, if it is one of them, so that the creator's phone finds the party under it.
func (m *member) identify(message *sip.Message) {
	m.asserted = message.Addresses(asserted)
	m.hidden = m.hidden || asksPrivacy(message)
	if len(m.asserted) > 0 {
		m.who = m.asserted[0]
	}
	if m.isAsserted(m.dialled) {
		m.who.URI = m.dialled
	}
}

func (m *member) status() confinfo.Status {
	switch {
	case m.joined && m.media.HeldByPeer():
		return confinfo.OnHold
	case m.joined:
		return confinfo.Connected
	case m.alerted:
		return confinfo.Alerting
	case m.joining == confinfo.DialedIn:
		return confinfo.DialingIn
	}
	return confinfo.DialingOut
}

// roster returns the state of the conference as a member may see it. Only the creator learns
// of a party that has not joined, since it may yet ask for privacy when it answers.
func (conf *conference) roster(viewer *member) confinfo.Info {
	if conf.over {
		return confinfo.Info{Entity: conf.uri.String(), State: confinfo.Deleted}
	}
	info := confinfo.Info{
		Entity: conf.uri.String(), State: confinfo.Full,
		Description: &confinfo.Description{MostUsers: maxMembers}, Overall: &confinfo.Overall{}, Users: &confinfo.Users{},
	}
	list := func(s *seat, status confinfo.Status, parting confinfo.Parting) {
		if s.joined || s == &viewer.seat || conf.isCreator(viewer) {
			info.Users.All = withEndpoint(info.Users.All, s, confinfo.Endpoint{Status: status, Joining: s.joining, Parting: parting})
		}
	}
	for _, m := range conf.members {
		list(&m.seat, m.status(), "")
	}
	for i := range conf.former {
		list(&conf.former[i], confinfo.Disconnected, conf.former[i].parting)
	}
	for _, u := range info.Users.All {
		if status := u.Status(); status == confinfo.Connected || status == confinfo.OnHold {
			info.Overall.UserCount++
		}
	}
	return info
}

// withEndpoint adds a seat's call to its user. The endpoint has a name of the focus's
// making, since a Contact would give the device away.
func withEndpoint(users []confinfo.User, s *seat, e confinfo.Endpoint) []confinfo.User {
	who := s.shown()
	entity := who.URI.String()
	e.Entity = entity + ";endpoint=" + strconv.Itoa(s.number)
	i := slices.IndexFunc(users, func(u confinfo.User) bool { return u.Entity == entity })
	if i < 0 {
		i, users = len(users), append(users, confinfo.User{Entity: entity, Name: who.Name})
	}
	users[i].Endpoints = append(users[i].Endpoints, e)
	return users
}

// changed tells every subscriber whatever has changed for it (RFC 4575 3.6).
func (conf *conference) changed() {
	for _, m := range conf.members {
		m.watchers.Changed()
	}
}

// forget takes a member out of the conference. The first word on how it went counts.
func (conf *conference) forget(m *member, how confinfo.Parting) {
	i := slices.Index(conf.members, m)
	if i < 0 {
		return
	}
	conf.members = slices.Delete(conf.members, i, i+1)
	m.parting = cmp.Or(m.parting, how)
	if conf.former = append(conf.former, m.seat); len(conf.former) > maxFormer {
		conf.former = slices.Delete(conf.former, 0, 1)
	}
	m.watchers.End(event.Rejected, clauseWatch, "the subscriber is no longer in the conference")
	conf.changed()
}

// closeRoster ends every subscription (RFC 4575 3.3).
func (conf *conference) closeRoster() {
	conf.over = true
	for _, m := range conf.members {
		m.watchers.End(event.NoResource, "RFC 4575 3.3", "the conference is over, and so is the subscription")
	}
}

// subscribeFromOutside takes a SUBSCRIBE that is in no call with the focus.
func (conf *conference) subscribeFromOutside(s *as.Session) {
	m := conf.memberBehind(s.Initial.Message)
	conf.present(s)
	s.OnRequest(func(r *as.Request) {
		switch {
		case !focus.Inspect(r.Received(), r):
		case r.Method == sip.SUBSCRIBE:
			conf.subscribe(r, m)
		default:
			conf.answerOther(r)
		}
	})
	conf.subscribe(s.Initial, m)
}

// memberBehind returns the member who has sent a request, or nil. Of a user's several
// phones it is the one with the request's Contact, or else the first.
func (conf *conference) memberBehind(req *sip.Message) (found *member) {
	senders := req.Addresses(asserted)
	for _, m := range conf.members {
		isSender := slices.ContainsFunc(senders, func(a sip.Address) bool { return m.isAsserted(a.URI) })
		if isSender && (found == nil || m.leg.Contact().URI.Same(req.Address("Contact").URI)) {
			found = m
		}
	}
	return found
}

// subscribe takes a SUBSCRIBE of a party, which is nil if it is unknown.
func (conf *conference) subscribe(r *as.Request, m *member) {
	switch {
	case !confinfo.Event.In(r.Message):
		conf.creator.srv.notifiers[r.Leg].Subscribe(r.Message, r)
	case !slices.Contains(conf.members, m):
		r.Reject(403, clauseWatch, "only those who are in the conference may see its state")
	default:
		conf.creator.Why(clauseWatch, "the subscriber is in the conference, and so may see its state")
		m.watchers.Subscribe(r.Message, r, r.Leg.ID(), notifyOn(r.Leg), confinfo.View(func() confinfo.Info { return conf.roster(m) }))
	}
}
