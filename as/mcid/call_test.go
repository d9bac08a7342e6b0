package mcid_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/catalogue/purpose"
	"github.com/imsbox/imsbox/internal/sip/mcidxml"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// TS 24.616 4.5.2.5.2.
func TestTheCallersByeWaitsForTheTimer(t *testing.T) {
	s := newScript(t, mcid.Temporary, mcid.Settings{ByeTimer: new(10 * time.Second)})
	caller, callee := s.answer()
	caller.Send(sip.BYE).Expect(200)
	left := s.Now()
	callee.Send(sip.UPDATE).Expect(200)
	callee.Send(sip.UPDATE, sip.WithSDP(s.in.SDP())).Expect(480, imsbox.Header("Warning", "the caller has gone"))
	callee.Send(sip.OPTIONS).Expect(480)
	invoke(callee, explicitly)
	assert.Len(t, s.MCIDRecords(), 1)
	s.takes(10*time.Second-s.Now().Sub(left), func() { callee.Expect(sip.BYE) })
}

func TestACancelWaitsOnlyForACallThatRings(t *testing.T) {
	s := newScript(t, mcid.Temporary, mcid.Settings{ByeTimer: new(10 * time.Second)})
	s.ring()
	s.invite.Expect(180)
	s.invite.Cancel()
	s.takes(10*time.Second, func() { s.in.ExpectCancel() })

	s = newScript(t, mcid.Temporary, mcid.Settings{})
	in := s.bob.Expect(sip.INVITE)
	s.Settle()
	s.invite.Cancel()
	in.ExpectCancel()
}

func TestACancelledReinviteIsNoEndOfTheCall(t *testing.T) {
	s := newScript(t, mcid.Temporary, mcid.Settings{})
	caller, callee := s.answer()
	hold := caller.Hold()
	change := callee.Expect(sip.INVITE)
	hold.Cancel()
	change.ExpectCancel()
	hold.Expect(487)
	s.bob.ExpectNothing(time.Minute)
}

// TS 183 016 4.5.2.5.
func TestOnlyAnInvocationAfterTheCallerHasLeftCutsTheTimerShort(t *testing.T) {
	s := newScript(t, mcid.Temporary, mcid.Settings{ReleaseOnInvocation: true})
	caller, callee := s.answer()
	invoke(callee, explicitly)
	s.Settle()
	first := s.MCIDRecords()
	caller.Send(sip.BYE).Expect(200)
	callee.Send(sip.UPDATE).Expect(200)
	s.bob.ExpectNothing(5 * time.Second)
	invoke(callee, explicitly)
	callee.Expect(sip.BYE).Reply(200)
	assert.Equal(t, first, s.MCIDRecords())
}

// TS 24.616 4.6.10.
func TestATransferByTheCalledUserEndsTheService(t *testing.T) {
	for name, c := range map[string]struct {
		byCallee bool
		method   sip.Method
		status   int
		ends     bool
	}{
		"accepted": {true, sip.REFER, 202, true}, "refused": {true, sip.REFER, 603, false},
		"by the caller": {false, sip.REFER, 202, false}, "no transfer": {true, sip.INFO, 200, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScript(t, mcid.Temporary, mcid.Settings{})
			caller, callee := s.answer()
			from, to := caller, callee
			if c.byCallee {
				from, to = to, from
			}
			request := from.Send(c.method, sip.With("Refer-To", "<tel:+13035550100>"), sip.With("Refer-Sub", "false"))
			to.Expect(c.method).Reply(c.status, sip.With("Refer-Sub", "false"))
			if request.Expect(c.status); !c.ends {
				invoke(callee, explicitly)
				assert.Len(t, s.MCIDRecords(), 1)
				return
			}
			refreshes := sip.With("Session-Expires", "1800;refresher=uac")
			callee.Send(sip.INVITE).Expect(488)
			callee.Send(sip.INVITE, explicitly, refreshes).Expect(488)
			refresh := callee.Send(sip.INVITE, refreshes)
			caller.Expect(sip.INVITE).Reply(200)
			refresh.Ack()
			caller.Send(sip.BYE)
			callee.Expect(sip.BYE).Reply(200)
			assert.Empty(t, s.MCIDRecords())
		})
	}
}

func TestWhichInvocationsReachTheCaller(t *testing.T) {
	noOffer := func(m *sip.Message) { m.SetParts() }
	for name, c := range map[string]struct {
		relay   bool
		edits   []sip.Edit
		relayed bool
	}{
		"a bare one":                     {},
		"a bare one, by option":          {relay: true, relayed: true},
		"an explicit one, despite it":    {relay: true, edits: []sip.Edit{explicitly}},
		"a bare one without an offer":    {edits: []sip.Edit{noOffer}, relayed: true},
		"an explicit one without it":     {edits: []sip.Edit{noOffer, explicitly}},
		"one that the far end refreshes": {edits: []sip.Edit{sip.With("Session-Expires", "1800;refresher=uas")}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScript(t, mcid.Temporary, mcid.Settings{RelayInvocation: c.relay})
			caller, callee := s.answer()
			if c.relayed {
				callee.Send(sip.INVITE, c.edits...)
				caller.Expect(sip.INVITE)
			} else {
				invoke(callee, c.edits...)
				s.nni.ExpectNothing(time.Second)
			}
			assert.Len(t, s.MCIDRecords(), 1)
		})
	}
}

func TestARequestThatIsNoGoodInvocationRecordsNothing(t *testing.T) {
	s := newScript(t, mcid.Temporary, mcid.Settings{})
	caller, callee := s.answer()
	broken := sip.WithPart(sip.Part{Type: mcidxml.Type, Body: []byte("<mcid")})
	callee.Send(sip.INVITE, broken).Expect(400)
	callee.Send(sip.INVITE, explicitly, sip.With("Require", "telepathy")).Expect(420)
	callee.Send(sip.INFO, broken)
	caller.Expect(sip.INFO).Reply(200)
	callee.Hold(sip.WithPart(mcidxml.Response{MCID: true}.Part()))
	caller.Expect(sip.INVITE)
	assert.Empty(t, s.MCIDRecords())
}

func TestOnlyCallsToTheUserAreRecorded(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithMCID("bob", mcid.Permanent),
		topology.WithIFC("bob", ifc.Criterion{Priority: 1, Server: "mcid"}), topology.WithIFC("alice", ifc.Criterion{Priority: 1, Server: "mcid"}))
	box.UE("alice").SendMessage(box.UE("bob").Name(), "hello")
	out, _ := purpose.InCall(box, "bob", "alice")
	out.HangUp()
	assert.Empty(t, box.MCIDRecords())
	box.Release()
}
