package mmtel_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// TS 24.607 4.5.2.4.
func TestOIRDecidesWithPrivacyWhetherTheCallerIsHidden(t *testing.T) {
	for _, c := range []struct {
		oir           mmtel.Restriction
		privacy, want string
	}{
		{mmtel.NotRestricted, "", ""}, {mmtel.NotRestricted, "none", "none"}, {mmtel.NotRestricted, "id", "id"},
		{mmtel.Restricted, "", "id"}, {mmtel.Restricted, "none", "none"},
		{mmtel.Permanent, "none", "id"}, {mmtel.RestrictionOff, "", ""},
	} {
		t.Run(string(c.oir)+" "+c.privacy, func(t *testing.T) {
			s := newScript(t, user("alice", mmtel.Settings{OIR: c.oir}))
			s.alice.Send(sip.INVITE, "bob", sip.With("Privacy", strings.Fields(c.privacy)...))
			sent := s.server.Sends(sip.INVITE, imsbox.Header("P-Asserted-Identity", "alice"))
			assert.Equal(t, c.want, sent.Get("Privacy"))
			assert.Equal(t, c.want == "id", sent.From().URI == sip.Anonymous().URI)
			s.Release()
		})
	}
}

func TestWithoutOIRARequestForPrivacyIsRefusedAndGoesNowhere(t *testing.T) {
	s := newScript(t, user("alice", mmtel.Settings{OIR: mmtel.RestrictionOff, Transfer: mmtel.TransferOn}))
	for _, method := range []sip.Method{sip.INVITE, sip.MESSAGE, sip.REFER} {
		s.alice.Send(method, "bob", askID, referTo(s.carol.URI())).Expect(403, imsbox.Header("Warning", "OIR not subscribed"))
	}
	s.bob.ExpectNothing(time.Second)
}

// TS 24.607 4.5.2.9 and 4.6.4.
func TestOIPDecidesWhatTheCalleeSees(t *testing.T) {
	type seen struct {
		asserted      bool
		from, privacy string
	}
	for _, c := range []struct {
		oip     mmtel.Presentation
		privacy string
		want    seen
	}{
		{mmtel.Presented, "none", seen{true, "alice", "none"}},
		{mmtel.Presented, "id", seen{true, "alice", "id"}},
		{mmtel.Presented, "header", seen{true, "anonymous", "id"}},
		{mmtel.NotPresented, "", seen{false, "anonymous", ""}},
		{mmtel.NotPresented, "id", seen{false, "anonymous", ""}},
		{mmtel.Override, "id", seen{true, "alice", ""}},
		{mmtel.Override, "none", seen{true, "alice", "none"}},
	} {
		t.Run(string(c.oip)+" "+c.privacy, func(t *testing.T) {
			s := newScript(t, user("bob", mmtel.Settings{OIP: c.oip}))
			invite := s.alice.Send(sip.INVITE, "bob", sip.With("Privacy", strings.Fields(c.privacy)...))
			sent := s.server.Sends(sip.INVITE)
			assert.Equal(t, c.want, seen{sent.Has("P-Asserted-Identity"), sent.From().URI.User, sent.Get("Privacy")})
			s.bob.Expect(sip.INVITE).Reply(180)
			invite.Expect(180, imsbox.Header("P-Asserted-Identity", "bob"), imsbox.NoHeader("Contact", "anonymous"), imsbox.NoHeader("Privacy"))
			s.Release()
		})
	}
}

// TS 24.608 4.5.2.4 and 4.6.3.
func TestTIPDecidesWhatTheCallerSees(t *testing.T) {
	type seen struct{ asserted, privacy, fromChange bool }
	for tip, want := range map[mmtel.Presentation]seen{
		mmtel.Presented: {true, true, true}, mmtel.NotPresented: {}, mmtel.Override: {asserted: true, fromChange: true},
	} {
		t.Run(string(tip), func(t *testing.T) {
			s := newScript(t, user("alice", mmtel.Settings{TIP: tip}))
			s.alice.Send(sip.INVITE, "bob", sip.With("Supported", "from-change"))
			in := s.bob.Expect(sip.INVITE, imsbox.Header("P-Asserted-Identity", "alice"))
			in.Reply(180, askID)
			ringing := s.server.Receives(sip.INVITE).Answered(180)
			assert.Equal(t, want, seen{ringing.Has("P-Asserted-Identity"), ringing.Has("Privacy"), in.HasToken("Supported", "from-change")})
			s.Release()
		})
	}
}

