package dialog

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sdp"
	"github.com/imsbox/imsbox/sip"
)

// ackAll acknowledges each 2xx that the owner has not, before the session ends.
func (d *Dialog) ackAll() {
	for _, invite := range slices.Clone(d.outgoing) {
		d.agent.Aside(func() { invite.Ack(d, d.decline) })
	}
}

// OwesAnswerToResponse reports whether the other end's open offer came in a
// response, so that a PRACK or an ACK must answer it.
func (d *Dialog) OwesAnswerToResponse() bool { return d.OwesAnswer() && d.media.inReply }

// decline answers an offer in a 2xx with no media, since even an ACK that a BYE
// follows must answer (RFC 3261 13.2.2.4).
func (d *Dialog) decline(ack *sip.Message) {
	if !d.OwesAnswerToResponse() {
		return
	}
	if answer, err := sdp.Parse(d.RemoteSDP()); err == nil {
		for _, stream := range answer.Streams() {
			stream.Disable()
		}
		ack.SetSDP(answer.Bytes())
	}
}
