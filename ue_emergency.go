package imsbox

import (
	"errors"
	"slices"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/location"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// CallEmergency calls for a kind of help, such as "police", or for any if that is empty. The handset first makes
// its emergency registration, unless its settings say otherwise. [UE.Call] does the same for an emergency number.
func (u *UE) CallEmergency(service string, edits ...sip.Edit) *Call {
	u.box.run.TB.Helper()
	if !emergency.Service(service).Valid() {
		u.box.run.Misuse(u.name, "an emergency service", errors.New(diag.Quote(service)+" is none; write it like police, or leave it empty"))
	}
	return u.Call(emergency.Service(service).URN().String(), edits...)
}

// RegisterForEmergency makes the emergency registration, or refreshes it. It stands beside the ordinary one.
func (u *UE) RegisterForEmergency(edits ...sip.Edit) {
	u.box.run.TB.Helper()
	u.keepInside(emergency.General.URN())
	u.perform(asks("RegisterForEmergency", "make an emergency registration"), func() (*node.Procedure, error) {
		return u.node.RegisterForEmergency(u.edited(edits)...)
	})
}

// keepInside ends the test before the UE asks another program's P-CSCF for an emergency service.
func (u *UE) keepInside(target sip.URI) {
	run := u.box.run
	run.TB.Helper()
	device, isUE := run.Device(u.name)
	if isUE && run.IsEmergency(target) && (run.IsOutside(device.PCSCF) || run.HasOutsideCore() && run.InCore(device.PCSCF)) {
		run.GiveUp(u.name, u.name+" to ask for an emergency service",
			"another program plays its P-CSCF, and might put the call through to real people; an emergency call does not leave the box")
	}
}

// An AnsweringPoint is a simulated public safety answering point (PSAP), driven as its call taker would drive it.
type AnsweringPoint struct{ desk *UE }

// AnsweringPoint returns the one of that name; the default network has "psap". A point answers
// each call by itself after half a second, until a test has asked for it here.
func (b *Box) AnsweringPoint(name string) *AnsweringPoint {
	b.run.TB.Helper()
	desk := b.run.AnsweringPoint(name)
	if desk == nil {
		b.unknown("simulated answering point", name, slices.DeleteFunc(b.run.Names(), func(other string) bool { return b.run.AnsweringPoint(other) == nil }))
	}
	if b.phones[name] == nil {
		b.addPhone(name)
		b.phones[name].calls = slices.DeleteFunc(desk.Calls(), func(c node.Call) bool { return c.State() == node.Starting })
		desk.Controls().Settings.AutoAnswer = false
	}
	return &AnsweringPoint{&UE{user{phone: b.phones[name]}}}
}

// ExpectCall waits until an emergency call rings, and checks its INVITE. [Call.Party] tells who calls, and [Call.Location] from where.
func (p *AnsweringPoint) ExpectCall(checks ...Check) *Call {
	p.desk.box.run.TB.Helper()
	return p.desk.ExpectCall(checks...)
}

// NextCall is [UE.NextCall] for the point.
func (p *AnsweringPoint) NextCall() *Call { return p.desk.NextCall() }

// ExpectMessage waits for a MESSAGE to an emergency address, which has had its 200.
func (p *AnsweringPoint) ExpectMessage(checks ...Check) *sip.Message {
	p.desk.box.run.TB.Helper()
	return p.desk.ExpectMessage(checks...)
}

// CallBack calls a subscriber, a number or a URI, and marks the call as an answering point's (RFC 7090).
// It passes by all of the user's services. It returns as soon as the INVITE has left.
func (p *AnsweringPoint) CallBack(target string, edits ...sip.Edit) *Call {
	u := p.desk
	u.box.run.TB.Helper()
	to, c := u.box.resolve(target), u.newCall()
	u.Async().perform(asks("CallBack", "call back "+to.String()), func() (_ *node.Procedure, err error) {
		c.node, err = u.node.CallBack(to, u.edited(edits)...)
		return nil, err
	})
	return c
}

// A Location is what a call's requests say of where the caller is. Any part may be missing.
type Location struct {
	// Cell identifies the cell or the Wi-Fi access point, in lower case.
	Cell string
	// Position is the one in the location object (RFC 4119), or nil.
	Position *topology.Position
	// Address is the civic address in that object, on one line.
	Address string
}

// Location returns where the caller is, as far as the INVITE or a later change of the call says.
func (c *Call) Location() Location {
	at := location.Of(c.inside().Located())
	return Location{Cell: at.Cell, Position: (*topology.Position)(at.Point), Address: at.Address}
}

// ExpectPosition waits until the caller has given that position in a location object, to within a metre.
func (c *Call) ExpectPosition(want topology.Position) {
	c.user.box.run.TB.Helper()
	c.user.expect(asks("ExpectPosition", "show the caller at "+location.Point(want).String()), func() bool {
		at := c.Location().Position
		return at != nil && location.Point(*at).Distance(location.Point(want)) <= 1
	}, func() string { return "the location is: " + location.Of(c.node.Located()).String() })
}
