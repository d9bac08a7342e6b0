package ue

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/location"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const (
	// emergencyRegLimit is the timer emerg-reg (TS 24.229 5.1.6.1).
	emergencyRegLimit = 10 * time.Second
	// maxAnonymous is how many of its calls without a registration a handset remembers.
	maxAnonymous = 16
)

var errEmergency = errors.New("the handset does not do that in an emergency call")

// rescuer is the user agent on a handset's emergency bearer, which has an address and a
// registration of its own (TS 24.229 5.1.6.2).
type rescuer struct {
	*ue
	// bare never registers. The calls with the Call-IDs in anonymous go its way.
	bare      *registration.Client
	anonymous []string
	// waiting holds the calls whose INVITE waits for the registration.
	waiting []*call
	limit   *engine.Timer
}

// rescuer returns that user agent, which the first call starts.
func (u *ue) rescuer() *rescuer {
	if u.sos == nil {
		u.bootRescuer(u.emergency.NewHost(u.first.Name))
	}
	return u.sos
}

func (u *ue) bootRescuer(host *engine.Host) {
	r, cfg := &rescuer{ue: &ue{handset: u.handset}}, u.first.registration.Config
	cfg.NoSubscribe, cfg.Persist, cfg.Expires = true, false, 0
	cfg.Emergency = func() bool { return slices.ContainsFunc(u.calls, r.carries) }
	r.boot(host, cfg)
	r.bare = registration.New(r.Agent, registration.Config{Proxy: cfg.Proxy})
	r.Completer, r.Prepare = r.registration, r.prepare
	u.sos = r
}

func (u *ue) isRescuer() bool { return u.sos != nil && u.sos.ue == u }

// prepare keeps an anonymous call off the security association of a registration that has come about since.
func (r *rescuer) prepare(req *sip.Message) stack.Hop {
	if slices.Contains(r.anonymous, req.CallID()) {
		return r.bare.Prepare(req)
	}
	return r.registration.Prepare(req)
}

// RegisterForEmergency makes or refreshes the emergency registration, as the handset does by itself before a call.
func (u *ue) RegisterForEmergency(edits ...sip.Edit) (*node.Procedure, error) {
	if u.isPoint() {
		return nil, errPoint
	}
	r := u.rescuer()
	if r.registering != nil {
		return nil, registration.ErrBusy
	}
	r.registration.Tags = sip.Params(";+sip.instance="+u.instance()) + r.featureTags(u.Settings.Plain)
	r.registration.Access = u.current.accessInfo()
	r.Why("TS 24.229 5.1.6.2", "an emergency registration, apart from any ordinary one")
	return r.startRegistering(r.registration.Register(edits...))
}

// recognises returns the emergency service that the handset sees in what is dialled. A plain phone knows
// no numbers, and on CS the MSC server makes the call.
func (u *ue) recognises(to sip.URI, kind node.CallKind) (emergency.Service, bool) {
	if u.isPoint() || u.line != nil || kind == node.Plain || u.Settings.Plain ||
		u.Settings.Emergency == topology.EmergencyUnaware && to.Scheme != "urn" {
		return emergency.General, false
	}
	return u.emergency.Numbers.Match(to)
}

// dialEmergency is TS 24.229 5.1.6.1 and 5.1.6.8.1.
func (u *ue) dialEmergency(service emergency.Service, kind node.CallKind, edits []sip.Edit) *call {
	edits = append([]sip.Edit{u.locate}, edits...)
	if u.Settings.Emergency == topology.EmergencyOrdinary && u.registration.Registered() {
		u.Why("TS 24.229 5.1.6.8.4", "an emergency call, within the ordinary registration")
		return u.dial(service.URN(), kind, edits...)
	}
	r := u.rescuer()
	c := r.draft(service.URN(), kind, edits...)
	r.take(c)
	return c
}

// locate adds the handset's position to an emergency request, if it knows it.
func (u *ue) locate(req *sip.Message) {
	if at := u.Settings.Position; at != nil {
		req.Apply(location.Point(*at).Give(u.ID(), u.Now()))
	}
}

