package as_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// rig is a box in which the other network calls bob, and the test acts as his service.
type rig struct {
	*testing.T
	*imsbox.Box
	nni, bob *imsbox.Peer
	app      *imsbox.Tap
	// session is the latest, and ends counts the calls of OnEnd hooks.
	session *as.Session
	ends    int
	// invite and in are the two ends of the INVITE that dial has sent.
	invite *imsbox.Sent
	in     *imsbox.Received
}

func newRig(t *testing.T, service as.Service, options ...topology.Option) *rig {
	r := &rig{T: t}
	r.Box = serve(t, as.Chain(func(s *as.Session) { r.session = s; s.OnEnd(func() { r.ends++ }) }, service), options...)
	r.nni, r.bob, r.app = r.Peer("nni"), r.ScriptedUE("bob"), r.Tap("app")
	return r
}

// dial has the INVITE reach bob.
func (r *rig) dial(edits ...sip.Edit) *rig {
	r.Helper()
	r.invite = r.nni.Send(sip.INVITE, "bob", edits...)
	r.in = r.bob.Expect(sip.INVITE)
	return r
}

// answer completes the call, and returns its two ends.
func (r *rig) answer() (caller, callee *imsbox.Dialog) {
	r.Helper()
	r.in.Reply(200)
	r.invite.Expect(200)
	r.invite.Ack()
	r.in.ExpectAck()
	return r.invite.Dialog(), r.in.Dialog()
}

// do has the server act, and lets what it sends arrive.
func (r *rig) do(act func(*as.Session)) {
	s := r.session
	s.After(0, "the test's turn", func() { act(s) })
	r.Wait(50 * time.Millisecond)
}

func (r *rig) leg(side as.Side) *as.Leg { return r.session.Legs(side)[0] }

// takes checks, to the second, how long it is until a step passes.
func (r *rig) takes(d time.Duration, step func()) {
	r.Helper()
	due := r.Now().Add(d)
	r.Wait(d - 600*time.Millisecond)
	step()
	assert.WithinDuration(r, due, r.Now(), 500*time.Millisecond)
}

func hold(s *as.Session) { s.Initial.Hold() }

// description returns an SDP with that origin, as "id version", and those m-lines.
func description(origin string, streams ...string) sip.Edit {
	return sip.WithSDP([]byte("v=0\r\no=- " + origin + " IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=" + strings.Join(streams, "\r\nm=") + "\r\n"))
}

const audio, otherAudio, video, unknownAudio = "audio 4000 RTP/AVP 0", "audio 5000 RTP/AVP 0", "video 4002 RTP/AVP 34", "audio 4000 RTP/AVP 3"

func noOffer(m *sip.Message) { m.SetParts() }

var takesReliable = sip.With("Supported", "100rel")