// TS 24.608 4.5.2.9. The callee sends 183, 180 and 200, each with a Privacy or with none (-).
func TestTIRDecidesWithPrivacyInWhichResponsesTheCalleeIsHidden(t *testing.T) {
	for _, c := range []struct {
		tir     mmtel.Restriction
		privacy string
		hidden  []bool
	}{
		{mmtel.NotRestricted, "- id -", []bool{false, true, true}},
		{mmtel.NotRestricted, "id none -", []bool{true, false, false}},
		{mmtel.Restricted, "- none -", []bool{true, false, true}},
		{mmtel.Permanent, "- none id", []bool{true, true, true}},
		{mmtel.RestrictionOff, "- id -", []bool{false, false, false}},
	} {
		t.Run(string(c.tir)+" "+c.privacy, func(t *testing.T) {
			s := newScript(t, user("bob", mmtel.Settings{TIR: c.tir}))
			invite := s.alice.Send(sip.INVITE, "bob", sip.With("Supported", "from-change"))
			in := s.bob.Expect(sip.INVITE)
			assert.Equal(t, c.tir != mmtel.Permanent, in.HasToken("Supported", "from-change"))
			for i, status := range []int{183, 180, 200} {
				in.Reply(status, sip.With("Privacy", strings.Fields(c.privacy)[i]), sip.Without("Privacy", "-"))
				assert.Equal(t, c.hidden[i], invite.Expect(status).Address("Contact").URI.User == "anonymous", status)
			}
			s.Release()
		})
	}
}

func TestACalleeMayHideLaterByAnUpdateOrAReinvite(t *testing.T) {
	for _, c := range []struct {
		tir    mmtel.Restriction
		method sip.Method
		hidden bool
	}{{"", sip.UPDATE, true}, {"", sip.INVITE, true}, {"", sip.INFO, false}, {mmtel.RestrictionOff, sip.UPDATE, false}} {
		s := newScript(t, user("bob", mmtel.Settings{TIR: c.tir}))
		_, in := s.call(s.alice, s.bob)
		in.Send(sip.UPDATE, sip.With("Subject", "it is bob"))
		s.alice.Expect(sip.UPDATE, imsbox.Header("Subject")).Reply(200)
		in.Send(c.method, askID, sip.With("Subject", "it is bob"))
		assert.Equal(t, c.hidden, !s.alice.Expect(c.method).Has("Subject"), "%+v", c)
		s.Release()
	}
}

// RFC 4916, as TS 24.608 4.5.2.9 screens it.
func TestAConnectedIdentityIsScreened(t *testing.T) {
	for name, c := range map[string]struct {
		claimed, shown string
		noScreening    bool
	}{
		"the user's own":  {claimed: "tel:+12025550102", shown: "tel:+12025550102"},
		"somebody else's": {claimed: "sip:boss@example.org", shown: "sip:bob@"},
		"not screened":    {claimed: "sip:boss@example.org", shown: "sip:boss@example.org", noScreening: true},
		"the one called":  {claimed: "sip:desk@example.org", shown: "sip:desk@example.org"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScript(t, user("bob", mmtel.Settings{NoScreening: c.noScreening}))
			out, in := s.call(s.alice, s.bob, sip.With("To", "<sip:desk@example.org>"))
			in.Send(sip.UPDATE, sip.With("From", "<"+c.claimed+">;tag="+in.ID().LocalTag))
			s.alice.Expect(sip.UPDATE, imsbox.Header("From", c.shown)).Reply(200)
			out.Send(sip.UPDATE)
			s.bob.Expect(sip.UPDATE, imsbox.Header("From", "alice")).Reply(200)
			s.Release()
		})
	}
}

