package atcf

import (
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// hear notes a side's description, and points the gateway at its speech.
func (c *call) hear(session *sdp.Session, from side) {
	c.said[from] = session
	if speech, ok := session.Stream(sdp.Audio); ok && c.media != nil && c.media.owner == c {
		c.media.far[from] = speech.Endpoint()
	}
}

// pass puts the gateway in the place of the speech endpoint in a message from a side.
func (c *call) pass(m *sip.Message, from side) {
	session, speech, hasSpeech := speechOf(m)
	if session == nil || m.IsFailure() {
		return
	}
	if !outdated(session, c.said[from]) {
		c.hear(session.Clone(), from)
	}
	if !c.confirmed && c.caller == access && from == core {
		if c.forks == nil {
			c.forks = map[string]*sdp.Session{}
		}
		tag := m.ToTag()
		if m.IsRequest() {
			tag = m.FromTag()
		}
		c.forks[tag] = c.said[core]
	}
	if hasSpeech && c.media != nil {
		speech.SetEndpoint(c.media.local[from.other()])
		m.SetSDP(session.Bytes())
	}
}

// outdated reports whether a description is an earlier version of the latest (RFC 3264 8),
// as when a 183 is sent again after an UPDATE.
func outdated(session, latest *sdp.Session) bool {
	if latest == nil {
		return false
	}
	old, now := session.Origin(), latest.Origin()
	earlier := old.Version < now.Version
	old.Version = now.Version
	return earlier && old == now
}

// exchange passes a request in the call's dialog, and returns what passes its
// responses. A refusal leaves the session as it was (RFC 3261 14.1).
func (c *call) exchange(req *sip.Message, from side) func(res *sip.Message) {
	if from == access && continuity.Abandoned.In(req) {
		c.atcf.Why("TS 24.237 12.7.2.3", "the UE has stayed on this leg: the gateway sends its speech here again")
		if c.superseded = false; c.media != nil {
			c.media.owner = c
		}
	}
	if from == access {
		c.atcf.translate(req)
	} else if continuity.IsOffer(req) {
		c.redirectOffer(req)
	}
	before, offers := c.said[from], req.SDP() != nil
	c.pass(req, from)
	return func(res *sip.Message) {
		if res.IsFailure() && offers && before != nil {
			c.hear(before, from)
		}
		c.pass(res, from.other())
	}
}
