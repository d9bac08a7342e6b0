package as_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/run/wiring"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// keypad stands for the media edge, in a network where alice's calls pass a service.
type keypad struct {
	*wiring.Network
	t    *testing.T
	edge *stack.Stack
	// sessions are the service's, and heard holds who was dialled and the key for each request that its first hook has seen.
	sessions []*as.Session
	heard    []string
}

func newKeypad(t *testing.T, service as.Service) *keypad {
	k := &keypad{t: t}
	built, err := topology.Build(topology.Default(), topology.WithService("menu", func(s *as.Session) {
		k.sessions = append(k.sessions, s)
		s.OnRequest(func(r *as.Request) {
			if r.Method == sip.INFO {
				k.heard = append(k.heard, s.Initial.URI.User+" "+r.DTMF())
			}
		})
		service(s)
	}, "alice"))
	require.NoError(t, err)
	k.Network, err = wiring.Build(engine.New(1), &built)
	require.NoError(t, err)
	k.edge = stack.New(k.AddMediaEdge(), nil)
	for _, user := range []string{"alice", "bob"} {
		k.UE(user).Controls().Settings.AutoAnswer = true
		_, err = k.UE(user).Register()
		require.NoError(t, err)
	}
	k.Engine.RunFor(time.Second)
	return k
}

// dial has alice call, and returns the endpoint to which she is to send her speech.
func (k *keypad) dial(user string) string {
	to := k.UE("alice").Identity().URI
	to.User = user
	_, err := k.UE("alice").Dial(to, node.Plain)
	require.NoError(k.t, err)
	k.Engine.RunFor(time.Second)
	session, err := sdp.Parse(k.sessions[len(k.sessions)-1].Initial.Leg.LocalSDP())
	require.NoError(k.t, err)
	return session.Streams()[0].Endpoint().String()
}

// press returns the status with which the server answers the report of a key.
func (k *keypad) press(at, key string) (status int) {
	k.edge.Send(sip.NewRequest(sip.MESSAGE, k.URI("menu")).Apply(
		sip.With("Max-Forwards", "70"), sip.With("From", "<"+k.edge.URI("").String()+">;tag=1"), sip.With("To", "<"+k.URI("menu").String()+">"),
		sip.With("Call-ID", k.edge.ID()), sip.With("CSeq", "1 MESSAGE"), sip.With(asnode.MediaEndpoint, at),
		sip.WithBody("application/dtmf-relay", []byte("Signal="+key+"\r\n")),
	), stack.Hop{}, func(res *sip.Message) { status = res.Status })
	k.Engine.RunFor(time.Second)
	return status
}

func TestAKeyReachesOnlyTheCallAtItsEndpoint(t *testing.T) {
	k := newKeypad(t, func(s *as.Session) {
		if s.Initial.URI.User == "early" {
			s.Play("menu", time.Minute, nil)
		} else {
			s.Answer(nil)
		}
	})
	answered := k.dial("desk")
	early := k.dial("early")
	assert.Equal(t, []int{200, 200, 404, 404}, []int{k.press(early, "1"), k.press(answered, "#"), k.press("192.0.2.1:4000", "3"), k.press("", "4")})
	k.sessions[0].Release()
	assert.Equal(t, 404, k.press(answered, "5"))
	assert.Equal(t, []string{"early 1", "desk #"}, k.heard)
	assert.Len(t, k.sessions, 2, "a report begins no session")
}

func TestAServerThatOnlyPassesACallOnGetsNoKey(t *testing.T) {
	k := newKeypad(t, forward)
	bobs := k.dial("bob")
	assert.Equal(t, 404, k.press(bobs, "1"))
	assert.Empty(t, k.heard)
}

func TestAKeyStopsAtTheHookThatTakesIt(t *testing.T) {
	var passed []string
	k := newKeypad(t, func(s *as.Session) {
		s.OnRequest(func(r *as.Request) {
			if r.DTMF() == "1" {
				r.Reply(200)
			}
		})
		s.OnRequest(func(r *as.Request) {
			if key := r.DTMF(); key != "" {
				passed = append(passed, key)
			}
		})
		s.Answer(nil)
	})
	at := k.dial("desk")
	assert.Equal(t, []int{200, 200}, []int{k.press(at, "1"), k.press(at, "2")})
	assert.Equal(t, []string{"2"}, passed)
}
