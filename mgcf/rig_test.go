package mgcf_test

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/cs/pstn"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/ss7/circuit"
	"github.com/imsbox/imsbox/internal/ss7/interwork"
	"github.com/imsbox/imsbox/internal/ss7/m3ua"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/mgcf"
	"github.com/imsbox/imsbox/sip"
)

const (
	subscriber, landline = "+12025550102", "+13035550100"
	moment               = 20 * time.Millisecond
)

// rig is an MGCF between its exchange and one user agent that stands for the IMS.
type rig struct {
	*engine.Engine
	t        *testing.T
	ims      *dialog.Agent
	media    *sdp.Agent
	exchange node.Exchange
	// requests holds what the user agent was sent; it answers only BYE and PRACK by itself.
	requests []*dialog.Incoming
	seen     int
	// The latest SIP message of each name, and ISUP message of each type, from the MGCF.
	sip  map[string]*sip.Message
	isup map[isup.Type]isup.Message
	// why has the reasons for the latest message of each name.
	why map[string]string
}

// newRig is startRig with a leak check when the test ends.
func newRig(t *testing.T, changes ...func(*node.MGCFConfig)) *rig {
	r := startRig(t, changes...)
	t.Cleanup(func() {
		r.RunFor(time.Minute)
		assert.Empty(t, r.Leaks())
	})
	return r
}

func startRig(t *testing.T, changes ...func(*node.MGCFConfig)) *rig {
	r := &rig{Engine: engine.New(1), t: t, sip: map[string]*sip.Message{}, isup: map[isup.Type]isup.Message{}, why: map[string]string{}}
	host := func(name, addr string) *engine.Host {
		return r.AddHost(trace.Node{Name: name, Addr: netip.MustParseAddr(addr)}, name+".example")
	}
	ims, gateway, exchange := host("ims", "192.0.2.1"), host("mgcf", "192.0.2.2"), host("pstn", "192.0.2.3")
	cfg := node.MGCFConfig{
		Host:  gateway,
		Link:  circuit.Config{Peer: exchange.Addr, Circuits: 2, T1: 15 * time.Second, T5: 5 * time.Minute, T7: 20 * time.Second, T9: 90 * time.Second},
		Plan:  interwork.Plan{Country: "1", Domain: "example"},
		Entry: sip.MustParseURI("sip:ims.example;lr"), TiW2: 4 * time.Second, Holding: true,
	}
	for _, change := range changes {
		change(&cfg)
	}
	mgcf.Start(cfg)
	cfg.Link.Peer = gateway.Addr
	r.exchange = pstn.Start(node.ExchangeConfig{Host: exchange, Link: cfg.Link, Plan: cfg.Plan, T39: 4 * time.Second})
	r.ims = dialog.New(ims)
	r.ims.OnRequest = r.request
	r.useMedia(sdp.Config{Offers: sdp.G711})
	return r
}

func (r *rig) useMedia(cfg sdp.Config) {
	cfg.Endpoint = netip.AddrPortFrom(r.ims.Addr, 4000)
	r.media = sdp.NewAgent(cfg)
}

func (r *rig) request(in *dialog.Incoming) {
	in.Dialog.OnRequest = r.request
	r.requests = append(r.requests, in)
	if in.Msg.Method == sip.BYE || in.Msg.Method == sip.PRACK {
		in.Reply(200)
	}
}

func (r *rig) lastRequest() *dialog.Incoming { return r.requests[len(r.requests)-1] }

// sends lets a moment pass, and checks all that the MGCF has sent since the last check.
func (r *rig) sends(want string) {
	r.t.Helper()
	r.sendsWithin(moment, want)
}

func (r *rig) sendsWithin(d time.Duration, want string) {
	r.t.Helper()
	require.Equal(r.t, want, r.run(d))
}

