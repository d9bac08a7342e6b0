package icscf_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// entry is an I-CSCF between a P-CSCF and S-CSCFs, all of which the test plays.
type entry struct {
	*coretest.Core
	edge   *coretest.End
	scscfs []*coretest.End
}

func withSCSCFs(t *testing.T, count int, options ...topology.Option) *entry {
	t.Helper()
	names := []string{"scscf", "scscf2", "scscf3"}[:count]
	more := topology.With(func(n *topology.Network) {
		for _, name := range names[1:] {
			n.Operators[0].SCSCFs = append(n.Operators[0].SCSCFs, topology.SCSCF{Name: name})
		}
	})
	e := &entry{Core: coretest.Start(t, append([]topology.Option{more}, options...)...)}
	e.Registered("bob")
	e.edge = e.Node("pcscf", "icscf")
	for _, name := range names {
		e.scscfs = append(e.scscfs, e.Node(name, "icscf"))
	}
	return e
}

func (e *entry) register(edits ...sip.Edit) *coretest.Exchange {
	return e.edge.Start(sip.REGISTER, "sip:"+coretest.Domain, append([]sip.Edit{sip.With("To", "<"+aliceURI+">")}, edits...)...)
}

// refuseAtOnce has the first S-CSCF answer each request without a 100, which would be a sign of life.
func (e *entry) refuseAtOnce(status int) {
	e.scscfs[0].Handler = refuser{e.scscfs[0], status}
	e.Engine.Fault = func(p *trace.Packet) { p.Lost = p.From == "scscf" && bytes.HasPrefix(p.Data, []byte("SIP/2.0 100")) }
}

type refuser struct {
	*coretest.End
	status int
}

func (r refuser) Request(tx *stack.ServerTx) { tx.Respond(tx.Response(r.status)) }

// giveUp ends the transactions that the silent S-CSCFs have left open.
func (e *entry) giveUp() {
	for _, s := range e.scscfs {
		for s.Got() {
			s.Reply(s.Inbox[0].Request.Method, 408)
		}
	}
}

func TestWhichAnswersMakeTheICSCFChooseAnotherSCSCF(t *testing.T) {
	e := withSCSCFs(t, 2)
	for status, want := range map[int][3]bool{ // For a REGISTER, an INVITE and a MESSAGE.
		302: {true}, 480: {true}, 503: {true, true}, 408: {true, true}, 403: {}, 500: {},
	} {
		e.refuseAtOnce(status)
		for i, method := range []sip.Method{sip.REGISTER, sip.INVITE, sip.MESSAGE} {
			e.edge.Start(method, bobURI)
			if assert.Equal(t, want[i], e.scscfs[1].Got(), "%d to %s", status, method) && want[i] {
				e.scscfs[1].Reply(method, 486)
			}
		}
	}
}

func TestASilentSCSCFIsWaitedForAsLongAsTwoAnswersOfTheHSSMayTake(t *testing.T) {
	for hss, patience := range map[time.Duration]time.Duration{time.Second: 2500 * time.Millisecond, 20 * time.Second: 32 * time.Second / 3} {
		e := withSCSCFs(t, 2, topology.With(func(n *topology.Network) { n.Timers.Diameter = hss }))
		began := e.Engine.Elapsed()
		e.register()
		e.Engine.RunUntil(time.Minute, e.scscfs[1].Got)
		assert.InDelta(t, patience, e.Engine.Elapsed()-began, float64(50*time.Millisecond))
		e.giveUp()
	}
}

func TestARegisterThatNoSCSCFAnswersGets504JustBeforeTimerF(t *testing.T) {
	for count := 1; count <= 3; count++ {
		e := withSCSCFs(t, count)
		e.Engine.RunFor(time.Minute)
		began, sent := e.Engine.Elapsed(), e.register()
		e.Engine.RunUntil(time.Hour, sent.Answered)
		coretest.Status(t, 504, sent.Last)
		assert.InDelta(t, 31750*time.Millisecond, e.Engine.Elapsed()-began, float64(50*time.Millisecond))
		for _, s := range e.scscfs {
			assert.Len(t, s.Inbox, 1)
		}
		e.giveUp()
	}
}

func TestNoOtherSCSCFIsTriedWhenTooLittleTimeIsLeft(t *testing.T) {
	e := withSCSCFs(t, 3)
	e.Engine.DiameterFault = func(p *trace.Packet) { p.Delay = time.Second }
	sent := e.register()
	e.Engine.RunFor(32 * time.Second)
	coretest.Status(t, 504, sent.Last)
	assert.Equal(t, []bool{true, false}, []bool{e.scscfs[1].Got(), e.scscfs[2].Got()})
	e.giveUp()
}

