package ecscf

import (
	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

const clause = "TS 24.229 5.11.2"

// ecscf stays in the route of a call, and keeps nothing of it.
type ecscf struct {
	*proxy.Proxy
	config node.ECSCFConfig
}

// Start runs an E-CSCF. Only the box can call it.
func Start(config node.ECSCFConfig) {
	e := &ecscf{config: config}
	e.Proxy = proxy.New(config.Host, e.route)
	e.TimerC, e.Border = config.TimerC, config.Plan
}

func (e *ecscf) route(r *proxy.Request) {
	service, isEmergency := e.config.Plan.Emergency.Match(r.URI)
	switch {
	case !e.config.Plan.Trusts(r.Source.Remote.Addr()):
		r.Reject(403, clause, "an emergency call enters at a P-CSCF")
	case !r.Initial():
		e.subsequent(r)
	case isEmergency:
		e.connect(r, service)
	case r.Method == sip.OPTIONS && !r.Has("Route") && e.Owns(r.URI):
		r.AnswerHere()
	default:
		r.Reject(403, clause, r.URI.String()+" is neither an emergency service nor an emergency number")
	}
}

// connect offers an initial request to one answering point after another. It hides nothing from
// them: the caller's identity and location go on, whatever Privacy says.
func (e *ecscf) connect(r *proxy.Request, service emergency.Service) {
	points := e.choose(r.Message, service)
	r.URI = service.URN()
	r.Del(charging.VectorHeader, charging.FunctionsHeader, "P-Served-User")
	r.RecordRoute(e.URI(""))
	number := sip.Address{URI: sip.Tel(e.numberFor(r.Message, service))}.String()
	r.OnResponse = func(res *sip.Message) {
		if !res.IsFailure() { // By this a phone learns what kind of call it has made.
			res.Del("P-Preferred-Identity", "Privacy")
			res.Set("P-Asserted-Identity", number)
		}
	}
	targets := make([]proxy.Target, len(points))
	for i, point := range points {
		targets[i].Message = r.Clone().Apply(sip.With("Route", proxy.Loose(point.URI)))
		if i < len(points)-1 {
			targets[i].Failover = &proxy.Failover{Patience: e.config.Patience, Down: func(*sip.Message) bool { return false }}
		}
	}
	r.Sequential = true
	r.Fork(targets...)
}

// numberFor returns the number that the caller has dialled, if To still tells, or else one for the service.
func (e *ecscf) numberFor(req *sip.Message, service emergency.Service) string {
	numbers := e.config.Plan.Emergency
	if dialled, ok := numbers.Dialled(req.Address("To").URI); ok {
		return dialled.Digits
	}
	return numbers.For(service)
}

// subsequent passes on a request within a dialog. Charging ends here, as it did for the INVITE.
func (e *ecscf) subsequent(r *proxy.Request) {
	if next, err := e.Locate(stack.NextHop(r.Message)); err == nil && !e.config.Plan.Neighbour(next.Remote.Addr()).Access {
		r.Del(charging.VectorHeader, charging.FunctionsHeader)
	}
	r.OnResponse = func(res *sip.Message) { res.Del(charging.VectorHeader, charging.FunctionsHeader) }
	r.Forward()
}
