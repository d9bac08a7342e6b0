package pcscf

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/proxy"
	"github.com/imsbox/imsbox/internal/sip/sessiontimer"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// callKey names a call among those of one registration.
type callKey struct {
	callID, callerTag string
	outgoing          bool
}

// call is an INVITE and the dialogs that came of it. The P-CSCF follows them to
// police their route, and to release them when the UE no longer can.
type call struct {
	callKey
	node   *pcscf
	reg    *registration
	number int
	// emergency is set for an emergency call, and for a call back.
	emergency bool
	// invite is nil once it has had its final response.
	invite *proxy.Request
	// asked is what the INVITE said of session timers, which each of its answers needs.
	asked *sip.Message
	// The caller's From, Contact and CSeq, and the route that was recorded before this node.
	caller  string
	contact sip.URI
	cseq    int
	route   []string
	dialogs []*dialog
	vector  charging.Vector
	bearer  bearer
	// stream is the connection that the UE uses for the call, if not the registered one.
	stream netip.AddrPort
}

// dialog holds what a request to the far party needs.
type dialog struct {
	call      *call
	calleeTag string
	toFar     stack.Dialog
	// leaving is set once a party has sent BYE, and ended once that is answered.
	confirmed, leaving, ended bool
	ackWait                   *engine.Timer
	session                   sessiontimer.Watch
}

// track starts to follow an initial request. It returns nil unless that is an INVITE.
func (p *pcscf) track(r *proxy.Request, reg *registration, outgoing bool) *call {
	if r.Method != sip.INVITE {
		return nil
	}
	p.calls++
	c := &call{
		callKey: callKey{r.CallID(), r.FromTag(), outgoing}, node: p, reg: reg, number: p.calls, invite: r,
		caller: r.Get("From"), contact: r.Address("Contact").URI, cseq: r.CSeq(), route: r.Values("Record-Route"),
		asked: timerFields(r.Message), vector: charging.Of(r.Message).Kept(),
	}
	if outgoing {
		c.stream = reg.otherStream(r.Source)
	}
	c.sawSDP(r.Message, outgoing)
	return c
}

func timerFields(invite *sip.Message) *sip.Message {
	fields := &sip.Message{Method: invite.Method}
	if invite.Has("Session-Expires") {
		fields.Set("Session-Expires", invite.Get("Session-Expires"))
		fields.Set("Supported", invite.Lines("Supported")...)
	}
	return fields
}

// forwarded files the call, unless its INVITE was refused here.
func (c *call) forwarded() {
	if c != nil && !c.invite.Tx.Done() {
		c.file()
	}
}

// file keeps the call in its registration for just as long as it has something open.
func (c *call) file() {
	reg := c.reg
	open := c.invite != nil || slices.ContainsFunc(c.dialogs, (*dialog).established)
	if !open {
		c.closeBearer()
	}
	switch {
	case open:
		c.openBearer()
		if reg.calls == nil {
			reg.calls = map[callKey]*call{}
		}
		reg.calls[c.callKey] = c
	case reg.calls[c.callKey] == c:
		if delete(reg.calls, c.callKey); len(reg.calls) == 0 {
			reg.calls = nil
		}
		// A further 2xx may still come, and need only find which dialogs are over.
		for _, d := range c.dialogs {
			if d.ended {
				d.calleeTag, d.toFar = strings.Clone(d.calleeTag), stack.Dialog{}
			}
		}
	}
}

func (d *dialog) established() bool { return d.confirmed && !d.ended }

func (c *call) find(calleeTag string) *dialog {
	if i := slices.IndexFunc(c.dialogs, func(d *dialog) bool { return d.calleeTag == calleeTag }); i >= 0 {
		return c.dialogs[i]
	}
	return nil
}

