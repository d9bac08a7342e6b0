package ue_test

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
	"github.com/imsbox/imsbox/ue"
)

const home = "home.example"

var (
	alice = sip.MustParseURI("sip:alice@" + home)
	bob   = sip.MustParseURI("sip:bob@" + home)
	carol = sip.MustParseURI("sip:carol@" + home)
)

// bench is bob's phone, and a script in the place of everything else. Its links take no time.
type bench struct {
	node.UE // on the radio of the moment
	*engine.Engine
	t        *testing.T
	settings *topology.Handset
	network  *dialog.Agent
	// automatic lists the methods to which the script says 200 by itself.
	automatic []sip.Method
	requests  []*dialog.Incoming
	offered   []node.Call
	unseen    []*sip.Message
	words     []string // for each of those
}

func newBench(t *testing.T, options ...func(*bench, *node.UEConfig)) *bench {
	b := &bench{Engine: engine.New(1), t: t, automatic: []sip.Method{sip.REGISTER, sip.PRACK, sip.BYE, sip.NOTIFY}}
	b.Trace, b.Latency = nil, func(_, _ *engine.Host) time.Duration { return 0 }
	b.network = dialog.New(b.host("home"))
	b.network.OnRequest = b.take
	cfg := node.UEConfig{
		Host: b.host("bob"), Identity: kept.AddressOf(sip.Address{URI: bob}), PLMN: "00101",
		Registration: registration.Config{Domain: home, Proxy: home, PublicID: kept.URIOf(bob), Username: "bob", Password: "secret", NoSubscribe: true},
		Emergency:    &node.UEEmergency{Numbers: emergency.Universal, NewHost: func(string) *engine.Host { return b.host("sos") }},
	}
	for _, option := range options {
		option(b, &cfg)
	}
	b.UE = ue.Start(cfg)
	b.settings = &b.Controls().Settings
	b.Controls().OnCall = func(c node.Call) { b.offered = append(b.offered, c) }
	b.Controls().OnRadio = func(u node.UE) { b.UE = u }
	once := map[string]bool{}
	b.Observe(func(p *trace.Packet) {
		if m, err := sip.Parse(p.Data); assert.NoError(t, err) && p.Src.Addr() != b.network.Addr && m.Status != 100 && !once[string(p.Data)] {
			once[string(p.Data)], b.unseen, b.words = true, append(b.unseen, m), append(b.words, word(m, b.HostAt(p.Src.Addr()).Name))
		}
	})
	t.Cleanup(b.finish)
	return b
}

// host adds a host. The script's is 192.0.2.1, and the phone's first is 192.0.2.2.
func (b *bench) host(name string) *engine.Host {
	return b.AddHost(trace.Node{Name: name, Addr: netip.AddrFrom4([4]byte{192, 0, 2, byte(1 + len(b.Hosts()))})}, name+".example")
}

// finish ends what the test has left open, after which the phone must hold nothing.
func (b *bench) finish() {
	b.network.OnRequest = nil
	b.HangUpAll()
	for i := 0; i < len(b.requests); i++ { //nolint:intrange // A reply may bring another request.
		b.requests[i].Reply(481)
		b.tick()
	}
	b.Settle(10*time.Minute, time.Hour)
	assert.Empty(b.t, b.Calls())
	assert.Empty(b.t, slices.DeleteFunc(b.Leaks(), func(leak string) bool { return strings.HasPrefix(leak, "home: ") }))
}

func (b *bench) tick() { b.RunFor(0) }

// What the phone sends.

// word is a message's method or status, and its host if that is another radio's, as in "INVITE@msc".
func word(m *sip.Message, host string) string {
	word := string(m.Method)
	if !m.IsRequest() {
		word = strconv.Itoa(m.Status)
	}
	if host == "msc" || host == "wifi" {
		word += "@" + host
	}
	return word
}

// sent checks the messages since the last look, without 100s and retransmissions, and returns them.
func (b *bench) sent(want string) []*sip.Message {
	b.t.Helper()
	b.tick()
	require.Equal(b.t, want, strings.Join(b.words, " "))
	return b.skip()
}

// skip takes the messages since the last look as seen.
func (b *bench) skip() (seen []*sip.Message) {
	b.tick()
	seen, b.unseen, b.words = b.unseen, nil, nil
	return seen
}

