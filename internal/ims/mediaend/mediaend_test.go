package mediaend

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

const (
	head       = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n"
	pcmu       = head + "m=audio 5000 RTP/AVP 0\r\n"
	unknown    = head + "m=audio 5000 RTP/AVP 96\r\na=rtpmap:96 unheard-of/8000\r\n"
	unreserved = pcmu + "a=curr:qos local none\r\na=curr:qos remote none\r\na=des:qos mandatory local sendrecv\r\na=des:qos mandatory remote sendrecv\r\n"
)

func newEnd(serial uint64) End {
	return New(engine.New(1).AddHost(trace.Node{Name: "as", Addr: netip.MustParseAddr("192.0.2.2")}, "as.home"), serial, true)
}

func request(method sip.Method, offer string) *sip.Message {
	req := sip.NewRequest(method, sip.Tel("1"))
	if offer != "" {
		req.SetSDP([]byte(offer))
	}
	return req
}

// responses keeps what a request is answered with.
type responses []*sip.Message

func (r *responses) Reply(status int, edits ...sip.Edit) {
	*r = append(*r, (&sip.Message{Status: status}).Apply(edits...))
}

func (r *responses) Reject(status int, _, _ string, edits ...sip.Edit) { r.Reply(status, edits...) }

func TestEachCallHasPortsOfItsOwn(t *testing.T) {
	for serial, port := range map[uint64]string{0: "20000", 1: "20004", 9999: "59996", 10000: "20000"} {
		assert.Contains(t, string(newEnd(serial).Offer()), "m=audio "+port+" ")
	}
}

func TestEachRequestGetsOneResponse(t *testing.T) {
	for name, c := range map[string]struct {
		req    *sip.Message
		status int
		has    string // in its SDP, if it has any
	}{
		"an offer is answered":                {request(sip.UPDATE, pcmu), 200, "m=audio 20000 RTP/AVP 0\r\n"},
		"an INVITE without one gets an offer": {request(sip.INVITE, ""), 200, "AMR-WB/16000"},
		"an UPDATE without one gets none":     {request(sip.UPDATE, ""), 200, ""},
		"a refusal lists the codecs":          {request(sip.INVITE, unknown), 488, "PCMU/8000"},
		"a PRACK is not refused":              {request(sip.PRACK, unknown), 200, "m=audio 0 RTP/AVP 96\r\n"},
		"what is no SDP is not acceptable":    {request(sip.INVITE, "hello"), 488, ""},
	} {
		var got responses
		newEnd(0).Negotiate(c.req, &got)
		require.Len(t, got, 1, name)
		assert.Equal(t, c.status, got[0].Status, name)
		assert.Contains(t, string(got[0].SDP()), c.has, name)
		assert.Equal(t, c.has == "", got[0].SDP() == nil, name)
	}
}

// RFC 3312 8, 11
func TestOnlyTheCallersResourcesAreAwaited(t *testing.T) {
	e, invite := newEnd(0), request(sip.INVITE, unreserved).Apply(sip.With("Require", "precondition"))
	require.Error(t, newEnd(0).Take(invite), "preconditions need reliable responses")
	require.NoError(t, e.Take(invite.Apply(sip.With("Supported", "100rel"))))
	var got responses
	answer, ok := e.Describe(invite, &got)
	assert.True(t, ok)
	assert.Contains(t, string(answer), "a=curr:qos local sendrecv\r\n")

	e.GiveUp(&got)
	require.Len(t, got, 1)
	assert.Equal(t, 580, got[0].Status)
	assert.Contains(t, string(got[0].SDP()), "a=des:qos failure remote sendrecv\r\n")
}
