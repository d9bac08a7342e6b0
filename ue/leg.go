package ue

import (
	"errors"
	"net/netip"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
)

// leg is one dialog of a call. A forked INVITE makes several early ones.
type leg struct {
	*dialog.Dialog
	media    *sdp.Agent
	required bool // the callee has required preconditions
	narrowed bool // the UE has asked for one codec out of several
}

func (u *ue) newMedia(plain, video, preconditions bool) *sdp.Agent {
	const firstPort, portsPerCall, portRanges = 50000, 8, 1000
	cfg := sdp.Config{
		Endpoint:  netip.AddrPortFrom(u.Addr, firstPort+u.sessions%portRanges*portsPerCall),
		SessionID: u.Uint64() >> 32, Video: video, Preconditions: preconditions, Sound: u.Sound,
	}
	if u.line != nil {
		cfg.Endpoint, cfg.Video = u.line.NewEndpoint(), false
	}
	if plain {
		cfg.Offers = sdp.G711
	}
	u.sessions++
	return sdp.NewAgent(cfg)
}

// join makes a dialog one of the call's.
func (c *call) join(d *dialog.Dialog, media *sdp.Agent) *leg {
	l := &leg{Dialog: d, media: media}
	d.AllowEarlyReinvite = true
	d.OnRequest = func(in *dialog.Incoming) { c.receive(l, in) }
	d.OnEnd = func() {
		// An outgoing call outlives its early dialogs: the INVITE's fate decides.
		if c.leg == l && (c.callee != nil || c.state == node.Established) {
			c.close()
		}
	}
	return l
}

// legs returns the dialogs that are in use.
func (c *call) legs() []*leg {
	if c.caller != nil && c.early() {
		return c.caller.early
	}
	return []*leg{c.leg}
}

// takeAnswer hands the leg's agent the answer that its dialog has just seen, if any.
func (l *leg) takeAnswer() error {
	if !l.media.Offering() || l.AwaitsAnswer() {
		return nil
	}
	if l.RemoteSDP() == nil {
		l.media.Rollback()
		return errors.New("the SDP offer got no answer")
	}
	return l.media.Accept(l.RemoteSDP())
}

// takeResponse takes the SDP of a binding response, and returns the answer that is due, if any.
func (l *leg) takeResponse() ([]byte, error) {
	if !l.OwesAnswer() {
		return nil, l.takeAnswer()
	}
	answer, err := l.media.Answer(l.RemoteSDP())
	if err != nil {
		answer = l.media.Decline(l.RemoteSDP()) // an offer in a response must be answered (RFC 3261 13.2.2.4)
	}
	return answer, err
}
