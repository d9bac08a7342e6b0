package mmtel_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/sip"
)

// referred has bob send a REFER in a call with alice, and returns it as she gets it.
func (s *script) referred(call end, edits ...sip.Edit) *imsbox.Received {
	s.Helper()
	call.Send(sip.REFER, edits...)
	return s.alice.Expect(sip.REFER)
}

func identifierIn(refer *imsbox.Received) string {
	return refer.Address("Refer-To").URI.Bare().String()
}

// TS 24.629 4.5.2.4.1 and 4.6.5.
func TestWhatTheTransfereeSeesOfARefer(t *testing.T) {
	const number, forged = "tel:+13035550100", "<sip:boss@example.org>"
	for name, c := range map[string]struct {
		settings           mmtel.Settings
		target, by         string
		wantTarget, wantBy string
		wantPrivacy        bool
	}{
		"no service":         {target: number, by: forged, wantTarget: `^<tel:`, wantBy: "boss"},
		"the user's number":  {settings: transfers, target: number, by: "<tel:+12025550102>", wantTarget: `^<sip:ect-.*;method=INVITE>$`, wantBy: "+12025550102"},
		"another's identity": {settings: transfers, target: number, by: forged, wantTarget: `^<sip:ect-`, wantBy: "bob"},
		"no call asked for":  {settings: transfers, target: number + ";method=bye", by: forged, wantTarget: `^<tel:`, wantBy: "bob"},
		"hidden by OIR":      {settings: oir, target: number, by: forged, wantTarget: `^<tel:`, wantPrivacy: true},
		"hidden by TIR":      {settings: tir, target: number, by: forged, wantTarget: `^<tel:`, wantPrivacy: true},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScript(t, user("bob", c.settings))
			_, in := s.call(s.alice, s.bob)
			in.Send(sip.REFER, referTo(c.target), sip.With("Referred-By", c.by))
			refer := s.server.Sends(sip.REFER)
			assert.Regexp(t, c.wantTarget, refer.Get("Refer-To"))
			assert.Equal(t, c.wantBy, refer.Address("Referred-By").URI.User)
			assert.Equal(t, c.wantPrivacy, strings.Contains(refer.Get("Privacy"), "user"))
			s.alice.Expect(sip.REFER).Reply(603)
			s.Release()
		})
	}
}

func TestATransferThatTheUserMayNotMakeIsRefused(t *testing.T) {
	barred := mmtel.Settings{Transfer: mmtel.TransferOn, Barring: mmtel.Barring{Outgoing: []mmtel.BarringRule{{}}}}
	for _, settings := range []mmtel.Settings{{Transfer: mmtel.TransferOff}, barred} {
		s := newScript(t, user("bob", settings))
		out, in := s.call(s.alice, s.bob)
		in.Send(sip.REFER, referTo(s.carol.URI())).Expect(403)
		s.alice.ExpectNothing(time.Second)
		s.referred(in).Reply(400) // Without a target it is for the far end to refuse.
		out.Send(sip.REFER, referTo(s.carol.URI()))
		s.bob.Expect(sip.REFER, imsbox.Header("Refer-To", "carol")).Reply(603)
		s.Release()
	}
}

// TS 24.629 4.6.6.
func TestAReferThatConcernsAConferenceIsNoTransfer(t *testing.T) {
	s := newScript(t, user("bob", mmtel.Settings{Transfer: mmtel.TransferOff}))
	_, withAlice := s.call(s.alice, s.bob)
	nni := s.Peer("nni")
	invite := nni.Send(sip.INVITE, "bob", func(m *sip.Message) { m.Set("Contact", m.Get("Contact")+";isfocus") })
	withFocus := s.bob.Expect(sip.INVITE)
	withFocus.Reply(200)
	invite.Ack()
	withFocus.ExpectAck()

	withFocus.Dialog().Send(sip.REFER, referTo(s.carol.URI()))
	nni.Expect(sip.REFER, imsbox.Header("Refer-To", "carol")).Reply(603)
	s.referred(withAlice, referTo(withFocus.Address("Contact").URI.String())).Reply(603)
	withAlice.Send(sip.REFER, referTo(s.carol.URI())).Expect(403)
	s.Release()
}