// after is sent, for messages that are due in exactly that time.
func (b *bench) after(d time.Duration, want string) []*sip.Message {
	b.t.Helper()
	b.RunFor(d - 1)
	b.sent("")
	b.RunFor(1)
	return b.sent(want)
}

// idle checks that the phone sends nothing more, and that no timer but a registration's outlasts the transactions.
func (b *bench) idle() {
	b.t.Helper()
	b.after(33*time.Second, "")
	if at, due := b.NextEvent(); due {
		assert.Greater(b.t, at, 24*time.Hour, "a timer still runs")
	}
}

// What the script does.

var serviceRoute = sip.With("Service-Route", "<sip:orig@"+home+";lr>")

func (b *bench) take(in *dialog.Incoming) {
	b.requests = append(b.requests, in)
	switch b.adopt(in.Dialog); {
	case !slices.Contains(b.automatic, in.Msg.Method):
	case in.Msg.Method == sip.REGISTER:
		in.Reply(200, serviceRoute)
	default:
		in.Reply(200)
	}
}

func (b *bench) adopt(d *dialog.Dialog) *dialog.Dialog {
	if d != nil {
		d.OnRequest, d.AllowEarlyReinvite = b.take, true
	}
	return d
}

// manually leaves it to the test to answer requests of that method.
func (b *bench) manually(method sip.Method) {
	b.automatic = slices.DeleteFunc(b.automatic, func(m sip.Method) bool { return m == method })
}

// latest returns the phone's latest request of that method.
func (b *bench) latest(method sip.Method) *dialog.Incoming {
	b.t.Helper()
	b.tick()
	for _, in := range slices.Backward(b.requests) {
		if in.Msg.Method == method {
			return in
		}
	}
	require.FailNow(b.t, "the phone has sent no "+string(method))
	return nil
}

// reply answers that request.
func (b *bench) reply(method sip.Method, status int, edits ...sip.Edit) {
	b.t.Helper()
	b.latest(method).Reply(status, edits...)
	b.tick()
}

// accept is reply with a 200 that answers the request's offer.
func (b *bench) accept(method sip.Method, edits ...sip.Edit) *dialog.Dialog {
	b.t.Helper()
	in := b.latest(method)
	b.reply(method, 200, append([]sip.Edit{answering(in.Msg)}, edits...)...)
	return in.Dialog
}

// exchange is a request of the script's. It acknowledges a 2xx with ack, unless that is nil.
type exchange struct {
	*dialog.Outgoing
	dialog *dialog.Dialog
	last   *sip.Message
	ack    sip.Edit
}

func (b *bench) newExchange(send func(func(*sip.Message, *dialog.Dialog)) *dialog.Outgoing) *exchange {
	x := &exchange{ack: func(*sip.Message) {}}
	x.Outgoing = send(func(res *sip.Message, d *dialog.Dialog) {
		if x.last = res; d != nil {
			x.dialog = b.adopt(d)
		}
		if x.ack != nil {
			x.Ack(d, x.ack)
		}
	})
	return x
}

// sendTo sends a request of alice's to one of the phone's user agents.
func (b *bench) sendTo(u node.UE, method sip.Method, edits ...sip.Edit) *exchange {
	req := b.network.NewRequest(method, u.Registration().URI(), sip.Address{URI: alice}, sip.Address{URI: bob}).Apply(edits...)
	return b.newExchange(func(f func(*sip.Message, *dialog.Dialog)) *dialog.Outgoing { return b.network.Send(req, f) })
}

func (b *bench) send(method sip.Method, edits ...sip.Edit) *exchange {
	return b.sendTo(b.UE, method, edits...)
}

// sendIn sends a request in a dialog.
func (b *bench) sendIn(d *dialog.Dialog, method sip.Method, edits ...sip.Edit) *exchange {
	req := d.NewRequest(method).Apply(edits...)
	return b.newExchange(func(f func(*sip.Message, *dialog.Dialog)) *dialog.Outgoing { return d.Send(req, f) })
}

func (b *bench) prack(x *exchange, res *sip.Message, edits ...sip.Edit) {
	x.dialog.Send(x.dialog.NewPrack(res).Apply(edits...), nil)
}

// Calls.

