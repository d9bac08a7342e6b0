package routing_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

// plan returns the default operator's plan, and a node that treats each request of the sender as the test says.
func plan(t *testing.T, treat func(*routing.Plan, *proxy.Proxy, *proxy.Request)) (core *coretest.Core, sender *coretest.End) {
	core = coretest.Start(t)
	core.Host("scscf").Reset()
	var node *proxy.Proxy
	node = proxy.New(core.Host("scscf"), func(r *proxy.Request) { treat(core.Operator("").Plan, node, r) })
	return core, core.Node("nni", "scscf")
}

func TestWhereARequestGoesOnward(t *testing.T) {
	const home, phone = "@" + coretest.Domain, ";user=phone"
	core, sender := plan(t, (*routing.Plan).Onward)
	ends := map[string]*coretest.End{"nni": sender}
	for _, name := range []string{"icscf", "mgcf", "ecscf"} {
		ends[name] = core.Node(name, "scscf")
	}
	for target, want := range map[string][2]string{
		"sip:bob" + home:                                {"icscf", "sip:bob" + home},
		"sip:123" + home + phone:                        {"icscf", "sip:123" + home + phone},
		"tel:+12025550102;ext=1":                        {"icscf", "sip:+12025550102;ext=1" + home + phone},
		"sip:+12025550102@nowhere.example:5070" + phone: {"icscf", "sip:+12025550102" + home + phone},
		"sip:+12025550102@partner.example" + phone:      {"nni", "sip:+12025550102@partner.example" + phone},
		"sip:+13035550100" + home + phone:               {"mgcf", "sip:+13035550100" + home + phone},
		"tel:112":                                       {"ecscf", "urn:service:sos"},
	} {
		sender.Start(sip.MESSAGE, target)
		assert.Equal(t, want[1], ends[want[0]].Reply(sip.MESSAGE, 200).URI.String())
	}
	p := core.Operator("").Plan
	p.Breakouts["112"] = sender.Self
	sender.Start(sip.MESSAGE, "tel:112")
	ends["ecscf"].Reply(sip.MESSAGE, 200)
	assert.Empty(t, sender.Inbox, "no prefix takes an emergency call")
	delete(p.Breakouts, "112")
	for target, why := range map[string]string{"tel:+4420": "no prefix", "sip:x@nowhere.example": "no network", "urn:x:y": "nothing here"} {
		coretest.Status(t, 404, sender.Start(sip.MESSAGE, target).Last, why)
	}
	coretest.Status(t, 404, sender.Start(sip.REGISTER, "tel:112").Last)
	core.Operator("").Plan.ECSCF = sip.URI{}
	coretest.Status(t, 404, sender.Start(sip.MESSAGE, "tel:112").Last)
}

func TestWhichNumbersTransit(t *testing.T) {
	var transits bool
	core, sender := plan(t, func(p *routing.Plan, node *proxy.Proxy, r *proxy.Request) {
		transits = p.Transits(node, r)
		r.Tx.Respond(r.Tx.Response(200))
	})
	p := core.Operator("").Plan
	p.Breakouts["+49"] = sender.Self
	p.Owner = func(id sip.URI) string {
		return map[string]string{"+1": p.Domain, "+2": "other", "bob": "other"}[id.User]
	}
	for target, want := range map[string]bool{"tel:+1": false, "tel:+2": true, "sip:bob@h": false, "tel:+13035550100": true, "tel:+4420": false, "tel:+4930": false} {
		sender.Start(sip.MESSAGE, target)
		assert.Equal(t, want, transits, target)
	}
}

func TestARegisterWhoseNextHopIsDownGets504(t *testing.T) {
	lapses := 0
	core, sender := plan(t, func(_ *routing.Plan, node *proxy.Proxy, r *proxy.Request) {
		r.Fork(proxy.Target{Failover: routing.TimeOut(node, r, "", 2*time.Second, func() { lapses++ })})
	})
	next := core.Node("icscf", "scscf")
	for status, want := range map[int]int{408: 504, 503: 504, 500: 500} {
		sent := sender.Start(sip.REGISTER, "sip:"+coretest.Domain)
		next.Reply(sip.REGISTER, status)
		coretest.Status(t, want, sent.Last)
	}
	sent := sender.Start(sip.REGISTER, "sip:"+coretest.Domain)
	core.After(30*time.Second, sent.Answered)
	coretest.Status(t, 504, sent.Last)
	next.Reply(sip.REGISTER, 200)
	assert.Equal(t, 3, lapses)
}
