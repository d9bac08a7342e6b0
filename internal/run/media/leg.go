package media

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/media/stream"
	"github.com/imsbox/imsbox/sip"
)

// maxDialogs is how many early dialogs of one call are told apart.
const maxDialogs = 32

// leg is one phone's part in a call. It has a stream once something inside the box is at
// the other end. One without a stream is kept only until its offer has been answered.
type leg struct {
	edge   *Edge
	callID string
	// phone is where its signalling comes from, and so the only address that gets media.
	phone netip.Addr
	user  string
	// stranger marks a caller without a registration, as in an emergency. Its address may be forged,
	// so it gets no packet until it has shown, by using the far end's tag, that the responses reach it.
	stranger, proven bool
	// tag is the phone's. A phone that is called has none until it responds to the INVITE with that via.
	tag, via string
	// cseq is that of the request with which the leg began.
	cseq int

	// dialogs are by the far end's tag. current is the one that is heard.
	dialogs   map[string]*dialog
	current   *dialog
	confirmed bool
	alerted   bool

	// offers are the latest in each kind of request, and asked the one in a response.
	offers map[request]*offer
	asked  *offer
	count  int
	// activeAt is when its signalling last moved, and waits whether a request has no final response yet.
	activeAt time.Time
	waits    bool

	stream *stream.Stream
	// mute is set once a stream could not be opened. A later one would change an SDP whose version stays.
	mute  bool
	voice voice
}

type dialog struct {
	exchange
	// room is the URI of the conference whose focus is the far end.
	room string
}

// request names a kind of request, of which only one can have an offer open.
type request struct {
	fromPhone bool
	method    sip.Method
}

type offer struct {
	description
	fromPhone    bool
	cseq, number int
}

// tags returns the phone's tag and the far end's.
func tags(c live.Crossing) (own, far string) {
	if m := c.Message; c.Inbound != m.IsRequest() {
		return m.ToTag(), m.FromTag()
	}
	return c.Message.FromTag(), c.Message.ToTag()
}

// legAmong returns the leg of a message among those with its Call-ID, or nil. One address may have several
// phones in one call. The branch goes first, since it is the box's, and two phones may choose the same tag.
func legAmong(legs []*leg, c live.Crossing) (tagged *leg) {
	if len(legs) == 0 {
		return nil
	}
	own, _ := tags(c)
	for _, l := range legs {
		switch {
		case l.phone != c.Peer.Addr.Addr():
		case l.via != "" && l.via == branchOf(c.Message):
			return l
		case tagged == nil && own != "" && own == l.tag:
			tagged = l
		}
	}
	return tagged
}

func branchOf(m *sip.Message) string {
	_, params := sip.SplitParams(m.First("Via"))
	return params.Value("branch")
}

// follow takes a message of the leg. The edge may end the leg on account of it.
func (l *leg) follow(c live.Crossing) {
	m := c.Message
	own, far := tags(c)
	if own != "" && !l.confirmed && m.Status != 100 {
		l.tag = own
	}
	l.activeAt = time.Now()
	d := l.dialogs[far]
	l.proven = l.proven || d != nil && c.Inbound
	if d == nil && far != "" && (!c.Inbound || !l.stranger) && !l.confirmed && len(l.dialogs) < maxDialogs {
		d = new(dialog)
		l.dialogs[far] = d
	}
	if !m.IsFailure() {
		l.negotiate(c, d)
	}
	if d != nil && !c.Inbound && m.Has("Contact") && !m.IsFailure() {
		d.room = roomOf(m.Address("Contact"))
	}
	if !m.IsRequest() {
		l.responded(m, c.Inbound, d)
	}
}

// responded follows the state of the call.
func (l *leg) responded(res *sip.Message, byPhone bool, d *dialog) {
	switch initial := res.Method == sip.INVITE && !l.confirmed && res.CSeq() == l.cseq && byPhone == (l.via != ""); {
	case initial && res.IsFailure(),
		res.Status == 481 && res.Method != sip.PRACK && l.confirmed && d == l.current: // RFC 3261 12.2.1.2
		l.edge.end(l, "")
	case initial && res.IsSuccess() && d != nil:
		l.confirmed, l.current, l.waits = true, d, false
	case initial && res.Status == 199 && d == l.current: // RFC 6228 4
		l.current = nil
	case initial:
		l.alerted = l.alerted || res.Status == 180
	case l.confirmed && !res.IsProvisional() && res.Method != sip.PRACK:
		l.waits = false
	}
}

// negotiate pairs offers with their answers (RFC 6337 2.2). An offer changes nothing until it has one.
func (l *leg) negotiate(c live.Crossing, d *dialog) {
	m := c.Message
	kind := request{c.Inbound == m.IsRequest(), m.Method}
	body, ok := l.read(c)
	if !ok {
		return
	}
	said := offer{description: body, fromPhone: c.Inbound, cseq: m.CSeq()}
	open, known := l.offers[kind]
	switch {
	case l.asked != nil && l.asked.fromPhone != c.Inbound && m.IsRequest() && (m.Method == sip.ACK || m.Method == sip.PRACK):
		l.agree(d, *l.asked, said)
		l.asked = nil
	case known && open.cseq == said.cseq && m.IsRequest(), m.Method == sip.ACK: // a repeat
	case known && open.cseq == said.cseq:
		l.agree(d, *open, said)
	case m.IsRequest():
		l.offers[kind] = l.numbered(said)
	case m.Method == sip.INVITE:
		l.asked = l.numbered(said)
	}
}

func (l *leg) numbered(o offer) *offer {
	l.count++
	o.number = l.count
	return &o
}

func (l *leg) agree(d *dialog, o, answer offer) {
	if d == nil || o.number < d.number { // A 200 may repeat an answer that an UPDATE has since outdated.
		return
	}
	x := exchange{phone: o.description, far: answer.description, phoneOffered: o.fromPhone, number: o.number}
	if !o.fromPhone {
		x.phone, x.far = x.far, x.phone
	}
	if d.exchange = x; !l.confirmed {
		l.current = d
	}
}

// open gives the leg a stream if it has none, and reports whether it has one now.
func (l *leg) open(local netip.Addr) bool {
	if l.stream == nil && !l.mute {
		e := l.edge
		var err error
		if err = e.roomFor(l); err == nil {
			l.stream, err = e.pool.Open(local, l.phone, func(key string) { e.config.Do(func() { l.pressed(key) }) })
		}
		if l.mute = err != nil; l.mute {
			e.refused(l, err)
		} else {
			e.streaming = append(e.streaming, l)
		}
	}
	return l.stream != nil
}

// roomFor keeps three quarters of the streams for the phones that are registered.
func (e *Edge) roomFor(l *leg) error {
	share, taken := (e.config.Ports.Streams()+3)/4, 0
	for _, other := range e.streaming {
		if other.stranger {
			taken++
		}
	}
	if l.stranger && taken >= share {
		return fmt.Errorf("over the limit of %d streams for callers without a registration", share)
	}
	return nil
}
