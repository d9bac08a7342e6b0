package ue

import (
	"errors"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/privacy"
	"github.com/imsbox/imsbox/sip"
)

func identityIn(a sip.Address) node.Identity {
	if strings.EqualFold(a.URI.Host, sip.Anonymous().URI.Host) {
		return node.Identity{Withheld: a.URI.Plain().User != "unavailable"} // TS 23.003 13.7
	}
	return node.Identity{URI: a.URI, Name: a.Name}
}

// party is what a call knows of the other end.
type party struct {
	node.Identity
	takesUpdate bool
}

// Party returns the identity that the UE would display.
func (c *call) Party() node.Identity { return c.party.Identity }

// learn takes in an INVITE or a response to one. What the network asserts goes
// before From and the dialled number (TS 24.607 4.5.2.12, TS 24.608 4.5.2.1).
func (p *party) learn(m *sip.Message) {
	if m.Has("Allow") {
		p.takesUpdate = m.HasToken("Allow", string(sip.UPDATE))
	}
	switch asserted := m.Addresses("P-Asserted-Identity"); {
	case len(asserted) > 0:
		// Their order means nothing (RFC 3325 9.1), so the same one is shown in either.
		p.Identity = identityIn(asserted[max(0, slices.IndexFunc(asserted, func(a sip.Address) bool { return a.URI.IsSIP() }))])
	case privacy.Of(m).Hides():
		p.Identity = node.Identity{Withheld: true}
	}
}

// follow takes in a re-INVITE or UPDATE, whose From may be new (RFC 4916 4.4.2).
func (p *party) follow(req *sip.Message, was sip.Address) {
	if from := req.From(); !from.URI.Same(was.URI) {
		p.Identity = identityIn(from)
	}
}

func hides(wish string) bool { return wish != "" && privacy.Parse(wish).Hides() }

// wishIn returns all lines of a message's Privacy as one.
func wishIn(m *sip.Message) string { return privacy.Of(m).String() }

// withholdIfAsked makes From anonymous in a request that asks for privacy (TS 24.607 4.5.2.1).
func withholdIfAsked(req *sip.Message) *sip.Message {
	if privacy.Of(req).Hides() {
		req.Set("From", sip.Anonymous().WithTag(req.FromTag()).String())
	}
	return req
}

// usesFromChange reports whether both ends of an incoming call support from-change.
func (c *call) usesFromChange() bool {
	return !c.ue.Settings.NoFromChange && dialog.Supports(c.invite, optionFromChange)
}

// announceIdentity follows the ACK, if the settings name a connected identity.
func (c *call) announceIdentity() {
	if c.ue.Settings.ConnectedIdentity == "" || hides(c.privacy) {
		return
	}
	if uri, err := sip.ParseURI(c.ue.Settings.ConnectedIdentity); err == nil {
		_, _ = c.SendIdentity(uri) // a caller without from-change is not told
	}
}

// SendIdentity tells the caller who has answered, in the From of an UPDATE (RFC 4916 4.2).
func (c *call) SendIdentity(uri sip.URI, edits ...sip.Edit) (*node.Procedure, error) {
	switch err := c.need(node.Established); {
	case err != nil:
		return nil, err
	case uri.IsZero():
		return nil, errors.New("there is no identity to send")
	case !c.Incoming() || !c.usesFromChange():
		return nil, errors.New("the call's INVITE did not come with support for from-change")
	}
	from := sip.With("From", sip.Address{URI: uri}.WithTag(c.leg.ID.LocalTag).String())
	return c.change(&change{
		method: sip.UPDATE, edits: append([]sip.Edit{from}, edits...),
		clause: "TS 24.608 4.5.2.12", why: "the caller supports from-change: sending the connected identity",
	}), nil
}
