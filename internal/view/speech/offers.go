package speech

import (
	"net/netip"
	"slices"

	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// party is one end of a link: the one nearer to who began the dialog, or the other.
type party int

const (
	caller party = iota
	callee
)

func (p party) other() party { return 1 - p }

// description is what a body says of speech. It has no address if it has none.
type description struct {
	at        netip.AddrPort
	direction sdp.Direction
	codec     string
	waits     bool // it has preconditions that are not met
	reserves  bool // it has preconditions
	named     bool // its sender's node was the first to name the address
	owned     bool // and does not pass it on from another of its lanes
}

type legID struct {
	callID string
	lane   int
	party  party
}

// leg is a Call-ID as one end of a link sees it, with a session for each fork. It does not matter
// who is at the other end, which changes when a proxy does not record-route.
type leg struct {
	End
	callID   string
	party    party
	sessions map[string]*session // by the callee's tag
	offers   map[exchange]description
	first    int  // the CSeq of the initial INVITE
	asks     bool // that INVITE has P-Early-Media
}

// exchange is a request and its responses. The fork is empty for the initial INVITE.
type exchange struct {
	fork   string
	sender party
	method sip.Method
	number int
}

// session is one dialog of a leg.
type session struct {
	leg       *leg
	agreed    [2]description
	codec     string
	order     int // of its last agreement among all
	confirmed bool
	ended     bool
	early

	settled map[exchange]bool // those in which further descriptions mean nothing (RFC 6337 3.1.1)
	open    *description      // an offer in a response
}

// SIP takes the next message that arrived.
func (t *Tracker) SIP(from, to End, msg *sip.Message) {
	if !slices.Contains([]sip.Method{sip.INVITE, sip.ACK, sip.PRACK, sip.UPDATE, sip.BYE}, msg.Method) {
		return
	}
	callID, fork := msg.CallID(), msg.ToTag()
	if _, known := t.dialogs[callID]; !known {
		t.dialogs[callID] = msg.FromTag()
	}
	x := exchange{sender: caller, method: msg.Method, number: msg.CSeq()}
	if msg.FromTag() != t.dialogs[callID] {
		x.sender, fork = callee, msg.FromTag()
	}
	author := x.sender
	if !msg.IsRequest() {
		author = author.other()
	}
	var before description
	sender := t.leg(callID, from, author)
	if s := sender.sessions[fork]; s != nil {
		before = s.agreed[author]
	}
	m := message{Message: msg, fork: fork, author: author, exchange: x}
	m.description, m.described = t.describe(msg, from, to, before)
	t.take(sender, m)
	t.take(t.leg(callID, to, author.other()), m)
}

// message is one that has been read.
type message struct {
	*sip.Message
	fork        string
	author      party
	exchange    exchange
	description description
	described   bool
}

func (t *Tracker) take(l *leg, m message) {
	x := m.exchange
	if m.IsRequest() && m.Method == sip.INVITE && m.fork == "" {
		l.first, l.asks = x.number, m.Has("P-Early-Media")
	}
	if x != (exchange{method: sip.INVITE, number: l.first}) {
		x.fork = m.fork
	}
	s := l.session(m.fork)
	if m.author == callee {
		s.authorise(m.Message, m.description)
	}
	if m.IsRequest() {
		t.request(s, x, m)
	} else {
		t.response(s, x, m)
	}
}

func (t *Tracker) leg(callID string, end End, p party) *leg {
	id := legID{callID, end.Lane, p}
	if t.legs[id] == nil {
		t.legs[id] = &leg{End: end, callID: callID, party: p, sessions: map[string]*session{}, offers: map[exchange]description{}, first: -1}
	}
	return t.legs[id]
}

func (l *leg) session(fork string) *session {
	if l.sessions[fork] == nil {
		// A capture may begin in the middle of a call.
		l.sessions[fork] = &session{leg: l, confirmed: l.first < 0, settled: map[exchange]bool{}}
	}
	return l.sessions[fork]
}

func (t *Tracker) request(s *session, x exchange, m message) {
	switch {
	case x.method == sip.BYE:
		t.end(s)
	case !m.described:
	case s.open != nil && (x.method == sip.ACK || x.method == sip.PRACK):
		t.agree(s, *s.open, m.description, x.sender)
		s.open = nil
	case x.method != sip.ACK:
		s.leg.offers[x] = m.description
	}
}

// response follows the pairs of RFC 6337 2.2. A refused offer changes nothing.
func (t *Tracker) response(s *session, x exchange, m message) {
	initial := x.fork == ""
	if m.described && !s.settled[x] {
		if offer, offered := s.leg.offers[x]; offered {
			t.agree(s, offer, m.description, x.sender.other())
		} else if x.method == sip.INVITE {
			s.open = &m.description
		}
		s.settled[x] = m.IsSuccess() || m.Has("RSeq")
	}
	switch {
	case m.Status == 199, m.Status == 481 && x.method != sip.PRACK:
		t.end(s)
	case initial && m.Status >= 200:
		s.confirmed = s.confirmed || m.IsSuccess()
		t.talking = slices.DeleteFunc(t.talking, func(other *session) bool { return other.leg == s.leg && !other.confirmed })
		t.listen(s) // A second fork may answer too.
	}
}

func (t *Tracker) agree(s *session, offer, answer description, answerer party) {
	t.agreements++
	s.agreed[answerer], s.agreed[answerer.other()] = answer, offer
	s.codec, s.order, s.waiting = answer.codec, t.agreements, answer.waits && !s.rings
	t.talking = slices.DeleteFunc(t.talking, func(other *session) bool { return other == s || s.replaces(other) })
	if s.endsSpeech() {
		s.relays = slices.ContainsFunc(t.talking, s.goesOnAs)
		t.talking = append(t.talking, s)
	}
}

// replaces reports whether a gateway has turned a port away from another party, who is then gone for good.
func (s *session) replaces(other *session) bool {
	return other.confirmed && s.rivals(other) && s.far().at != other.far().at
}

func (t *Tracker) listen(s *session) {
	if s.confirmed && s.endsSpeech() && !slices.Contains(t.talking, s) {
		t.talking = append(t.talking, s)
	}
}

func (s *session) endsSpeech() bool {
	return !s.ended && s.own().named && s.own().at.IsValid() && s.far().at.IsValid()
}

func (t *Tracker) end(s *session) {
	s.ended = true
	t.talking = slices.DeleteFunc(t.talking, func(other *session) bool { return other == s })
}

// describe reads a message's offer or answer. before is its sender's last.
func (t *Tracker) describe(msg *sip.Message, from, to End, before description) (description, bool) {
	body := msg.SDP()
	if body == nil || msg.IsFailure() { // A refusal lists capabilities (RFC 6337 2.4).
		return description{}, false
	}
	d, known := t.descriptions[string(body)]
	if !known {
		d = read(body)
		t.descriptions[string(body)] = d
	}
	if d.at.Addr().IsUnspecified() { // The old way to hold a call (RFC 3264 8.4).
		d.at, d.direction = before.at, d.direction&sdp.SendOnly
	}
	if _, known := t.named[d.at]; !known {
		t.named[d.at] = from.Node
	}
	sent, received := heard{from.Lane, d.at}, heard{to.Lane, d.at}
	if _, known := t.owned[sent]; !known {
		t.owned[sent] = t.named[d.at] == from.Node
	}
	if _, known := t.owned[received]; !known {
		t.owned[received] = false
	}
	d.named, d.owned = from.Handset || t.named[d.at] == from.Node, from.Handset || t.owned[sent]
	if d.owned && d.at.IsValid() {
		t.anchors[anchor{msg.CallID(), from.Lane}] = true
	}
	return d, true
}

func read(body []byte) description {
	parsed, err := sdp.Parse(body)
	if err != nil {
		return description{}
	}
	audio, ok := parsed.Stream(sdp.Audio)
	if !ok {
		return description{}
	}
	preconditions, reserves := audio.Preconditions()
	d := description{at: audio.Endpoint(), direction: audio.Direction(), reserves: reserves, waits: !preconditions.Met()}
	if codecs := audio.Codecs(); len(codecs) > 0 {
		d.codec = codecs[0].Name
	}
	return d
}
