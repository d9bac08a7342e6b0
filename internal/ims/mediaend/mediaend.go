// Package mediaend is an application server's own end of a call's media: the one from which an
// announcement comes, or at which a conference mixes. It stands in for a media resource function.
package mediaend

import (
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// PreconditionLimit is how long a server waits for a caller's resources.
const PreconditionLimit = 20 * time.Second

// End follows the offers and answers of one call.
type End struct{ *sdp.Agent }

// New returns the end that has that serial number on a host, and so ports of its own.
func New(host *engine.Host, serial uint64, preconditions bool) End {
	const firstPort, perCall, ports = 20000, 4, 10000
	return End{sdp.NewAgent(sdp.Config{
		Endpoint:  netip.AddrPortFrom(host.Addr, uint16(firstPort+serial%ports*perCall)),
		SessionID: serial, Offers: slices.Concat(sdp.MTSI, sdp.G711), Preconditions: preconditions, Sound: host.Sound,
	})}
}

// Take checks what an initial INVITE requires of the media. A server needs no bearer, so its
// own resources are there at once.
func (e End) Take(invite *sip.Message) error {
	err := e.Admit(invite)
	e.Reserve()
	return err
}

// Describe returns the SDP that a request calls for, if any, or else refuses the request.
func (e End) Describe(req *sip.Message, in event.Responder) ([]byte, bool) {
	offer := req.SDP()
	switch {
	case offer == nil && req.Method == sip.INVITE:
		return e.OfferAll(), true
	case offer == nil:
		return nil, true
	}
	answer, err := e.Answer(offer)
	switch {
	case err == nil:
	case req.Method == sip.PRACK:
		return e.Decline(offer), true // A PRACK cannot be refused for its offer (RFC 6337 2.3).
	default:
		status, clause, why, edit := e.Refusal(err)
		in.Reject(max(status, 488), clause, why, edit) // An offer that cannot be read is one that cannot be accepted.
	}
	return answer, err == nil
}

// Negotiate answers a re-INVITE, an UPDATE or a PRACK.
func (e End) Negotiate(req *sip.Message, in event.Responder) {
	if body, ok := e.Describe(req, in); ok {
		in.Reply(200, sip.WithSDP(body))
	}
}

// GiveUp refuses an INVITE that has waited for PreconditionLimit.
func (e End) GiveUp(invite event.Responder) {
	invite.Reject(580, "RFC 3312 8", "the preconditions were not met in time", sip.WithSDP(e.Unmet()))
}
