package mmtel_test

import (
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// script is a box in which the test speaks for every phone, and watches the server.
type script struct {
	*testing.T
	*imsbox.Box
	alice, bob, carol *imsbox.Peer
	server            *imsbox.Tap
}

func newScript(t *testing.T, options ...topology.Option) *script {
	box := imsbox.New(t, topology.Default(), options...)
	return &script{t, box, box.ScriptedUE("alice"), box.ScriptedUE("bob"), box.ScriptedUE("carol"), box.Tap("mmtel")}
}

// end is one end of a call, with the address at which it takes speech.
type end struct {
	*imsbox.Dialog
	speech netip.AddrPort
}

// call sets up a call.
func (s *script) call(caller, callee *imsbox.Peer, edits ...sip.Edit) (out, in end) {
	s.Helper()
	invite := caller.Send(sip.INVITE, callee.URI(), edits...)
	received := callee.Expect(sip.INVITE)
	received.Reply(200)
	answer := invite.Expect(200)
	invite.Ack()
	received.ExpectAck()
	return end{invite.Dialog(), s.speechIn(received.Message)}, end{received.Dialog(), s.speechIn(answer)}
}

func (s *script) speechIn(m *sip.Message) netip.AddrPort {
	s.Helper()
	session, err := sdp.Parse(m.SDP())
	require.NoError(s, err)
	return session.Streams()[0].Endpoint()
}

// joined checks that two ends are in one call, which the first then ends.
func (s *script) joined(a, b *imsbox.Dialog) {
	s.Helper()
	info := b.Send(sip.INFO)
	a.Expect(sip.INFO).Reply(200)
	info.Expect(200)
	a.Send(sip.BYE)
	b.Expect(sip.BYE).Reply(200)
}

// takes checks, to the second, how long it is until a step passes.
func (s *script) takes(d time.Duration, step func()) {
	s.Helper()
	due := s.Now().Add(d)
	s.Wait(d - 600*time.Millisecond)
	step()
	assert.WithinDuration(s, due, s.Now(), 500*time.Millisecond)
}

// history returns a message's History-Info, with "home" for the domain.
func (s *script) history(m *sip.Message) string {
	return strings.ReplaceAll(strings.Join(m.Values("History-Info"), ", "), s.Topology().Operators[0].Domain, "home")
}

// accepted takes the response and the first NOTIFY for a REFER on which the server acts.
func accepted(call *imsbox.Dialog, refer *imsbox.Sent) {
	refer.Expect(200)
	call.Expect(sip.NOTIFY, imsbox.Body("message/sipfrag", "100 Trying")).Reply(200)
}

// outcome takes the last NOTIFY for a REFER.
func outcome(call *imsbox.Dialog, status int) {
	call.Expect(sip.NOTIFY, imsbox.Body("message/sipfrag", "SIP/2.0 "+strconv.Itoa(status)), imsbox.Token("Subscription-State", "terminated")).Reply(200)
}

func referTo(uri string) sip.Edit { return sip.With("Refer-To", "<"+uri+">") }

// replacing returns the URI that leads to a party in place of the referrer's call with it.
func replacing(uri string, call *imsbox.Dialog) string {
	return sip.MustParseURI(uri).WithHeader("Replaces", call.ID().Replaces()).String()
}

func noOffer(m *sip.Message) { m.SetParts() }