// dialling has bob call alice.
func (b *bench) dialling(kind node.CallKind, edits ...sip.Edit) (node.Call, *dialog.Incoming) {
	b.t.Helper()
	c, err := b.Dial(alice, kind, edits...)
	require.NoError(b.t, err)
	require.Len(b.t, b.skip(), 1)
	return c, b.latest(sip.INVITE)
}

// calling returns a call of bob's that alice has answered with those edits.
func (b *bench) calling(edits ...sip.Edit) (node.Call, *dialog.Dialog) {
	b.t.Helper()
	c, _ := b.dialling(node.Voice)
	d := b.accept(sip.INVITE, edits...)
	require.Len(b.t, b.skip(), 1)
	return c, d
}

// ringing has alice call bob, with an offer of speech unless the edits say otherwise.
func (b *bench) ringing(edits ...sip.Edit) (node.Call, *exchange) {
	b.t.Helper()
	before := len(b.Calls())
	x := b.send(sip.INVITE, append([]sip.Edit{media(speech)}, edits...)...)
	b.tick()
	require.Len(b.t, b.Calls(), before+1)
	return b.Calls()[before], x
}

// called returns such a call that bob has answered.
func (b *bench) called(edits ...sip.Edit) (node.Call, *dialog.Dialog) {
	b.t.Helper()
	c, x := b.ringing(edits...)
	require.Equal(b.t, done, outcome(b.do(c.Answer())))
	b.skip()
	return c, x.dialog
}

// What the user does.

// do lets an action that must be allowed take its course.
func (b *bench) do(x *node.Procedure, err error) *node.Procedure {
	b.t.Helper()
	require.NoError(b.t, err)
	b.tick()
	return x
}

const running, done = "running", "done"

// outcome is running, done, or why the procedure has failed.
func outcome(x *node.Procedure) string {
	switch {
	case x.Err() != nil:
		return x.Err().Error()
	case x.Done():
		return done
	}
	return running
}

// refusal is why an action is not allowed.
func refusal[T any](_ T, err error) string {
	if err == nil {
		return "allowed"
	}
	return err.Error()
}

// Media.

const (
	speech  = "m=audio 4000 RTP/AVP 0"
	picture = "m=video 4002 RTP/AVP 99\r\na=rtpmap:99 H264/90000"
	g729    = "m=audio 4000 RTP/AVP 18"
)

func media(lines ...string) sip.Edit {
	return sip.WithSDP([]byte("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n" + strings.Join(lines, "\r\n") + "\r\n"))
}

// qos is the preconditions of an end whose own resources are in that state.
func qos(local string) string {
	return "a=curr:qos local " + local + "\r\na=curr:qos remote none\r\na=des:qos mandatory local sendrecv\r\na=des:qos mandatory remote sendrecv"
}

func noMedia(m *sip.Message) { m.SetParts() }

func answerBy(cfg sdp.Config, offer *sip.Message) sip.Edit {
	cfg.Endpoint = netip.MustParseAddrPort("192.0.2.1:4000")
	answer, _ := sdp.NewAgent(cfg).Answer(offer.SDP())
	return sip.WithSDP(answer)
}

// answering answers the offer in a message, if there is one, without preconditions.
func answering(offer *sip.Message) sip.Edit { return answerBy(sdp.Config{Video: true}, offer) }

// streams describes the streams in use, such as "audio sendonly, video sendrecv".
func streams(m *sip.Message) string {
	session, err := sdp.Parse(m.SDP())
	if err != nil {
		return "no SDP"
	}
	var words []string
	for _, st := range session.Streams() {
		if !st.Disabled() {
			words = append(words, string(st.Kind())+" "+st.Direction().String())
		}
	}
	return strings.Join(words, ", ")
}

const talking, holding, seeing = "audio sendrecv", "audio sendonly", "audio sendrecv, video sendrecv"

// cause is a message's Reason without its text.
func cause(m *sip.Message) string {
	cause, _, _ := strings.Cut(m.Get("Reason"), ";text")
	return cause
}

func challenge(nonce int) sip.Edit {
	return sip.With("Proxy-Authenticate", `Digest realm="`+home+`", nonce="`+strconv.Itoa(nonce)+`"`)
}

func asserting(identity string) sip.Edit { return sip.With("P-Asserted-Identity", "<"+identity+">") }
