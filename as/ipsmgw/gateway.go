package ipsmgw

import (
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const (
	clauseAvailable = "TS 24.341 5.3.3.2"
	clauseReceive   = "TS 24.341 5.3.3.4.1"
)

// gateway is an operator's IP-SM-GW, from its start to its crash.
type gateway struct {
	*as.Server
	*centre
	config   asnode.Config
	settings topology.ServiceCentre
}

func (g *gateway) serve(s *as.Session) {
	r, box := s.Initial, g.byNumber[s.Served.Number]
	switch {
	case r.Method == sip.REGISTER:
		if r.Forward(); box != nil && s.Served.Registered {
			box.wake(clauseAvailable, box.user.Name+" is registered")
		}
	case !sms.Carries(r.Message) || s.Terminating():
	case !s.Originating():
		r.Reject(403, clauseReceive, "no filter criterion has led here: the sender has no SMS, or the short message is not the whole body")
	case s.Served.Name == "":
		r.Reject(500, clauseReceive, "the HSS has not said who the sender is")
	case len(sms.BytesIn(r.Message)) < 2:
		r.Reject(400, "TS 24.011 8.2.1", "the body is too short to have a type and a reference")
	default:
		g.receive(s, box)
	}
}

// receive takes a phone's MESSAGE. The box is nil for a user without the service.
func (g *gateway) receive(s *as.Session, box *mailbox) {
	rp, err := sms.Parse(sms.BytesIn(s.Initial.Message))
	if !rp.ToPhone && (rp.Kind == sms.Ack || rp.Kind == sms.Error) {
		// A server on the way to the phone may have changed the Call-ID that In-Reply-To names, so the reference decides.
		if err != nil || box == nil || !box.awaits(rp.Ref) {
			s.Initial.Reject(488, clauseReceive, "the delivery report is for no message that is under way")
			return
		}
		s.Initial.Reply(202)
		box.reported(rp)
		return
	}
	s.Initial.Reply(202)
	switch {
	case rp.ToPhone:
		g.refuse(s, rp, sms.UnknownType, "only the network sends a message of this type")
	case err != nil:
		g.refuse(s, rp, sms.InvalidContent, err.Error())
	case box == nil || box.gateway == nil:
		g.refuse(s, rp, sms.NotSubscribed, s.Served.Name+" has no SMS")
	case rp.Kind == sms.MemoryAvailable:
		g.answer(s, sms.RP{Kind: sms.Ack, Ref: rp.Ref})
		box.wake(clauseReceive, box.user.Name+"'s phone has room again")
	case rp.Is(sms.Command):
		g.refuse(s, rp, sms.NotImplemented, "the service centre takes no commands")
	default:
		g.submit(s, box, rp)
	}
}

func (g *gateway) refuse(s *as.Session, rp sms.RP, cause sms.Cause, why string) {
	g.Why("TS 24.011 8.2.5.4", why+": refused with "+cause.String())
	g.answer(s, sms.RP{Kind: sms.Error, Ref: rp.Ref, Cause: cause})
}

// answer sends a submit report. It goes to all of the user's phones, of which one knows the Call-ID (TS 24.341 5.3.3.4.3).
func (g *gateway) answer(s *as.Session, rp sms.RP) {
	g.send(s.Initial.Address("P-Served-User").URI, rp, nil, sip.With("Request-Disposition", "fork"), sip.With("In-Reply-To", s.Initial.CallID()))
}

func (g *gateway) send(to sip.URI, rp sms.RP, done func(*sip.Message), edits ...sip.Edit) {
	self := sip.Address{URI: g.URI("")}
	rp.ToPhone, rp.Centre = true, string(g.settings.Number)
	g.SendMessage(self, sip.Address{URI: to}, done, append(edits,
		sip.With("P-Asserted-Identity", self.String()), sip.With("Accept-Contact", "*;"+sms.FeatureTag+";require;explicit"), rp.AsBody())...)
}