// TS 24.604 4.5.2.7.
func TestTheResponsesOfADivertedCallGetItsHistory(t *testing.T) {
	const got, own = "<sip:x@h>;index=1", "<sip:y@h>;index=1"
	s := newScript(t, user("bob", mmtel.Settings{}))
	invite := s.Peer("nni").Send(sip.INVITE, "bob", sip.With("History-Info", got))
	in := s.bob.Expect(sip.INVITE)
	for _, c := range []struct {
		status     int
		sent, want string
	}{{183, "", ""}, {182, "", ""}, {180, "", got}, {181, "", got}, {180, own, own}, {200, "", got}} {
		in.Reply(c.status, sip.With("History-Info", strings.Fields(c.sent)...))
		assert.Equal(t, c.want, invite.Expect(c.status).Get("History-Info"), c.status)
	}
	s.Release()
}

func TestTheContactOfAHiddenUserKeepsOnlyWhatThePhoneCanDo(t *testing.T) {
	const can = `;audio;+g.3gpp.icsi-ref="urn%3Ax"`
	s := newScript(t, user("alice", oir))
	s.alice.Send(sip.INVITE, "bob", func(m *sip.Message) { m.Set("Contact", m.Get("Contact")+can+`;+sip.instance="<urn:x:1>"`) })
	contact := s.server.Sends(sip.INVITE).Address("Contact")
	assert.Equal(t, "anonymous", contact.URI.User)
	assert.Equal(t, can, string(contact.Params))
	s.Release()
}

func TestARefusalForAHiddenUserKeepsItsTargetAndTheServersOwnWarning(t *testing.T) {
	settings := tir
	settings.Barring.Anonymous = true
	s := newScript(t, user("bob", settings))
	s.alice.Send(sip.INVITE, "bob", askID).Expect(433, imsbox.Header("Warning", "anonymous calls"), imsbox.NoHeader("Contact"))
	invite := s.alice.Send(sip.INVITE, "bob")
	s.bob.Expect(sip.INVITE).Reply(302, sip.With("Contact", "<tel:+13035550100>"))
	invite.Expect(302, imsbox.Header("Contact", "tel:+13035550100"), imsbox.Token("Privacy", "id"))
}

func TestTheStandInContactLeadsToItsUserOnlyWithTheirCall(t *testing.T) {
	s := newScript(t, user("alice", oir))
	invite := s.alice.Send(sip.INVITE, "bob")
	in := s.bob.Expect(sip.INVITE)
	in.Reply(200)
	invite.Ack()
	standIn := in.Address("Contact").URI.String()
	s.carol.Send(sip.INVITE, standIn).Expect(481)
	s.carol.Send(sip.INVITE, standIn, sip.With("Replaces", invite.Dialog().ID().Replaces())).Expect(481)
	s.carol.Send(sip.MESSAGE, standIn).Expect(404)

	replacement := s.carol.Send(sip.INVITE, standIn, sip.With("Replaces", in.Dialog().ID().Replaces()))
	s.alice.Expect(sip.INVITE, imsbox.Field("Replaces", invite.Dialog().ID().Reverse().Replaces())).Reply(180)
	replacement.Expect(180, imsbox.NoHeader("P-Asserted-Identity"), imsbox.Header("Contact", "anonymous"))
	s.Release()
}

func TestAFragmentOfAHiddenUserThatHasNoStatusIsRemoved(t *testing.T) {
	s := newScript(t, user("alice", oir))
	out, _ := s.call(s.alice, s.bob)
	out.Send(sip.INFO, sip.WithBody("message/sipfrag", []byte("From: <"+s.alice.URI()+">\r\n")))
	s.bob.Expect(sip.INFO, imsbox.NoBody("message/sipfrag")).Reply(200)
	s.Release()
}

func TestACallerHiddenByAPrefixIsNotNamedAsAReferrer(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	alice, bob := box.UE("alice"), box.ScriptedUE("bob")
	call := alice.CallPlain("#31#+12025550102")
	bob.Expect(sip.INVITE).Reply(200)
	call.ExpectAnswer()
	call.Async().TransferAssured("carol", sip.With("Referred-By", "<"+alice.URI()+">"))
	bob.Expect(sip.REFER, imsbox.NoHeader("Referred-By")).Reply(603)
	box.Release()
}