// run lets time pass, and returns all that the MGCF has sent since the last call.
func (r *rig) run(d time.Duration) string {
	r.RunFor(d)
	var got []string
	for _, p := range r.Trace.Packets[r.seen:] {
		if p.From == "mgcf" {
			name := r.keep(p)
			got, r.why[name] = append(got, name), fmt.Sprint(p.Why)
		}
	}
	r.seen = len(r.Trace.Packets)
	return strings.Join(got, " ")
}

// sendsAfter checks that the MGCF is silent until a timer that has just started expires.
func (r *rig) sendsAfter(timer time.Duration, want string) {
	r.t.Helper()
	r.sendsWithin(timer-2*moment, "")
	r.sendsWithin(3*moment, want)
}

func (r *rig) keep(p *trace.Packet) string {
	if p.Transport == trace.SCTP {
		m, err := m3ua.DecodeISUP(p.Data)
		require.NoError(r.t, err)
		r.isup[m.Type] = m
		return m.Type.String()
	}
	m, err := sip.Parse(p.Data)
	require.NoError(r.t, err)
	name := string(m.Method)
	if !m.IsRequest() {
		name = strconv.Itoa(m.Status)
	}
	r.sip[name] = m
	return name
}

func (r *rig) must(err error) {
	r.t.Helper()
	require.NoError(r.t, err)
}

func (r *rig) cause() uint8 {
	cause, _ := isup.Find[isup.Cause](r.isup[isup.REL])
	return cause.Value
}

// caller is the IMS end of a call to the PSTN. It acknowledges by itself.
type caller struct {
	*dialog.Outgoing
	dialog *dialog.Dialog
}

func (r *rig) invite(edits ...sip.Edit) *caller {
	c, target := &caller{}, sip.Tel(landline)
	req := r.ims.NewRequest(sip.INVITE, target, sip.Address{URI: sip.MustParseURI("sip:bob@example")}, sip.Address{URI: target}).Apply(
		sip.With("Route", "<sip:mgcf.example;lr>"), sip.With("P-Asserted-Identity", "<tel:"+subscriber+">"), sip.WithSDP(r.media.Offer()))
	c.Outgoing = r.ims.Send(req.Apply(edits...), func(res *sip.Message, d *dialog.Dialog) {
		if d == nil {
			return
		}
		c.dialog, d.OnRequest = d, r.request
		var answer []sip.Edit
		if d.OwesAnswer() {
			answer = append(answer, r.answer(res))
		}
		if dialog.NeedsPrack(res) {
			d.Send(d.NewPrack(res).Apply(answer...), nil)
		}
		if res.IsSuccess() {
			c.Ack(d, answer...)
		}
	})
	return c
}

// offered returns the newest call that has reached the exchange.
func (r *rig) offered() node.PSTNCall { return r.exchange.Offered()[len(r.exchange.Offered())-1] }

// dial makes a call from the PSTN, and returns both of its ends.
func (r *rig) dial(s node.Setup) (node.PSTNCall, *dialog.Incoming) {
	r.t.Helper()
	s.From, s.To = landline, subscriber
	call, err := r.exchange.Dial(s)
	r.must(err)
	r.sends("INVITE")
	return call, r.lastRequest()
}

// established returns both ends of an answered call from the PSTN.
func (r *rig) established() (node.PSTNCall, *dialog.Dialog) {
	r.t.Helper()
	call, invite := r.dial(node.Setup{})
	invite.Reply(200, r.answer(invite.Msg))
	r.sends("ACK CON")
	return call, invite.Dialog
}

func (r *rig) answer(offer *sip.Message) sip.Edit {
	r.t.Helper()
	body, err := r.media.Answer(offer.SDP())
	r.must(err)
	return sip.WithSDP(body)
}

func send(d *dialog.Dialog, method sip.Method, edits ...sip.Edit) {
	var out *dialog.Outgoing
	out = d.Send(d.NewRequest(method).Apply(edits...), func(*sip.Message, *dialog.Dialog) { out.Ack(d) })
}

func provided(digits string, presentation isup.Presentation) isup.Number {
	n := isup.E164(digits)
	n.Presentation, n.Screening = presentation, isup.NetworkProvided
	return n
}
