package mcid_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/internal/sip/mcidxml"
	"github.com/imsbox/imsbox/sip"
)

// script is a call from the other network to bob, in which the test speaks for both.
type script struct {
	*testing.T
	*imsbox.Box
	nni, bob *imsbox.Peer
	invite   *imsbox.Sent
	in       *imsbox.Received
}

func newScript(t *testing.T, mode mcid.Mode, settings mcid.Settings, edits ...sip.Edit) *script {
	box := start(t, mode, settings)
	s := &script{T: t, Box: box, nni: box.Peer("nni"), bob: box.ScriptedUE("bob")}
	s.invite = s.nni.Send(sip.INVITE, "bob", edits...)
	t.Cleanup(box.Release)
	return s
}

func (s *script) ring() {
	s.in = s.bob.Expect(sip.INVITE)
	s.in.Reply(180)
}

func (s *script) answer() (caller, callee *imsbox.Dialog) {
	s.ring()
	s.in.Reply(200)
	s.invite.Expect(200)
	s.invite.Ack()
	s.in.ExpectAck()
	return s.invite.Dialog(), s.in.Dialog()
}

// takes checks how long it is until a step passes.
func (s *script) takes(d time.Duration, step func()) {
	s.Helper()
	due := s.Now().Add(d)
	s.Wait(d - 80*time.Millisecond)
	step()
	assert.WithinDuration(s, due, s.Now(), 50*time.Millisecond)
}

// invoke sends a re-INVITE that the server accepts.
func invoke(callee *imsbox.Dialog, edits ...sip.Edit) {
	invocation := callee.Send(sip.INVITE, edits...)
	invocation.Expect(200, imsbox.Body(sip.TypeSDP))
	invocation.Ack()
}

var (
	explicitly   = sip.WithPart(mcidxml.Request{MCID: true}.Part())
	unidentified = sip.Without("P-Asserted-Identity")
)
