package pcscf

import (
	"strconv"
	"time"

	"github.com/imsbox/imsbox/internal/proxy"
	"github.com/imsbox/imsbox/internal/reginfo"
	"github.com/imsbox/imsbox/internal/routing"
	"github.com/imsbox/imsbox/internal/stack"
	"github.com/imsbox/imsbox/sip"
)

// watchMargin is how long a subscription outlasts its registration.
const watchMargin = 10 * time.Minute

// watch is the P-CSCF's own subscription to a user's registration state, through
// which it learns that the network has deregistered the UE (TS 24.229 5.2.3).
type watch struct {
	proxy.Dialog
	until time.Duration
}

// subscribe starts or extends the subscription, so that it covers a registration's lifetime.
func (p *PCSCF) subscribe(reg *registration, home string, lifetime time.Duration) {
	w := &reg.watch
	if reg.ended || w.until >= p.Elapsed()+lifetime {
		return
	}
	own := sip.Address{URI: p.URI(reg.token)}
	fresh := w.until <= p.Elapsed()
	if fresh {
		user := sip.Address{URI: reg.identities[0].URI}
		w.Dialog = proxy.Dialog{
			CallID: p.ID(), Local: own.WithTag(p.ID()).String(), Remote: user.String(), Target: user.URI,
			Route: []string{proxy.Loose(sip.URI{Scheme: "sip", Host: home})},
		}
	}
	w.until = p.Elapsed() + lifetime + watchMargin
	req := w.Next(sip.SUBSCRIBE)
	req.Add("Contact", own.String())
	req.Add("P-Asserted-Identity", own.String())
	req.Add("Event", reginfo.EventPackage)
	req.Add("Accept", reginfo.ContentType)
	req.Add("Expires", strconv.Itoa(int((lifetime+watchMargin)/time.Second)))
	routing.Charge(p.Host, req)
	p.Why("TS 24.229 5.2.3", "the P-CSCF follows the registration state of its users")
	p.Send(req, stack.Hop{}, func(res *sip.Message) {
		switch {
		case res.CallID() != w.CallID:
		case res.IsFailure():
			w.until = 0 // The next registration tries afresh.
		case res.IsSuccess() && fresh:
			// The I-CSCF does not record the route, so there is none.
			w.Remote, w.Target, w.Route = res.Get("To"), res.Address("Contact").URI, nil
		}
	})
}

// notified handles a NOTIFY of that subscription (TS 24.229 5.2.5.2). The S-CSCF
// terminates it when the last contact of the flow goes, so the body is not needed.
func (p *PCSCF) notified(r *proxy.Request) {
	reg := p.byToken[r.URI.User]
	if reg == nil || reg.watch.CallID != r.CallID() {
		r.Reject(481, "RFC 6665 4.1.3", "the NOTIFY matches no subscription")
		return
	}
	r.Tx.Respond(r.Tx.Response(200))
	if !r.HasToken("Subscription-State", "terminated") {
		return
	}
	reg.watch.until = 0
	if _, params := sip.SplitParams(r.Get("Subscription-State")); params.Value("reason") != "timeout" {
		p.end(reg, "the S-CSCF has removed its contacts")
	}
}
