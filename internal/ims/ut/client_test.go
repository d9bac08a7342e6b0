package ut

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// answerWith has the server give every request the same response.
func (b bench) answerWith(res *Message) {
	b.Server.ListenHTTP(func(p *trace.Packet) { require.NoError(b.t, b.Server.SendHTTP(engine.FlowOf(p), res.Bytes())) })
}

func TestEachRequestHasAPortOfItsOwnUntilTheyWrap(t *testing.T) {
	b := newBench(t)
	b.answerWith(&Message{Status: 200})
	for _, c := range []struct{ earlier, port int }{{0, 2048}, {1, 2049}, {2047, 4095}, {2048, 2048}} {
		b.sent = c.earlier
		b.do("GET", own, "")
		assert.EqualValues(t, c.port, b.Trace.Packets[len(b.Trace.Packets)-1].Dst.Port())
	}
}

func TestRequestsMayOverlapAndEachEndsOnce(t *testing.T) {
	b := newBench(t)
	b.Server.ListenHTTP(func(p *trace.Packet) {
		req, _ := Parse(p.Data)
		for range 2 {
			require.NoError(t, b.Server.SendHTTP(engine.FlowOf(p), (&Message{Status: 200, Body: req.Target}).Bytes()))
		}
	})
	var got []string
	for _, target := range []string{"/a", "/b"} {
		b.Do(&Message{Method: "GET", Target: target}, func(res *Message, err error) {
			require.NoError(t, err)
			got = append(got, target+res.Body)
		})
	}
	b.RunFor(2 * Patience)
	assert.Equal(t, []string{"/a/a", "/b/b"}, got)
}

// RFC 2617 3.2.2
func TestTheCountStartsAtOneWithEachNonce(t *testing.T) {
	b := newBench(t)
	count := func() int {
		b.do("GET", own, "")
		req, _ := Parse(b.Trace.Packets[len(b.Trace.Packets)-2].Data)
		cred, err := aka.ParseCredentials(req.Get("Authorization"))
		require.NoError(t, err)
		return cred.NC
	}
	assert.Equal(t, []int{1, 2}, []int{count(), count()})
	b.RunFor(nonceLife)
	assert.Equal(t, 1, count())
}

func TestAChallengeThatCannotBeAnsweredEndsTheExchange(t *testing.T) {
	b := newBench(t)
	b.answerWith((&Message{Status: 401}).Add("WWW-Authenticate", `Basic realm="x"`))
	assert.Equal(t, 401, b.do("GET", own, "").Status)
	assert.Len(t, b.Trace.Packets, 2)

	b.answerWith((&Message{Status: 401}).Add("WWW-Authenticate", `Digest realm="x", nonce="n", qop="other"`))
	_, err := b.await(func(done func(*Message, error)) { b.Do(&Message{Method: "GET", Target: own}, done) })
	assert.ErrorContains(t, err, "no supported qop")
}

func TestAServerRefusesWhatIsNotHTTPAndIgnoresAResponse(t *testing.T) {
	b := newBench(t)
	send := func(m *Message) (*Message, error) {
		return b.await(func(done func(*Message, error)) { b.Send(b.Server.Addr, m, done) })
	}
	res, err := send(&Message{Method: "GET", Target: "a b"})
	require.NoError(t, err)
	assert.Equal(t, 400, res.Status)
	assert.Contains(t, res.Body, "starts no HTTP message")
	assert.Equal(t, strings.TrimSpace(res.Body), b.Trace.Packets[0].Problem)

	_, err = send(&Message{Status: 200})
	assert.EqualError(t, err, "the Ut server did not answer")
}