// TS 24.629 4.5.2.4.2.
func TestASessionIdentifierServesUntilItsCallIsAnswered(t *testing.T) {
	s := newScript(t, user("bob", transfers))
	_, in := s.call(s.alice, s.bob)
	refer := s.referred(in, referTo(s.carol.URI()+";method=INVITE?Subject=forged"))
	refer.Reply(202)
	try := func(status int) {
		invite := s.alice.Send(sip.INVITE, identifierIn(refer), sip.With("Referred-By", "<sip:boss@example.org>"))
		got := s.carol.Expect(sip.INVITE, imsbox.Header("Referred-By", s.bob.URI()), imsbox.NoHeader("Subject"), imsbox.NoHeader("Replaces"), imsbox.NoToken("Require", "replaces"))
		assert.Equal(t, "<"+s.carol.URI()+">", got.Get("To"))
		got.Reply(180)
		got.Reply(status)
		invite.Expect(status)
	}
	try(481)
	try(200)
	s.alice.Send(sip.INVITE, identifierIn(refer)).Expect(404)
	s.Release()
}

func TestASessionIdentifierGoesWithTheRefusalOfItsOwnRefer(t *testing.T) {
	s := newScript(t, user("bob", transfers))
	_, in := s.call(s.alice, s.bob)
	kept := s.referred(in, referTo(s.carol.URI()))
	kept.Reply(202)
	refused := s.referred(in, referTo(s.carol.URI()))
	refused.Reply(603)
	s.Settle()
	s.alice.Send(sip.INVITE, identifierIn(refused)).Expect(404)
	s.alice.Send(sip.INVITE, identifierIn(kept))
	s.carol.Expect(sip.INVITE)
	s.Release()
}

func TestTheTargetOfAHiddenTransferorLearnsOfNoReferrer(t *testing.T) {
	s := newScript(t, user("bob", transfers))
	_, in := s.call(s.alice, s.bob)
	consultation, _ := s.call(s.bob, s.carol, askID)
	refer := s.referred(in, referTo(replacing(s.carol.URI(), consultation.Dialog)), sip.With("Referred-By", "<"+s.bob.URI()+">"))
	assert.False(t, refer.Has("Referred-By"))
	refer.Reply(202)
	s.alice.Send(sip.INVITE, identifierIn(refer), sip.With("Referred-By", "<"+s.bob.URI()+">"))
	s.carol.Expect(sip.INVITE, imsbox.NoHeader("Referred-By"), imsbox.Header("Replaces"), imsbox.Token("Require", "replaces"))
	s.Release()
}

// TS 24.629 4.6.10.
func TestTheServerStaysInATransferredCallThatIsTransferredAgain(t *testing.T) {
	s := newScript(t, user("bob", transfers))
	_, in := s.call(s.alice, s.bob)
	first := s.referred(in, referTo(s.carol.URI()))
	first.Reply(202)
	invite := s.alice.Send(sip.INVITE, identifierIn(first))
	target := s.carol.Expect(sip.INVITE)
	target.Reply(200)
	invite.Ack()
	target.ExpectAck()
	passedOn := func(method sip.Method, uri string) string {
		target.Dialog().Send(method, referTo(uri))
		request := s.alice.Expect(method)
		request.Reply(603)
		return request.Address("Refer-To").URI.String()
	}
	assert.Regexp(t, "^sip:ect-", passedOn(sip.REFER, "tel:+13035550100"))
	for _, uri := range []string{"tel:+13035550100;method=BYE", identifierIn(first)} {
		assert.Equal(t, uri, passedOn(sip.REFER, uri))
	}
	assert.Equal(t, "tel:+13035550100", passedOn(sip.INFO, "tel:+13035550100"))
	s.Release()
}

