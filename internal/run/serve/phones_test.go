package serve

import (
	"net/netip"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/internal/view/ladder"
	"github.com/imsbox/imsbox/sip"
)

// handsets returns the lanes of the page that are handsets', and the requests that each has sent.
func (r running) handsets() map[string][]string {
	state, err := r.State()
	require.NoError(r.t, err)
	chart, sent := ladder.New(state.Trace, ""), map[string][]string{}
	for _, lane := range chart.Lanes {
		if lane.Role == trace.UE {
			sent[lane.Name] = nil
		}
	}
	for _, row := range chart.Rows {
		if _, ok := sent[row.From]; ok && row.Kind == ladder.Message && !row.Response && row.Label != "REGISTER" && row.Label != "SUBSCRIBE" {
			sent[row.From] = append(sent[row.From], row.Label)
		}
	}
	return sent
}

func portOf(c *livetest.Conn) string {
	return strconv.Itoa(int(netip.MustParseAddrPort(c.LocalAddr().String()).Port()))
}

func TestEachPhoneHasALaneOfItsOwn(t *testing.T) {
	t.Parallel()
	r := start(t, Config{Watched: true})
	alice, bob, stranger, long := r.dial("udp"), r.dial("tcp"), r.dial("udp"), r.dial("tcp")
	alice.Register("alice")
	bob.Register("bob")
	bob.Connect(bob.Invite("bob", livetest.URI("carol"))).HangUp()
	stranger.Do(stranger.Request(sip.MESSAGE, livetest.URI("alice"), livetest.URI("bob")), 403)
	long.SentBy = alice.SentBy
	long.Do(long.Request(sip.MESSAGE, livetest.URI("alice"), livetest.URI("nobody")), 404)
	want := map[string][]string{"alice": {"MESSAGE"}, "bob": {"INVITE", "ACK", "BYE"}, "carol": nil, stranger.SentBy: {"MESSAGE"}}
	assert.Equal(t, want, r.handsets())

	bob.Register("bob", sip.With("Expires", "0"))
	assert.Equal(t, want, r.handsets(), "a phone that has left keeps its name")

	second := r.dial("udp")
	second.Register("alice")
	lanes := r.handsets()
	assert.NotContains(t, lanes, "alice")
	assert.Equal(t, []string{"MESSAGE"}, lanes["alice ("+portOf(alice)+")"])
	assert.Contains(t, lanes, "alice ("+portOf(second)+")")

	second.Register("bob")
	assert.Contains(t, r.handsets(), second.SentBy, "a port of several users is nobody's")
}

func TestAPhoneKeepsItsLaneOnANewConnection(t *testing.T) {
	t.Parallel()
	r := start(t, Config{Watched: true})
	for _, user := range []string{"alice", "bob", "alice"} {
		c := r.dial("tcp")
		c.SentBy = "page.invalid"
		c.Register(user)
		require.NoError(t, c.Close())
		r.line()
		assert.Contains(t, r.line(), "lost")
	}
	assert.Equal(t, map[string][]string{"alice": nil, "bob": nil, "carol": nil}, r.handsets())
}

func TestLogTellsOfALostConnectionOnlyWhileItIsRegistered(t *testing.T) {
	t.Parallel()
	r := start(t, Config{})
	alice, bob := r.dial("tcp"), r.dial("tcp")
	bob.Register("bob")
	bob.Register("bob", sip.With("Expires", "0"))
	_, err := bob.Write([]byte("no SIP\r\n\r\n"))
	require.NoError(t, err)
	bob.ExpectClose()
	alice.Register("alice")
	require.NoError(t, alice.Close())
	assert.Contains(t, r.line(), "register bob")
	assert.Contains(t, r.line(), "deregistered")
	assert.Contains(t, r.line(), "register alice")
	assert.Equal(t, "connection of alice at tcp:"+alice.SentBy+": lost (the other end closed it)", r.line())
}

func TestOnlyItsOwnBYEEndsACall(t *testing.T) {
	t.Parallel()
	r := start(t, Config{Watched: true})
	alice, bob, stranger := r.dial("tcp"), r.dial("tcp"), r.dial("tcp")
	alice.Register("alice")
	bob.Register("bob")
	invite := alice.Invite("alice", livetest.URI("bob"))
	bob.Reply(bob.Expect(sip.INVITE), 200, livetest.WithSDP)
	call := alice.Connect(invite)
	stranger.Do(stranger.Dialog(call.Answer).Request(sip.BYE), 403)
	state, err := r.State()
	require.NoError(t, err)
	assert.Len(t, state.Calls, 1)

	bye := call.Request(sip.BYE).Apply(sip.With("Reason", `Q.850;cause=16;text="Good night"`))
	alice.Send(bye)
	bob.Reply(bob.Expect(sip.BYE), 200)
	alice.Response(bye, 200)
	bob.Register("bob", sip.With("Expires", "0"))
	for _, want := range []string{"alice at", "bob at", "answered", `^call alice -> bob: ended after \d+ s \(Good night\)$`, "deregistered"} {
		assert.Regexp(t, want, r.line())
	}
	state, err = r.State()
	require.NoError(t, err)
	assert.Empty(t, state.Calls)
}

func TestLogTellsAPhonesRegistrationFromThoseOfItsUsersOthers(t *testing.T) {
	t.Parallel()
	r := start(t, Config{})
	r.dial("udp").Register("alice", sip.With("Expires", "3000"))
	second := r.dial("udp")
	second.Register("alice")
	second.Register("alice", sip.With("Expires", "0"))
	for _, want := range []string{"registered for 3000 s", "registered for 600 s", "deregistered"} {
		assert.Contains(t, r.line(), want)
	}
}
