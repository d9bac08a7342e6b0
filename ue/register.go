package ue

import (
	"slices"

	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
)

// Register registers, or refreshes the registration with the present settings.
func (u *ue) Register(edits ...sip.Edit) (*node.Procedure, error) {
	if u.isPoint() {
		return nil, errPoint
	}
	if u.registering != nil {
		return nil, registration.ErrBusy
	}
	if u.line != nil {
		return u.startRegistering(u.line.Attach(edits...))
	}
	r := u.registration
	r.Tags = sip.Params(";+sip.instance="+u.instance()) + u.featureTags(u.Settings.Plain) + u.registrationTags()
	if u.messaging != nil && !r.Tags.Has(sms.FeatureTag) {
		r.Tags += ";" + sms.FeatureTag
	}
	if u.ussd && !r.Tags.Has(ussd.FeatureTag) {
		r.Tags += ";" + ussd.FeatureTag
	}
	r.Access, r.Expires = u.accessInfo(), u.Settings.Expires
	r.Persist, r.OnRejected = u == u.first && !u.Settings.NoRefresh, u.rejected
	return u.startRegistering(r.Register(edits...))
}

// Deregister ends all calls and then the registration (TS 24.229 5.1.1.6.1).
func (u *ue) Deregister(edits ...sip.Edit) (*node.Procedure, error) {
	switch {
	case u.registration.Busy() || u.mailbox.leaving(u):
		return nil, registration.ErrBusy
	case !u.registration.Registered():
		return nil, registration.ErrNotRegistered
	}
	u.HangUpAll()
	return u.leave(edits)
}

// leave ends the registration of this user agent, after any subscription to the mailbox that it holds.
func (u *ue) leave(edits []sip.Edit) (*node.Procedure, error) {
	if u.mailbox.subscribed(u) {
		return u.mailbox.leave(edits), nil
	}
	return u.startRegistering(u.registration.Deregister(edits...))
}

func (u *ue) startRegistering(err error) (*node.Procedure, error) {
	if err != nil {
		return nil, err
	}
	u.registering = new(node.Procedure)
	return u.registering, nil
}

func (u *ue) registrationChanged() {
	r := u.registration
	if r.Registered() {
		u.identity.URI = r.Default()
	}
	u.mailbox.follow(u, u.registering != nil)
	if x := u.registering; x != nil && !r.Busy() && !u.mailbox.leaving(u) {
		u.registering = nil
		x.SetResponse(r.Response())
		x.Finish(r.Err())
		if !r.Registered() && r.Err() == nil {
			u.endCalls("TS 24.229 5.1.1.6.1", "the UE has deregistered") // They began meanwhile.
		}
		if next := u.afterRegistering; next != nil {
			u.afterRegistering = nil
			next()
		}
	}
}

func (u *ue) rejected() { u.endCalls("TS 24.229 5.1.1.7", "the network has rejected the registration") }

// endCalls follows the end of a registration, after which no request of the UE gets through but those of an emergency.
func (u *ue) endCalls(clause, why string) {
	for _, c := range slices.Backward(slices.Clone(u.calls)) {
		if c.ue == u && !c.isUnanchored() {
			c.abort(480, clause, why)
		}
	}
}
