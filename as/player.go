package as

import (
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/ims/mediaend"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

type announcement struct {
	name   string
	length time.Duration
	then   func()
}

// A player is the server's own end of the media of one leg to the caller.
type player struct {
	*Session
	leg   *Leg
	media mediaend.End
	// description is what a response to the INVITE carries, until a reliable one has.
	description []byte
	// awaited counts the PRACKs, ACKs and responses that must come before next runs.
	awaited int
	next    func()
	// up is what follows the server's own 200. It runs before next, which does not take its place.
	up       func()
	borrowed bool

	unmet, playing *Timer
	heardAt        netip.AddrPort
}

func (s *Session) newPlayer(leg *Leg, preconditions bool) *player {
	s.players++
	p := &player{Session: s, leg: leg, media: mediaend.New(s.config.Host, s.players, preconditions)}
	leg.player = p
	return p
}

// close takes the leg's player away, if it has one.
func (p *player) close() {
	if p != nil {
		p.silence()
		p.unmet.Stop()
		p.up, p.next, p.leg.player = nil, nil, nil
	}
}

func (p *player) silence() {
	p.playing.Stop()
	delete(p.config.Playing, p.heardAt)
}

// whenReady has next run as soon as media can flow, in place of what else waited for that.
func (p *player) whenReady(next func()) {
	p.silence()
	p.next = next
	p.advance()
}

func (p *player) advance() {
	if up := p.up; up != nil && p.awaited == 0 && p.media.Ready() {
		p.up = nil
		up()
	}
	if next := p.next; next != nil && p.awaited == 0 && p.media.Ready() {
		p.next = nil
		p.unmet.Stop()
		next()
	}
}

func (p *player) answer(then func(), edits []sip.Edit) {
	if !p.media.Ready() && !p.unmet.Running() {
		p.Why("RFC 3312 6", "the call has preconditions: answering the offer before taking the call")
		p.progress()
	}
	p.whenReady(func() {
		p.Why("", "the server answers the call itself")
		p.awaited, p.up = 1, then
		p.respond(200, true, append([]sip.Edit{mediaServer.Describe}, edits...))
		p.media.Established()
	})
}

func (p *player) playEarly(a announcement) {
	invite := p.Initial.Received()
	if invite.SDP() == nil && !dialog.Supports(invite, "100rel") {
		p.Why("RFC 3261 13.2.1", "the caller makes no offer and takes no reliable response, so it cannot hear "+sip.Quote(a.name))
		a.length = 0
		p.play(a)
		return
	}
	p.Why("RFC 5009", "early media for "+sip.Quote(a.name))
	p.progress(sip.With("P-Early-Media", "sendonly"))
	p.whenReady(func() { p.play(a) })
}

// progress sends a 183, which is reliable if the caller allows.
func (p *player) progress(edits ...sip.Edit) {
	invite := p.Initial
	reliable := dialog.Supports(invite.Received(), "100rel")
	if reliable {
		p.awaited++
		edits = append(edits, dialog.Reliably)
	}
	unmet := !p.media.Ready() && !p.unmet.Running()
	if unmet {
		edits = append(edits, sip.WithToken("Require", "precondition"))
	}
	p.respond(183, reliable, append(edits, mediaServer.Allow))
	invite.endOrphans()
	if unmet {
		p.unmet = p.After(mediaend.PreconditionLimit, "preconditions", func() {
			invite.Withdraw()
			p.media.GiveUp(invite)
		})
	}
}

// respond answers the INVITE. The first response that binds has the last word on its offer (RFC 3261 13.2.1).
func (p *player) respond(status int, binds bool, edits []sip.Edit) {
	if p.media.Local() == nil && !p.media.Offering() {
		p.description = p.media.Offer()
	}
	own := []sip.Edit{sip.WithSDP(p.description)}
	if p.Case == "" { // The server is who was called.
		own = append(own, sip.With("P-Asserted-Identity", sip.Address{URI: p.Initial.Received().URI}.String()))
	}
	if binds {
		p.description = nil
	}
	p.leg.Reply(status, append(own, edits...)...)
}

func (p *player) play(a announcement) {
	if audio, ok := p.media.Local().Stream(sdp.Audio); ok && p.config.Playing != nil {
		p.heardAt = audio.Endpoint()
		p.config.Playing[p.heardAt] = a.name
	}
	p.playing = p.After(a.length, "announcement "+sip.Quote(a.name), func() {
		if p.silence(); a.then != nil {
			a.then()
		}
		p.giveBack()
	})
}

// borrow turns the media of an answered call to the server, and plays.
func (p *player) borrow(a announcement) {
	p.borrowed, p.awaited = true, 1
	p.whenReady(func() { p.play(a) })
	p.Why("RFC 3264 8", "the caller's media come to the server, for "+sip.Quote(a.name))
	p.leg.Send(sip.INVITE, func(res *Response) {
		if res.IsProvisional() || p.leg.player != p {
			return
		}
		if res.IsFailure() || p.media.Accept(res.SDP()) != nil {
			p.borrowed = res.IsSuccess() // Nothing is heard, but the service goes on in its time.
		}
		p.awaited = 0
		p.advance()
	}, sip.WithSDP(p.media.Offer()))
}

// giveBack joins the media of the two parties again, unless more is to be played.
func (p *player) giveBack() {
	leg, peer := p.leg, p.leg.peer
	if leg.player != p || p.playing.Running() || !leg.Confirmed() || leg.claimed || !peer.Confirmed() {
		return
	}
	if p.close(); !p.borrowed {
		return
	}
	p.Why("RFC 3264 8", "the announcement is over: the caller's media go to the callee again")
	leg.Send(sip.INVITE, func(res *Response) {
		if res.IsSuccess() && peer.Confirmed() && sdp.SpeechAt(res.SDP()) != sdp.SpeechAt(peer.LocalSDP()) {
			peer.Send(sip.INVITE, nil, sip.WithSDP(res.SDP()))
		}
	}, sip.WithSDP(peer.RemoteSDP()))
}

// take deals with a request on the leg that no hook has taken.
func (p *player) take(r *Request) {
	switch {
	case r.Method == sip.ACK, r.Method == sip.PRACK:
		p.acknowledged(r)
	case r.Answered():
	case r.Method == sip.BYE:
		r.Reply(200)
		return
	case !mediaServer.Inspect(r.Received(), r):
	case r.Method == sip.INVITE, r.Method == sip.UPDATE:
		p.media.Negotiate(r.Message, r)
	case r.Method == sip.OPTIONS:
		r.Reply(200, mediaServer.Describe)
	case r.Has("Info-Package"):
		r.Reject(469, "RFC 6086 4.2.2", "the server did not ask for that info package", sip.With("Recv-Info", ""))
	default:
		r.Reply(200)
	}
	p.advance()
}

func (p *player) acknowledged(r *Request) {
	if r.Method == sip.PRACK || r.invite.isInitial() {
		p.awaited = max(p.awaited-1, 0)
	}
	if !p.media.Offering() {
		if r.Method == sip.PRACK {
			p.media.Negotiate(r.Message, r)
		}
		return
	}
	err := p.media.Accept(r.SDP())
	if r.Reply(200); err != nil {
		p.Why("RFC 3264 6", "the caller has given no usable answer: ending the call")
		p.close()
		p.Release()
	}
}