// take sends a call's INVITE, after the registration that it needs.
func (r *rescuer) take(c *call) {
	client := r.registration
	if r.Settings.Emergency == topology.EmergencyAnonymous || client.Registered() && !client.Due() {
		r.send(c)
		return
	}
	if r.waiting = append(r.waiting, c); r.limit.Running() {
		return
	}
	r.limit = r.After(emergencyRegLimit, "emerg-reg", r.sendWaiting)
	if r.registering == nil && client.Busy() { // It is being refreshed.
		r.registering = new(node.Procedure)
	}
	_, _ = r.RegisterForEmergency() // One that is under way will do.
	r.afterRegistering = r.sendWaiting
}

func (r *rescuer) sendWaiting() {
	r.limit.Stop()
	waiting := r.waiting
	r.waiting = nil
	for _, c := range waiting {
		if c.state == node.Starting && !r.Stopped() {
			r.send(c)
		}
	}
}

// send completes the INVITE. Whatever has kept the handset from registering, it calls all the same (IR.92 5.2.1).
func (r *rescuer) send(c *call) {
	invite, client := c.invite, r.registration
	contact := invite.Address("Contact")
	if client.Registered() && r.Settings.Emergency != topology.EmergencyAnonymous {
		r.Why("TS 24.229 5.1.6.8.3", "an emergency call, within the emergency registration")
	} else {
		r.Why("TS 24.229 5.1.6.8.2", "an emergency call without a registration: only the device is named")
		client = r.bare
		r.anonymous = append(r.anonymous[max(0, len(r.anonymous)+1-maxAnonymous):], invite.CallID())
		invite.Set("From", sip.Anonymous().WithTag(invite.FromTag()).String())
		invite.Del("P-Preferred-Identity")
	}
	client.Access = r.current.accessInfo()
	contact.URI, contact.Params = client.URI(), contact.Params.With("+sip.instance", r.instance())
	invite.Set("Contact", contact.String())
	c.sendInvite()
}

// followAlternative makes a call again over an emergency registration, if a 380 of the UE's own P-CSCF says so
// (TS 24.229 5.1.6.8.1, 5.1.6.8.4), and reports whether it did. Any callee could write that body, but not assert that identity.
func (c *call) followAlternative(res *sip.Message) bool {
	u := c.ue
	if res.Status != 380 || c.plain || u.line != nil || u.isRescuer() || u.isPoint() {
		return false
	}
	instead, _ := emergency.AlternativeIn(res)
	if instead.Action != emergency.Register || !strings.EqualFold(res.Address("P-Asserted-Identity").URI.Host, u.registration.Proxy) {
		return false
	}
	service, _ := emergency.ServiceOf(res.Address("Contact").URI)
	r := u.rescuer()
	r.Why("TS 24.229 5.1.6.8.1", "the P-CSCF says that the call is an emergency call, and must be made as one")
	again := r.draft(service.URN(), node.Voice, u.locate)
	again.close()
	again.caller.responses = slices.Concat(c.caller.responses, []*sip.Message{res})
	c.ue, c.invite, c.caller, c.party, c.state, c.leg = r.ue, again.invite, again.caller, again.party, node.Starting, nil
	c.limitDialling()
	r.take(c)
	return true
}

// locateLate sends the position when an emergency call that was dialled as an ordinary one is answered (TS 24.229 5.1.6.10).
func (c *call) locateLate() {
	u := c.ue
	if u.Settings.Position != nil && c.isEmergency() && !c.plain && u.line == nil && !c.invite.Has("Geolocation") {
		c.change(&change{
			method: sip.UPDATE, edits: []sip.Edit{u.locate},
			clause: "TS 24.229 5.1.6.10", why: "an emergency number has answered: sending the position",
		})
	}
}

// Located returns the caller's latest request that has told where they are, or else the INVITE.
func (c *call) Located() *sip.Message {
	if c.callee != nil && c.callee.located != nil {
		return c.callee.located
	}
	return c.invite
}

// isEmergency reports whether the user has called for help, whether or not the handset knew when it dialled.
func (c *call) isEmergency() bool {
	return c.caller != nil && c.state <= node.Established && c.ue.emergency.Numbers.Has(c.invite.URI)
}

// isUnanchored reports whether the call has passed by the SCC AS, as an emergency call and its call back do.
func (c *call) isUnanchored() bool { return c.isEmergency() || emergency.IsCallBack(c.invite) }
