package mmtel

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/recipients"
	"github.com/imsbox/imsbox/internal/sip/refer"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

const (
	clauseCreate = "TS 24.147 5.3.2.3.1"
	clauseJoin   = "TS 24.147 5.3.2.4.1"
	clauseLeave  = "TS 24.147 5.3.2.6"

	// factoryPrefix starts the host of the conference factory URI (TS 23.003 13.10).
	factoryPrefix    = "conf-factory."
	conferencePrefix = "conf-"
)

// conference is a focus (RFC 4353). It negotiates with each member, and mixes nothing.
type conference struct {
	creator *call
	uri     sip.URI
	members []*member // the creator first
	former  []seat    // the latest to go last
	seats   int       // so far
	over    bool
}

// focus is what a conference understands.
var focus = &uas.Capabilities{
	Name:    "the focus",
	Methods: []sip.Method{sip.INVITE, sip.ACK, sip.CANCEL, sip.BYE, sip.OPTIONS, sip.PRACK, sip.UPDATE, sip.REFER, sip.SUBSCRIBE},
	Options: []string{"100rel", "precondition", "timer", "norefersub", "tdialog", recipients.OptionRefer},
	Bodies:  []uas.Body{uas.SDP, listIn(sip.REFER)},
	Events:  []string{refer.Event, confinfo.Event.Name},
}

// factory is what the conference factory understands. Only it takes a list in an INVITE
// (RFC 5366 5.1), and it has no state to subscribe to.
var factory = &uas.Capabilities{
	Name: focus.Name, Methods: focus.Methods, Events: []string{refer.Event},
	Options: append(slices.Clip(focus.Options), recipients.OptionInvite),
	Bodies:  []uas.Body{uas.SDP, listIn(sip.INVITE)},
}

func listIn(method sip.Method) uas.Body {
	return uas.Body{Type: recipients.Type, In: []sip.Method{method}, Dispositions: []string{recipients.Disposition}}
}

// conference returns the conference that has the URI, or nil.
func (srv *server) conference(s *as.Session, uri sip.URI) *conference {
	if !isOwn(s, uri, conferencePrefix) {
		return nil
	}
	return srv.conferences[uri.Plain().User]
}

// serveFactory answers a request to the conference factory, and reports whether this is one.
func (c *call) serveFactory() bool {
	home, ok := strings.CutPrefix(strings.ToLower(c.Initial.URI.Host), factoryPrefix)
	if !ok || !strings.EqualFold(home, c.identity().URI.Host) {
		return false
	}
	if !c.settings.Conference {
		c.Initial.Reject(403, clauseCreate, "the user may not create conferences")
		return true
	}
	switch r := c.Initial; {
	case !factory.Inspect(r.Received(), r):
	case r.Method == sip.INVITE:
		c.createConference()
	case r.Method == sip.OPTIONS: // It gets the status that an INVITE would (RFC 3261 11.2).
		r.Reply(200, factory.Describe)
	default:
		r.Reject(403, clauseCreate, "the factory is no conference: an INVITE to it creates one")
	}
	return true
}

func (c *call) createConference() {
	parties, ok := c.firstParties()
	if !ok {
		return
	}
	c.hidden = hides(c.settings.OIR, c.Initial.Message)
	conf := &conference{creator: c, uri: c.URI(conferencePrefix + c.NewID())}
	c.srv.conferences[conf.uri.User] = conf
	c.track()
	c.OnEnd(conf.end)
	c.Why(clauseCreate, "the INVITE is for the conference factory: the conference is "+conf.uri.String())
	m := conf.newMember(confinfo.DialedIn, c.Initial.SDP() != nil)
	m.hidden, m.onJoin = c.hidden, func() { conf.inviteAll(parties, c.Initial.Message) }
	conf.admit(c.Session, m)
}

// serve takes a request for the conference URI.
func (conf *conference) serve(s *as.Session) {
	r := s.Initial
	if !focus.Inspect(r.Received(), r) {
		return
	}
	switch r.Method {
	case sip.INVITE:
		if conf.hasRoom(r, 1, 486) {
			s.Why(clauseJoin, "the caller joins the conference")
			conf.admit(s, conf.newMember(confinfo.DialedIn, r.SDP() != nil))
		}
	case sip.SUBSCRIBE:
		conf.subscribeFromOutside(s)
	case sip.REFER:
		conf.present(s)
		conf.refer(r, conf.creator.Served.Owns(r.Address(asserted).URI))
	default:
		conf.answerOther(r)
	}
}

// answerOther takes a request that concerns no member's call.
func (conf *conference) answerOther(r *as.Request) {
	switch r.Method {
	case sip.OPTIONS:
		// The Contact tells that the URI is a conference (RFC 4579 5.13).
		r.Reply(200, focus.Describe, sip.With("Contact", conf.contact()))
	default:
		r.Reject(481, "RFC 3261 12.2.2", "the request is in no call with the focus")
	}
}

