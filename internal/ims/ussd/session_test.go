package ussd

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

func request(method sip.Method, edits ...sip.Edit) *sip.Message {
	return sip.NewRequest(method, URI("*100#", "home")).Apply(edits...)
}

func audioAt(port string) []byte {
	return []byte("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio " + port + " RTP/AVP 0\r\n")
}

func TestADialogueSaysWhatItReceives(t *testing.T) {
	m := request(sip.INVITE, Receives)
	assert.Equal(t, "g.3gpp.ussd", m.Get("Recv-Info"))
	assert.Equal(t, "application/vnd.3gpp.ussd+xml, application/sdp, multipart/mixed", m.Get("Accept"))
}

func TestABodyIsLabelledAsItsMethodNeeds(t *testing.T) {
	for _, c := range []struct {
		method                   sip.Method
		operation                Operation
		infoPackage, disposition string
	}{
		{sip.INFO, Unmarked, "g.3gpp.ussd", "info-package"}, {sip.INVITE, Unmarked, "", "render;handling=optional"}, {sip.INVITE, Request, "", ""}, {sip.BYE, Unmarked, "", ""},
	} {
		m := request(c.method, Body{Text: "1", Operation: c.operation}.Put)
		assert.Equal(t, []string{Type, c.infoPackage, c.disposition}, []string{m.Get("Content-Type"), m.Get("Info-Package"), m.Get("Content-Disposition")})
	}
}

// TS 24.390 4.5.2
func TestADialogueHasNoMedia(t *testing.T) {
	host := engine.New(1).AddHost(trace.Node{Name: "as", Addr: netip.MustParseAddr("192.0.2.2")}, "as.home")
	for streams, offer := range map[int][]byte{1: nil, 2: append(audioAt("5000"), "m=video 5002 RTP/AVP 31\r\n"...)} {
		session, err := sdp.Parse(NoMedia(host, offer))
		require.NoError(t, err)
		assert.Len(t, session.Streams(), streams)
		for _, st := range session.Streams() {
			assert.True(t, st.Disabled())
		}
	}
	assert.Nil(t, NoMedia(host, []byte("no SDP")))
}

func TestADialogueBeginsWithAnInviteThatHasABodyAndNoMedia(t *testing.T) {
	body, server := Body{Text: "*100#"}.Put, sip.With("P-Asserted-Identity", "<sip:ussd@home>")
	for name, c := range map[string]struct {
		m              *sip.Message
		begins, pushed bool
	}{
		"a user's":    {request(sip.INVITE, sip.WithSDP(audioAt("0")), body), true, false},
		"a server's":  {request(sip.INVITE, body, server), true, true},
		"with media":  {request(sip.INVITE, sip.WithSDP(audioAt("5000")), body, server), false, false},
		"no body":     {request(sip.INVITE, server), false, false},
		"a later one": {request(sip.INFO, body, server), false, false},
	} {
		assert.Equal(t, c.begins, Begins(c.m), name)
		assert.Equal(t, c.pushed, IsPushed(c.m), name)
	}
}

// refusal keeps the response to a request, and the reason for it.
type refusal struct {
	sip.Message
	why string
}

func (r *refusal) Reject(status int, _, why string, edits ...sip.Edit) {
	r.Status, r.why = status, why
	r.Apply(edits...)
}

func TestATurnIsTakenOnlyInThePackageAndWhenItIsDue(t *testing.T) {
	turn := Body{Text: "1"}
	var r refusal
	got, ok := TakeTurn(request(sip.INFO, turn.Put, sip.With("Info-Package", "G.3GPP.USSD;x=1")), true, &r)
	assert.True(t, ok)
	assert.Equal(t, turn, got)
	assert.Zero(t, r)

	for why, c := range map[string]struct {
		edit     sip.Edit
		due      bool
		status   int
		recvInfo string
	}{
		"only the info package":     {sip.WithBody(Type, turn.Bytes()), true, 469, Package},
		"the INFO has no USSD body": {sip.With("Info-Package", Package), true, 400, ""},
		"take turns":                {turn.Put, false, 400, ""},
	} {
		var r refusal
		got, ok := TakeTurn(request(sip.INFO, c.edit), c.due, &r)
		assert.False(t, ok)
		assert.Zero(t, got)
		assert.Equal(t, c.status, r.Status)
		assert.Equal(t, c.recvInfo, r.Get("Recv-Info"))
		assert.Contains(t, r.why, why)
	}
}

// TS 24.390 4.5.4.2
func TestTheCodeInTheBodyGoesBeforeThatInTheURI(t *testing.T) {
	body := Body{Text: "*200#"}.Put
	assert.Equal(t, "*200#", Asked(request(sip.INVITE, body)))
	assert.Equal(t, "*100#", Asked(request(sip.INVITE)))
	assert.Empty(t, Asked(request(sip.MESSAGE, body)))
	assert.Empty(t, Asked(sip.NewRequest(sip.INVITE, sip.Tel("100")).Apply(body)))
}

func TestTheOutcomeOfACodeIsInAWarningOrAReason(t *testing.T) {
	reason, warning := sip.With("Reason", `Q.850;cause=16;text="It is on"`), sip.With("Warning", `399 as.home "No; not now"`)
	assert.Equal(t, "It is on", Outcome(request(sip.BYE, reason)))
	assert.Equal(t, "No; not now", Outcome(sip.NewResponse(request(sip.INVITE), 403).Apply(reason, warning)))
	assert.Empty(t, Outcome(request(sip.BYE)))
	assert.Empty(t, Outcome(nil))
}

func TestKeysThatAreNoCodeAreRefusedWithTheRule(t *testing.T) {
	require.NoError(t, CheckCode("*1#"))
	assert.EqualError(t, CheckCode(strings.Repeat("1", 41)), `"`+strings.Repeat("1", 40)+`" is no service code, which begins with * or #, ends with # and has at most 182 keys`)
}
