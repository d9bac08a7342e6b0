package mcid_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/internal/sip/mcidxml"
	"github.com/imsbox/imsbox/sip"
)

var identity = sip.WithPart(mcidxml.Response{MCID: true, Identity: "tel:+1"}.Part())

// TS 24.616 4.5.2.5.3.
func TestTheRingingAndWhatFollowsItWaitForTOID(t *testing.T) {
	s := newScript(t, mcid.Permanent, mcid.Settings{IdentityTimer: 4 * time.Second}, unidentified)
	s.invite.Expect(183)
	s.takes(100*time.Millisecond, func() { s.nni.Expect(sip.INFO).Reply(200) })
	asked := s.Now()
	in := s.bob.Expect(sip.INVITE)
	in.Reply(181)
	s.invite.Expect(181, imsbox.Within(s.When(in.Message), time.Second))
	in.Reply(180)
	in.Reply(182)
	s.Wait(time.Second)
	assert.Empty(t, s.MCIDRecords())
	s.takes(4*time.Second-s.Now().Sub(asked), func() { s.invite.Expect(180) })
	s.invite.Expect(182)

	s.invite.Dialog().Send(sip.INFO, identity).Expect(200)
	require.Len(t, s.MCIDRecords(), 1)
	assert.Empty(t, s.MCIDRecords()[0].AssertedIdentity, "it came too late")
}

func TestWhatEndsAnInquiryAtOnce(t *testing.T) {
	for name, end := range map[string]func(*script, *imsbox.Received){
		"a refusal of the INFO": func(s *script, info *imsbox.Received) { info.Reply(415); s.invite.Expect(180) },
		"no identity to give": func(s *script, info *imsbox.Received) {
			info.Reply(200)
			s.invite.Dialog().Send(sip.INFO, sip.WithPart(mcidxml.Response{}.Part())).Expect(200)
			s.invite.Expect(180)
		},
		"the user's answer": func(s *script, info *imsbox.Received) {
			s.in.Reply(200)
			s.invite.Expect(200)
			s.invite.Ack()
			info.Reply(200)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScript(t, mcid.Permanent, mcid.Settings{}, unidentified)
			info := s.nni.Expect(sip.INFO)
			s.ring()
			s.Settle()
			end(s, info)
			require.Len(t, s.MCIDRecords(), 1)
			assert.Empty(t, s.MCIDRecords()[0].AssertedIdentity)
		})
	}
}

func TestTheInfoIsTriedAgainEverLaterWithinOneTOID(t *testing.T) {
	s := newScript(t, mcid.Permanent, mcid.Settings{Ask: mcid.AskFirst, IdentityTimer: 4 * time.Second}, unidentified)
	info := s.nni.Expect(sip.INFO)
	asked := s.Now()
	for _, wait := range []time.Duration{200 * time.Millisecond, 400 * time.Millisecond, 800 * time.Millisecond, 1600 * time.Millisecond} {
		info.Reply(481)
		s.takes(wait, func() { info = s.nni.Expect(sip.INFO) })
	}
	info.Reply(481)
	s.takes(4*time.Second-s.Now().Sub(asked), s.ring)
	s.nni.ExpectNothing(5 * time.Second)
}

func TestWhatTheInfoAsksFor(t *testing.T) {
	for _, c := range []struct {
		settings mcid.Settings
		holding  *mcidxml.Bit
	}{{mcid.Settings{}, new(mcidxml.Bit(false))}, {mcid.Settings{RequestHolding: true}, new(mcidxml.Bit(true))}, {mcid.Settings{Release10: true}, nil}} {
		body, err := mcidxml.Parse(newScript(t, mcid.Permanent, c.settings, unidentified).nni.Expect(sip.INFO).Part(mcidxml.Type))
		require.NoError(t, err)
		assert.True(t, bool(body.Request.MCID))
		assert.Equal(t, c.holding, body.Request.Holding)
	}
}

func TestOnlyAnIdentityThatWasAskedForIsTaken(t *testing.T) {
	s := newScript(t, mcid.Permanent, mcid.Settings{Ask: mcid.AskNever}, unidentified)
	caller, callee := s.answer()
	caller.Send(sip.INFO, identity).Expect(403)
	caller.Send(sip.INFO, sip.WithBody("application/dtmf", []byte("1")))
	callee.Expect(sip.INFO).Reply(200)

	s = newScript(t, mcid.Permanent, mcid.Settings{}, unidentified)
	s.nni.Expect(sip.INFO).Reply(200)
	s.invite.Dialog().Send(sip.INFO, explicitly).Expect(403)
	s.invite.Dialog().Send(sip.INFO, identity, sip.With("Require", "telepathy")).Expect(420)
	assert.Empty(t, s.MCIDRecords())
}

func TestTheRecordHasTheTimeOfTheFirstInvocationThoughItWaitsForTheIdentity(t *testing.T) {
	s := newScript(t, mcid.Temporary, mcid.Settings{}, unidentified)
	s.nni.Expect(sip.INFO).Reply(200)
	s.ring()
	s.Settle()
	first := s.Now()
	for range 2 {
		invocation := s.in.Dialog().Send(sip.INVITE, explicitly)
		invocation.Expect(200)
		invocation.Ack()
		s.Wait(2 * time.Second)
	}
	assert.Empty(t, s.MCIDRecords())
	s.invite.Cancel()
	s.invite.Expect(487)
	require.Len(t, s.MCIDRecords(), 1, "no identity can come now")
	assert.WithinDuration(t, first, s.MCIDRecords()[0].Time, time.Second)
}
