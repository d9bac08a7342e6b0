package as

import (
	"strings"
	"time"

	"github.com/imsbox/imsbox/sip"
)

// Answer has the server itself take the call, as a voicemail system does. It cancels
// what has been forwarded, agrees on media with the caller, waits for any preconditions
// and sends the 200, to which the edits apply. then, which may be nil, runs when the call
// is up. The server answers the caller's later requests, unless a hook takes them.
//
// Answer and [Session.Play] take the initial request, and in an OnResponse hook its
// failure. They do nothing unless that request is an INVITE and its caller is still there.
func (s *Session) Answer(then func(), edits ...sip.Edit) {
	if s.Initial.Answered() {
		return
	}
	if p := s.takeCall(); p != nil {
		s.Initial.Withdraw()
		p.answer(then, edits)
	}
}

// Play plays the caller an announcement that lasts d, in place of any other. then, which
// may be nil, runs at its end, and not if the call ends or the callee answers first. The
// trace and a test know the announcement by its name, and a real phone hears a chime for it.
//
// Before the answer it is early media, and then decides what becomes of the call:
//
//	s.Play("calls are recorded", 3*time.Second, s.Initial.Resume)
//
// In a call that the callee has answered, the caller's media are borrowed for that long.
func (s *Session) Play(name string, d time.Duration, then func()) {
	announce := announcement{name, d, then}
	if !s.Initial.Answered() {
		if p := s.takeCall(); p != nil {
			p.playEarly(announce)
		}
		return
	}
	for _, leg := range s.Legs(Caller) {
		switch {
		case !leg.Confirmed() || leg.claimed:
		case leg.player != nil:
			leg.player.whenReady(func() { leg.player.play(announce) })
		default:
			s.newPlayer(leg, false).borrow(announce)
		}
	}
}

// takeCall returns the player in the server's own early dialog with the caller. It is
// nil if there can be none.
func (s *Session) takeCall() *player {
	invite := s.Initial
	if invite.Method != sip.INVITE {
		return nil
	}
	invite.Hold()
	if res := s.hooked; res != nil && res.Request == invite && res.IsFailure() {
		res.Hold()
	}
	for _, leg := range s.Legs(Caller) {
		if leg.player != nil {
			return leg.player
		}
	}
	if !mediaServer.Inspect(invite.Received(), invite) {
		return nil
	}
	offer := invite.Received().SDP()
	p := s.newPlayer(invite.freeLeg(), offer != nil)
	err := p.media.Take(invite.Received())
	if err == nil && offer != nil {
		p.description, err = p.media.Answer(offer)
	}
	if err != nil {
		invite.Withdraw()
		invite.Reject(p.media.Refusal(err))
		return nil
	}
	return p
}

// DTMF returns the key that an INFO says its user has pressed, such as "5" or "#", or "".
// It reads bodies of the types application/dtmf-relay and application/dtmf. A key that a real
// phone sends in RTP reaches the hooks as such an INFO, which has been answered already.
func (r *Request) DTMF() string {
	if r.Method != sip.INFO {
		return ""
	}
	signal := string(r.Part(typeDTMF))
	for line := range strings.Lines(string(r.Part(typeDTMFRelay))) {
		if name, value, _ := strings.Cut(line, "="); strings.EqualFold(strings.TrimSpace(name), "Signal") {
			signal = value
		}
	}
	switch signal = strings.ToUpper(strings.TrimSpace(signal)); {
	case signal == "10": // Some phones send the number of the tone.
		return "*"
	case signal == "11":
		return "#"
	case len(signal) == 1 && strings.ContainsAny(signal, "0123456789*#ABCD"):
		return signal
	}
	return ""
}