// responded takes in a response to the INVITE, as the core sees it.
func (c *call) responded(res *sip.Message) {
	if c == nil {
		return
	}
	if tag := res.ToTag(); tag != "" && !res.IsFailure() {
		d := c.find(tag)
		if d == nil {
			d = c.open(res)
		}
		if !d.confirmed {
			d.learn(res)
			c.sawSDP(res, !c.outgoing)
			if d.confirmed = res.IsSuccess(); d.confirmed {
				d.awaitAck()
				d.session.See(c.node.Host, c.asked, res, d.end)
			}
		}
	}
	if !res.IsProvisional() {
		c.invite = nil
	}
	c.file()
}

// awaitAck forgets a dialog whose 2xx gets no ACK. By then the callee has hung up
// (RFC 3261 13.3.1.4), or else has crashed.
func (d *dialog) awaitAck() {
	host := d.call.node.Host
	d.ackWait = host.After(2*host.Timers().Timeout(), "ACK wait", d.end)
}

// end forgets a dialog (TS 24.229 5.2.8.2, 5.2.8.3).
func (d *dialog) end() {
	d.ended = true
	d.session.Stop()
	d.call.file()
}

func (c *call) open(res *sip.Message) *dialog {
	d := &dialog{call: c, calleeTag: res.ToTag()}
	if c.outgoing {
		d.toFar = stack.Dialog{CallID: c.callID, Local: c.caller, Remote: res.Get("To"), CSeq: c.cseq}
	} else {
		d.toFar = stack.Dialog{CallID: c.callID, Local: res.Get("To"), Remote: c.caller, Target: c.contact, Route: c.route}
	}
	c.dialogs = append(c.dialogs, d)
	return d
}

// learn takes the target of a far callee, and the route there (RFC 3261 12.1.2).
func (d *dialog) learn(res *sip.Message) {
	if !d.call.outgoing {
		return
	}
	retarget(&d.toFar, res)
	if res.Has("Record-Route") {
		d.toFar.Route = routeOf(res)
	}
}

// routeOf returns the route beyond this node that a response gives a UE.
func routeOf(res *sip.Message) []string {
	route := res.Values("Record-Route")
	slices.Reverse(route)
	return route[min(1, len(route)):]
}

func retarget(toward *stack.Dialog, m *sip.Message) {
	if contact := m.Address("Contact").URI; !contact.IsZero() {
		toward.Target = contact
	}
}

// follow keeps up with a request in the dialog, if there is one, and with its response.
func (d *dialog) follow(r *proxy.Request, fromUE bool) {
	if d == nil {
		return
	}
	if fromCaller := fromUE == d.call.outgoing; fromCaller || r.Method == sip.BYE {
		d.ackWait.Stop()
		d.ackWait = nil
	}
	if fromUE {
		d.toFar.CSeq = max(d.toFar.CSeq, r.CSeq())
	}
	d.leaving = d.leaving || r.Method == sip.BYE
	d.call.sawSDP(r.Message, fromUE)
	edit := r.OnResponse
	r.OnResponse = func(res *sip.Message) {
		if edit != nil {
			edit(res)
		}
		if res.Method != sip.OPTIONS { // Its SDP is no answer.
			d.call.sawSDP(res, !fromUE)
		}
		switch {
		case !res.IsFailure() && (r.Method == sip.INVITE || r.Method == sip.UPDATE): // TS 24.229 5.2.6.3.6, 5.2.6.4.6
			if fromUE {
				retarget(&d.toFar, res)
			} else {
				retarget(&d.toFar, r.Message)
			}
			if d.established() {
				d.session.See(d.call.node.Host, r.Message, res, d.end)
			}
		case r.Method == sip.BYE && stack.Correctable(res.Status):
			d.leaving = false // The other end is still in the call.
		case r.Method == sip.BYE && !res.IsProvisional(), // RFC 3261 15.1.1
			r.Method == sip.INVITE && res.Status == 481 && d.confirmed:
			d.end()
		}
	}
}

func (p *pcscf) openCalls() []string {
	var open []string
	for _, reg := range p.byToken.All() {
		for key := range reg.calls {
			open = append(open, "call "+key.callID+" of "+reg.name())
		}
	}
	slices.Sort(open)
	return open
}
