package ue

import (
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/mcidxml"
	"github.com/imsbox/imsbox/internal/sip/sipfrag"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

const (
	allow  = "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, REFER, NOTIFY, SUBSCRIBE, INFO, MESSAGE, OPTIONS"
	accept = "application/sdp, application/3gpp-ims+xml"

	// The communication service identifier of multimedia telephony (TS 24.173 5.1).
	mmtelService = "urn:urn-7:3gpp-service.ims.icsi.mmtel"
	mmtelTag     = `;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"`
)

// Option tags.
const (
	option100rel       = "100rel"
	optionPrecondition = "precondition"
	optionTimer        = "timer"
	optionFromChange   = "from-change"
)

var (
	methods = []sip.Method{
		sip.INVITE, sip.ACK, sip.CANCEL, sip.BYE, sip.PRACK, sip.UPDATE, sip.REFER, sip.NOTIFY, sip.SUBSCRIBE, sip.INFO, sip.MESSAGE, sip.OPTIONS,
	}
	inInfo, inMessage = []sip.Method{sip.INFO}, []sip.Method{sip.MESSAGE}

	bodies = []uas.Body{
		uas.SDP, {Type: "application/3gpp-ims+xml", Dispositions: []string{"3gpp-alternative-service", "3gpp-service-info"}},
		{Type: waitingType}, {Type: mcidxml.Type}, {Type: sipfrag.Type, In: []sip.Method{sip.NOTIFY}},
		{Type: continuity.TypeMidCall}, {Type: continuity.TypeState}, {Type: continuity.TypeSRVCCInfo}, {Type: continuity.TypeExt},
		{Type: "application/dtmf-relay", In: inInfo}, {Type: "application/dtmf", In: inInfo},
		{Type: "text/*", In: inMessage}, {Type: "image/*", In: inMessage}, {Type: "message/*", In: inMessage},
		{Type: "application/json", In: inMessage}, {Type: "application/xml", In: inMessage},
		{Type: "application/im-iscomposing+xml", In: inMessage}, {Type: "application/vnd.3gpp.sms", In: inMessage},
		ussd.Readable,
	}
)

// abilities are the settings that decide what a UE understands.
type abilities struct{ plain, timers, fromChange, manyUsers bool }

func (a abilities) capabilities() *uas.Capabilities {
	options := []string{"replaces", "tdialog", "norefersub"}
	if !a.plain {
		options = append(options, option100rel, optionPrecondition, "199")
	}
	if a.timers {
		options = append(options, optionTimer)
	}
	if a.fromChange {
		options = append(options, optionFromChange)
	}
	return &uas.Capabilities{Name: "the UE", Methods: methods, Options: options, Tolerated: tolerated, Bodies: bodies, Events: events, ManyUsers: a.manyUsers}
}

// allCapabilities is worked out once, since each request is checked against one of them. Nobody changes them.
var allCapabilities = func() map[abilities]*uas.Capabilities {
	all := map[abilities]*uas.Capabilities{}
	for bits := range 16 {
		a := abilities{bits&1 != 0, bits&2 != 0, bits&4 != 0, bits&8 != 0}
		all[a] = a.capabilities()
	}
	return all
}()

// capabilities returns what the UE understands with its present settings, in a plain call or an MTSI one.
func (u *ue) capabilities(plain bool) *uas.Capabilities {
	return allCapabilities[abilities{plain, u.hasTimers(), !u.Settings.NoFromChange, u.line != nil || u.isPoint()}]
}

var (
	tolerated = []string{option100rel, "sec-agree"}
	events    = []string{"refer"}
)

// screen has each request checked by the settings of the moment, which a user may change.
type screen struct{ ue *ue }

func (s screen) Ack(ack *sip.Message, from engine.Flow) { s.ue.Ack(ack, from) }

func (s screen) Request(tx *stack.ServerTx) {
	agent := s.ue.Agent
	agent.Capabilities = s.ue.capabilities(s.ue.Settings.Plain)
	if readable := s.ue.bodiesFor(tx.Request); readable != nil {
		agent.Capabilities = new(*agent.Capabilities)
		agent.Capabilities.Bodies = readable
	}
	agent.Request(tx)
	agent.Capabilities = nil
}

// bodiesFor returns those that a request may have, or nil for the usual ones.
func (u *ue) bodiesFor(req *sip.Message) []uas.Body {
	switch p := subscribedEvent(req); {
	case p != nil:
		return []uas.Body{{Type: p.Type}}
	case req.Has("Info-Package"): // The package decides before its body does (RFC 6086 4.2.2).
		return append([]uas.Body{{Type: "*/*", In: inInfo}}, bodies...)
	case u.isPoint(): // No body that it cannot read may fail an emergency call.
		return append([]uas.Body{{Type: "*/*", Dispositions: []string{"by-reference"}}}, bodies...)
	}
	return nil
}

func (u *ue) featureTags(plain bool) sip.Params {
	var tags string
	if !plain {
		tags = mmtelTag + ";audio"
	}
	if u.Settings.Video && u.line == nil {
		tags += ";video"
	}
	for _, tag := range u.Settings.FeatureTags {
		tags += ";" + tag
	}
	return sip.Params(tags) + sip.Params(u.continuityTags())
}

// contact has no instance id, which would give the device away (TS 24.229 5.1.2A.1.1).
func (u *ue) contact(plain bool) string {
	return sip.Address{URI: u.registration.URI(), Params: u.featureTags(plain)}.String()
}

// describe answers an OPTIONS with the status that an INVITE would get (RFC 3261 11.2).
func (u *ue) describe(in *dialog.Incoming) {
	plain := u.Settings.Plain
	if clause, why := u.busy(); why != "" {
		in.Reject(486, clause, why, u.capabilities(plain).Describe)
		return
	}
	var media []byte
	if uas.Accepts(in.Msg, sip.TypeSDP) {
		media = u.newMedia(plain, u.Settings.Video, !plain).Capabilities()
	}
	in.Reply(200, sip.With("Contact", u.contact(plain)), u.capabilities(plain).Describe, sip.WithSDP(media))
}

func refuseMethod(in *dialog.Incoming) {
	in.Reject(405, "RFC 3261 8.2.1", "the UE takes no "+string(in.Msg.Method)+" here", sip.With("Allow", allow))
}
