package livetest

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/sip"
)

// Domain is that of the default network.
const Domain = "ims.mnc001.mcc001.3gppnetwork.org"

// SDP is an offer or an answer whose spacing and order a careless hop would change.
const SDP = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns= \r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n" +
	"m=audio 49170 RTP/AVP 0\r\na=x-odd:  kept  \r\na=rtpmap:0 PCMU/8000\r\n"

// WithSDP gives a message that body.
var WithSDP = sip.WithBody("application/sdp", []byte(SDP))

// URI returns a user's identity in the default network.
func URI(user string) string { return "sip:" + user + "@" + Domain }

// Register registers a user whose password is the name, by digest, and returns the 200.
func (c *Conn) Register(user string, edits ...sip.Edit) *sip.Message {
	c.tb.Helper()
	req := c.Request(sip.REGISTER, URI(user), URI(user), sip.With("Expires", "600"))
	req.URI.Scheme, req.URI.User = cmp.Or(c.Scheme, "sip"), ""
	challenge, err := aka.ParseChallenge(c.Do(req.Apply(edits...), 401).Get("WWW-Authenticate"))
	require.NoError(c.tb, err)
	credentials, err := challenge.Answer(user, []byte(user), aka.Request{Method: "REGISTER", URI: req.URI.String(), CNonce: "0a4f113b"})
	require.NoError(c.tb, err)
	return c.Do(req.Apply(sip.With("Via", c.via()), sip.With("CSeq", "2 REGISTER"), sip.With("Authorization", credentials.String())), 200)
}

// Call is the caller's end of a dialog.
type Call struct {
	// Answer is the response that made the dialog.
	Answer *sip.Message

	conn *Conn
	cseq int
}

// Invite sends an INVITE with an offer, and returns it.
func (c *Conn) Invite(from, to string, edits ...sip.Edit) *sip.Message {
	c.tb.Helper()
	invite := c.Request(sip.INVITE, URI(from), to, WithSDP).Apply(edits...)
	c.Send(invite)
	return invite
}

// Connect waits for the 200 to an INVITE, and acknowledges it.
func (c *Conn) Connect(invite *sip.Message) *Call {
	c.tb.Helper()
	call := c.Dialog(c.Response(invite, 200))
	c.Send(call.request(sip.ACK, invite.CSeq()))
	return call
}

// Dialog returns the dialog that a response makes.
func (c *Conn) Dialog(res *sip.Message) *Call { return &Call{Answer: res, conn: c, cseq: res.CSeq()} }

// Request returns the dialog's next request.
func (c *Call) Request(method sip.Method) *sip.Message {
	c.cseq++
	return c.request(method, c.cseq)
}

// HangUp ends a call whose far side answers by itself.
func (c *Call) HangUp() {
	c.conn.tb.Helper()
	c.conn.Do(c.Request(sip.BYE), 200)
}

func (c *Call) request(method sip.Method, cseq int) *sip.Message {
	route := c.Answer.Values("Record-Route")
	slices.Reverse(route)
	req := sip.NewRequest(method, c.Answer.Address("Contact").URI)
	req.Add("Via", c.conn.via())
	req.Add("Max-Forwards", "70")
	req.Set("Route", route...)
	for _, name := range [...]string{"From", "To", "Call-ID"} {
		req.Add(name, c.Answer.Get(name))
	}
	req.Add("CSeq", strconv.Itoa(cseq)+" "+string(method))
	return req
}