// TS 24.629 4.5.2.7.
func TestTheTransfereesServerAddsReferredByToTheCallThatWasAskedFor(t *testing.T) {
	const by = "<sip:boss@example.org>"
	setUp := func(settings mmtel.Settings, target string, status int) (*script, func(string, int) string) {
		s := newScript(t, user("alice", settings))
		_, in := s.call(s.alice, s.bob)
		s.referred(in, referTo(target), sip.With("Referred-By", by)).Reply(status)
		s.Settle()
		return s, func(dialled string, status int) string {
			invite := s.alice.Send(sip.INVITE, dialled)
			got := s.carol.Expect(sip.INVITE)
			got.Reply(180)
			got.Reply(status, sip.With("Min-SE", "1800"))
			invite.Expect(status)
			return got.Get("Referred-By")
		}
	}
	const number, domain = "tel:+12025550103", "ims.mnc001.mcc001.3gppnetwork.org"
	s, referrerOfCall := setUp(transfers, number, 202)
	assert.Empty(t, referrerOfCall("carol", 486), "another target")
	assert.Equal(t, by, referrerOfCall("sip:+12025550103@"+domain+";user=phone", 422))
	assert.Equal(t, by, referrerOfCall(number, 486), "the second try after a 422")
	assert.Empty(t, referrerOfCall(number, 486), "a call of the user's own")
	s.Release()

	s, referrerOfCall = setUp(transfers, "sip:carol@"+strings.ToUpper(domain), 202)
	assert.Equal(t, by, referrerOfCall("carol", 486), "a host has no case")
	s.Release()

	for why, c := range map[string]struct {
		settings mmtel.Settings
		target   string
		status   int
	}{
		"the REFER was refused":   {transfers, number, 603},
		"it asked for no call":    {transfers, number + ";method=BYE", 202},
		"the user has no service": {oir, number, 202},
	} {
		s, referrerOfCall = setUp(c.settings, c.target, c.status)
		assert.Empty(t, referrerOfCall(number, 486), why)
		s.Release()
	}
}

// TS 24.629 4.6.5.
func TestAHiddenTransfereeStaysHiddenFromTheTarget(t *testing.T) {
	for name, inDialog := range map[string]bool{"in the call": true, "with Target-Dialog": false} {
		t.Run(name, func(t *testing.T) {
			s := newScript(t, user("alice", mmtel.Settings{}))
			_, in := s.call(s.alice, s.bob, askID)
			if inDialog {
				in.Send(sip.REFER, referTo(s.carol.URI()))
			} else {
				s.bob.Send(sip.REFER, "alice", referTo(s.carol.URI()), sip.With("Target-Dialog", in.ID().TargetDialog()))
			}
			s.alice.Expect(sip.REFER).Reply(202, sip.With("Refer-Sub", "false"))
			s.alice.Send(sip.INVITE, "carol")
			s.carol.Expect(sip.INVITE, imsbox.NoHeader("P-Asserted-Identity"), imsbox.NoHeader("From", "alice"))
			s.Release()
		})
	}
}

func TestAReferForAConferenceOfTheServersIsNoTransferThoughTheUserIsNotInIt(t *testing.T) {
	s := newScript(t, user("bob", mmtel.Settings{Transfer: mmtel.TransferOff}), user("carol", mmtel.Settings{Conference: true}))
	focus := s.carol.Send(sip.INVITE, factory(s.Box)).Expect(200).Address("Contact").URI.String()
	_, in := s.call(s.alice, s.bob)
	refer := s.referred(in, referTo(focus))
	assert.Equal(t, "<"+focus+">", refer.Get("Refer-To"))
	refer.Reply(603)
	s.Release()
}

func TestAnAnonymousTargetThatHasGoneCannotBeFound(t *testing.T) {
	s := newScript(t, user("bob", transfers))
	_, in := s.call(s.alice, s.bob)
	refer := s.referred(in, referTo("sip:anonymous@mmtel."+s.Topology().Operators[0].Domain))
	refer.Reply(202)
	s.alice.Send(sip.INVITE, identifierIn(refer)).Expect(481, imsbox.Header("Warning", "has ended"))
	s.Release()
}