func (conf *conference) contact() string {
	return sip.Address{URI: conf.uri, Params: ";isfocus"}.String()
}

// present makes the server speak as the focus in a session (RFC 4579 4.2).
func (conf *conference) present(s *as.Session) {
	s.OnSend(func(m *sip.Message, _ as.Side) { conf.speak(m) })
	s.OnRequest(conf.request)
}

// speak is the edit that makes a message the focus's.
func (conf *conference) speak(m *sip.Message) {
	if m.Has("Contact") {
		m.Set("Contact", conf.contact())
		m.Set(asserted, sip.Address{URI: conf.uri}.String())
	}
	if m.IsRequest() && m.Method == sip.INVITE && m.ToTag() == "" && conf.creator.srv.config.Emergency.Has(m.URI) {
		conf.vouch(m)
	}
}

// vouch tells an answering point which user has had the focus call it, and from which cell.
// It could not call a conference back, and no privacy holds against it.
func (conf *conference) vouch(invite *sip.Message) {
	c := conf.creator
	c.Why("TS 24.229 5.11.2", "the party is an emergency service: it learns who has asked for it")
	invite.Set(asserted, c.identity().String())
	if c.Served.Number != "" && c.identity().URI.IsSIP() {
		invite.Add(asserted, sip.Address{URI: sip.Tel(c.Served.Number)}.String())
	}
	invite.Set("P-Access-Network-Info", c.Initial.Lines("P-Access-Network-Info")...)
}

// hasRoom refuses a request that would bring too many parties, and reports whether it passed.
func (conf *conference) hasRoom(r *as.Request, further, status int) bool {
	fits := len(conf.members)+further <= maxMembers
	if !fits {
		r.Reject(status, "RFC 4575 5.3.3", fmt.Sprintf("the conference has %d parties, and may have %d", len(conf.members), maxMembers))
	}
	return fits
}

func (conf *conference) isCreator(m *member) bool { return m.leg == conf.creator.Initial.Leg }

// admit answers the INVITE of a party that calls in.
func (conf *conference) admit(s *as.Session, m *member) {
	conf.present(s)
	m.leg = s.Initial.Leg
	m.identify(s.Initial.Message)
	if conf.members = append(conf.members, m); m.callsIn(s) {
		m.leg.OnEnd(func() { conf.leave(m) })
		conf.changed()
	} else {
		conf.forget(m, confinfo.Failed)
	}
}

func (conf *conference) request(r *as.Request) {
	i := slices.IndexFunc(conf.members, func(m *member) bool { return m.leg == r.Leg })
	if i < 0 {
		return
	}
	switch m := conf.members[i]; {
	case r.Method == sip.CANCEL:
	case r.Method == sip.ACK:
		if m.media.Offering() && m.media.Accept(r.SDP()) != nil {
			conf.creator.Why("RFC 3261 13.2.2.4", "the ACK has no usable answer: hanging up")
			m.leg.Release()
		}
		conf.changed()
	case r.Method == sip.BYE:
		conf.creator.Why(clauseLeave, "the party leaves the conference")
		m.parting = confinfo.Departed
		r.Reply(200)
	case !focus.Inspect(r.Received(), r):
	case r.Method == sip.INVITE || r.Method == sip.UPDATE || r.Method == sip.PRACK:
		m.change(r)
		conf.changed()
	case r.Method == sip.SUBSCRIBE:
		conf.subscribe(r, m)
	case r.Method == sip.REFER:
		conf.refer(r, conf.isCreator(m))
	default:
		conf.answerOther(r)
	}
}

// leave follows the end of a call to the focus, by a BYE or for want of a sign of life.
func (conf *conference) leave(m *member) {
	m.unmet.Stop()
	if conf.isCreator(m) {
		conf.end()
	}
	conf.forget(m, confinfo.Failed)
}

// end releases everybody. A conference lasts only as long as its creator is in it.
func (conf *conference) end() {
	delete(conf.creator.srv.conferences, conf.uri.User)
	conf.closeRoster()
	for _, m := range slices.Clone(conf.members) {
		if m.giveUp != nil || m.leg.Alive() {
			conf.creator.Why("TS 24.147 5.3.2.7", "the creator has left: the conference ends")
		}
		conf.drop(m, confinfo.Booted)
	}
}

// drop hangs up on a member, or stops calling it.
func (conf *conference) drop(m *member, how confinfo.Parting) {
	conf.forget(m, how)
	if m.giveUp != nil {
		m.giveUp()
	} else {
		m.leg.Release()
	}
}
