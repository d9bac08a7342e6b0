package serve

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
)

// listed returns the calls that the page would list after a while.
func (r running) listed(after time.Duration) (calls []string) {
	require.NoError(r.t, r.bridge.Do(func() {
		for _, c := range r.journal.calls(time.Now().Add(after), r.hears) {
			calls = append(calls, c.From+" "+c.To+": "+c.State)
		}
	}))
	return calls
}

func TestThePageDropsTheCallsOfALostConnection(t *testing.T) {
	t.Parallel()
	r := start(t, Config{})
	alice, bob := r.handset("alice"), r.handset("bob")
	call := alice.Connect(alice.Invite("alice", livetest.URI("carol")))
	bob.Connect(bob.Invite("bob", livetest.URI("carol")))
	alice.Invite("alice", livetest.URI("bob"))
	bob.Reply(bob.Expect(sip.INVITE), 180)
	require.NoError(t, alice.Close())
	r.lineWith("connection")
	assert.Equal(t, []string{"alice bob: caller lost", "alice carol: caller lost", "bob carol: answered"}, r.listed(0))
	assert.Equal(t, []string{"bob carol: answered"}, r.listed(61*time.Second))

	again := r.dial("tcp")
	again.SentBy = alice.SentBy
	again.Do(call.Request(sip.UPDATE), 200)
	assert.Equal(t, []string{"alice carol: answered", "bob carol: answered"}, r.listed(time.Hour))
}

func TestACallerThatIsHeardIsNotLost(t *testing.T) {
	t.Parallel()
	r := start(t, withMedia(2))
	alice := r.handset("alice")
	alice.call("carol", "0")
	alice.ear = livetest.Listen(t, "127.0.0.1")
	alice.call("echo", "0")
	require.NoError(t, alice.Close())
	r.lineWith("connection")
	alice.ear.Say(0, []byte("still here"))
	alice.ear.Hear()
	assert.Equal(t, []string{"alice carol: caller lost", "alice echo: answered"}, r.listed(0))
}

func TestThePageDropsACallWhoseMediaHaveStopped(t *testing.T) {
	t.Parallel()
	config := withMedia(2)
	config.Media.Quiet = 300 * time.Millisecond
	r := start(t, config)
	alice, bob := r.handset("alice"), r.handset("bob")
	bob.call("carol", "0")                      // He only signals.
	call := alice.call("echo", "0", "inactive") // On hold her stream waits, however slow the machine is.
	alice.ear.Say(0, []byte("last words"))
	require.Eventually(t, func() bool { return r.mediaCalls()[0].Received > 0 }, livetest.Patience, time.Millisecond)
	alice.change(call, "0")
	r.lineWith("media")
	r.lineWith("media")
	assert.Equal(t, []string{"alice echo: caller lost", "bob carol: answered"}, r.listed(0))
	assert.Equal(t, []string{"bob carol: answered"}, r.listed(61*time.Second))
	call.HangUp()
	assert.Contains(t, r.lineWith("call alice"), "ended after", "the network still had the call")
}