func TestTheLastSCSCFsAnswerStands(t *testing.T) {
	e := withSCSCFs(t, 2)
	sent := e.register()
	e.scscfs[0].Reply(sip.REGISTER, 480)
	e.scscfs[1].Reply(sip.REGISTER, 480)
	coretest.Status(t, 480, sent.Last)
}

func TestWhenNoOtherSCSCFHasTheCapabilities(t *testing.T) {
	e := withSCSCFs(t, 2, topology.With(func(n *topology.Network) {
		n.Operators[0].Capabilities = []topology.Capability{{Number: 1, SCSCFs: []string{"scscf"}}}
		n.Subscriber("alice").Capabilities, n.Subscriber("bob").Capabilities = []int{1}, []int{1}
	}))
	sent := e.register()
	e.scscfs[0].Reply(sip.REGISTER, 302)
	coretest.Status(t, 302, sent.Last)

	e.refuseAtOnce(503)
	for method, status := range map[sip.Method]int{sip.REGISTER: 600, sip.INVITE: 480} {
		sent = e.edge.Start(method, bobURI) // The HSS names bob's S-CSCF, and only then gives his needs.
		coretest.Status(t, status, sent.Last, "capabilities")
	}
}

func TestWhatTheHSSsFailuresBecome(t *testing.T) {
	e := withSCSCFs(t, 2)
	sent := e.register()
	e.Overrule("UAA", diameter.UnableToComply)
	e.scscfs[0].Reply(sip.REGISTER, 503)
	coretest.Status(t, 504, sent.Last, "does not answer")
	coretest.Status(t, 403, e.register().Last)
	e.Overrule("UAA", diameter.TooBusy)
	coretest.Status(t, 480, e.register().Last, "no help")
	for result, status := range map[diameter.Result]int{diameter.IdentityNotRegistered: 480, diameter.UnableToComply: 404} {
		e.Overrule("LIA", result)
		coretest.Status(t, status, e.edge.Start(sip.MESSAGE, "tel:+13035550100").Last)
	}
}

func TestAnInviteThatIsCancelledWhileTheHSSIsAskedGoesNoFurther(t *testing.T) {
	e := withSCSCFs(t, 2)
	e.refuseAtOnce(503)
	e.Engine.DiameterFault = func(p *trace.Packet) { p.Delay = time.Second / 2 }
	sent := e.edge.Start(sip.INVITE, bobURI)
	e.Engine.RunFor(time.Second) // The I-CSCF is now asking a second time.
	sent.Cancel()
	e.Settle()
	coretest.Status(t, 487, sent.Last)
	e.Engine.RunFor(3 * time.Second)
	assert.Empty(t, e.scscfs[1].Inbox)
}

func TestWhatARegisterAsksOfTheHSS(t *testing.T) {
	e := withSCSCFs(t, 1)
	asked := e.Overhear("UAR")
	ask := func(edits ...sip.Edit) []diameter.Message {
		e.register(edits...)
		got := e.scscfs[0].Reply(sip.REGISTER, 200)
		assert.Equal(t, "sip:scscf."+coretest.Domain, got.URI.String()+got.Get("Route"))
		return asked()
	}
	assert.Equal(t, coretest.Domain, ask(sip.With("Route", "<sip:elsewhere;lr>"))[0].Text(diameter.VisitedNetworkIdentifier))

	bob, zero := sip.With("To", "<"+bobURI+">"), sip.With("Expires", "0")
	for contact, want := range map[string]uint32{
		"*": 1, "<sip:a@h>;expires=00": 1, "<sip:a@h;expires=9>": 1, "sip:a@h;expires=9": 0, `"a;expires=9;" <sip:a@h>`: 1, "<sip:a@h>;expires=9;x=a?b": 0, "<sip:a@h>;expires=9": 0, "<sip:a@h>, <sip:b@h>;expires=9": 0,
	} {
		assert.Equal(t, []uint32{want}, coretest.Numbers(diameter.UserAuthorizationType, ask(bob, zero, sip.With("Contact", contact))...), contact)
	}
	assert.Equal(t, []uint32{0}, coretest.Numbers(diameter.UserAuthorizationType, ask(bob, zero, sip.Without("Contact"))...), "a query")
	assert.Equal(t, []uint32{1, 0}, coretest.Numbers(diameter.UserAuthorizationType, ask(zero)...), "alice is not registered")

	e.Overrule("UAA", diameter.IdentityNotRegistered)
	coretest.Status(t, 403, e.register(zero).Last)
}
