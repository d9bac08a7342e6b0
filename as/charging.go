package as

import (
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/sip"
)

// chargeInitial names the server in a request outside a dialog (TS 24.229 5.7.3,
// 5.7.5.1). A vector of the service's own making stays as it is.
func (s *Session) chargeInitial(req *sip.Message) {
	if v := charging.Of(req); sip.Params(v).Has("orig-ioi") && (s.Initial == nil || v != charging.Of(s.Initial.in.Msg)) {
		return
	}
	charging.Begin(s.agent.Host, req)
	s.ioi.Originate(req)
}

// charge does so in a request on the leg, under its dialog's ICID (TS 24.229 5.7.1.2, 5.7.2).
func (l *Leg) charge(req *sip.Message) {
	if !req.Has(charging.VectorHeader) {
		l.vector().Kept().Restore(req)
	}
	l.session.ioi.Originate(req)
}

// vector returns that of the request which made the leg.
func (l *Leg) vector() charging.Vector {
	if l.attempt != nil {
		return charging.Of(l.attempt.out.Msg)
	}
	return charging.Of(l.invite.in.Msg)
}

// charge names the server in a response, beside whoever sent the request (TS 24.229 5.7.2, 5.7.5.1).
func (r *Request) charge(res *sip.Message) {
	request := charging.Of(r.in.Msg)
	if request == "" && r.Leg != nil {
		request = r.Leg.vector().Kept()
	}
	r.session.ioi.Answer(request, res)
}
