package ue

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/ims/sms"
	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// ue is a handset's user agent on one radio. Only a handset with continuity has several.
type ue struct {
	*dialog.Agent
	*handset

	registration     *registration.Client
	registering      *node.Procedure
	afterRegistering func()
	line             node.Line // set on CS
}

// handset is what the user agents of one device share.
type handset struct {
	// Controls are the untouched ones until the user takes them. Settings are then those within.
	*node.Controls
	Settings *topology.Handset

	identity kept.Address
	plmn     string
	imei     struct{ model, serial int32 }
	calls    []*call
	sessions uint16 // calls so far, which spreads their media ports
	cleared  uint16 // how often the user has ended all calls
	wasOn    bool   // it was registered when it crashed

	*messaging // nil without SMS

	ussd      bool      // the network may begin a dialogue
	dialogue  *dialogue // of USSD, or nil
	emergency *node.UEEmergency
	sos       *rescuer // nil until it is needed
	entry     *sip.URI // set for an answering point

	mailbox *mailbox

	continuity     *node.Continuity
	agents         []*ue
	first, current *ue
	clock          int // orders the changes in the ranks of calls
}

// messaging is what a handset needs for short messages.
type messaging struct {
	serviceCentre string
	witness       func(node.SMS)
	outbox        outbox
	inbox         inbox
}

// untouched is never written to. In a large network nobody takes the controls of most handsets.
var untouched node.Controls

// Start runs a UE that is not registered yet. Only the box can call it.
func Start(cfg node.UEConfig) node.UE {
	device := new(struct { // The collector spends its time by the object.
		first   ue
		handset handset
		agents  [1]*ue
	})
	u, host := &device.first, cfg.Host
	u.handset, device.agents[0] = &device.handset, u
	device.handset = handset{
		Controls: &untouched, Settings: cmp.Or(cfg.Settings, &untouched.Settings), identity: cfg.Identity, plmn: cfg.PLMN,
		continuity: cfg.Continuity, agents: device.agents[:], first: u, current: u,
		ussd: cfg.USSD, emergency: cfg.Emergency,
	}
	if cfg.ServiceCentre != "" {
		u.messaging = &messaging{serviceCentre: cfg.ServiceCentre, witness: cfg.Witness}
	}
	if cfg.Mailbox {
		u.mailbox = &mailbox{watch: watch{ue: u}}
	}
	u.imei.model, u.imei.serial = int32(host.IntN(1e4)), int32(host.IntN(1e6))
	if !cfg.Entry.IsZero() {
		u.entry, u.Settings = new(cfg.Entry), &pointSettings
		u.Controls().Switchboard = true
	}
	u.boot(host, cfg.Registration)
	return u
}

// instance returns the value of +sip.instance. The type allocation code is a test one (TS 23.003 13.8).
func (h *handset) instance() string {
	return fmt.Sprintf(`"<urn:gsma:imei:0010%04d-%06d-0>"`, h.imei.model, h.imei.serial)
}

// boot gives the user agent of an IP radio a stack that holds nothing.
func (u *ue) boot(host *engine.Host, cfg registration.Config) {
	u.Agent = dialog.New(host)
	u.Handler, u.TimerC = screen{u}, ringLimit
	u.registration = registration.New(u.Agent, cfg)
	u.registration.OnChange = u.registrationChanged
	u.OnRequest, u.Prepare = u.receive, u.registration.Prepare
	if u.isPoint() {
		u.Prepare = u.prepareAtPoint
	}
}

// HangUpAll ends any USSD dialogue and every call, and gives up those that a REFER has asked for and that are not dialled yet.
func (u *ue) HangUpAll() {
	u.cleared++
	u.dialogue.end()
	// The newest go first, so that the end of an older one cannot set one going.
	for _, c := range slices.Backward(slices.Clone(u.calls)) {
		_, _ = c.release() // one that is ending already needs nothing more
	}
}

// Controls returns the handset's own, which the first call makes.
func (u *ue) Controls() *node.Controls {
	if h := u.handset; h.Controls == &untouched {
		h.Controls = &node.Controls{Settings: *h.Settings}
		h.Settings = &h.Controls.Settings
	}
	return u.handset.Controls
}

func (u *ue) UserAgent() *dialog.Agent           { return u.Agent }
func (u *ue) Registration() *registration.Client { return u.registration }

// Identity returns the default public identity.
func (u *ue) Identity() sip.Address { return u.identity.Parsed() }

// Calls returns the calls that have not ended, oldest first.
func (u *ue) Calls() []node.Call {
	calls := make([]node.Call, len(u.calls))
	for i, c := range u.calls {
		calls[i] = c
	}
	return calls
}

// Message sends a text in a MESSAGE (RFC 3428).
func (u *ue) Message(to sip.URI, text string, edits ...sip.Edit) (*node.Procedure, error) {
	if to.IsZero() {
		return nil, errNoTarget
	}
	req := u.newRequest(sip.MESSAGE, to).Apply(sip.WithBody("text/plain;charset=UTF-8", []byte(text)))
	x := new(node.Procedure)
	u.sendAlone(withholdIfAsked(req.Apply(edits...)), x)
	return x, nil
}

var errNoTarget = errors.New("there is no URI to send to")

func (u *ue) newRequest(method sip.Method, to sip.URI) *sip.Message {
	to = u.inContext(to)
	req := u.NewRequest(method, to, u.Identity(), sip.Address{URI: to})
	req.Add("P-Preferred-Identity", u.identity.String())
	return req
}

// inContext takes a local number without a context for one of the home network (TS 24.229 5.1.2A.1.5).
func (u *ue) inContext(to sip.URI) sip.URI {
	const context = "phone-context"
	switch number := to.Number(); {
	case number == "" || number[0] == '+' || to.Params.Has(context) || strings.Contains(to.User, context):
	case to.IsSIP():
		to.User += ";" + context + "=" + u.registration.Domain
	default:
		to.Params = to.Params.With(context, u.registration.Domain)
	}
	return to
}

// receive takes a request outside any dialog.
func (u *ue) receive(in *dialog.Incoming) {
	switch in.Msg.Method {
	case sip.INVITE:
		if ussd.Begins(in.Msg) {
			u.receiveUSSD(in)
		} else if !u.isAway(in) && !u.isRedelivery(in) {
			u.receiveCall(in)
		}
	case sip.REFER:
		u.receiveReferOutsideDialog(in)
	case sip.MESSAGE:
		if u.messaging != nil && sms.Carries(in.Msg) {
			u.receiveSMS(in)
		} else if !u.isAway(in) {
			u.receiveMessage(in)
		}
	case sip.OPTIONS:
		u.describe(in)
	case sip.SUBSCRIBE:
		in.Reject(403, "RFC 3515 2.4.4", "there is no REFER to subscribe to")
	default:
		refuseMethod(in)
	}
}

func (u *ue) receiveMessage(in *dialog.Incoming) {
	in.Reply(200)
	if u.OnMessage != nil {
		u.OnMessage(in.Msg)
	}
}

func (u *ue) accessInfo() string {
	access := cmp.Or(u.Settings.Access, "3GPP-E-UTRAN-FDD")
	if u != u.first {
		access = map[node.Radio]string{node.LTE: "3GPP-E-UTRAN-FDD", node.WiFi: "IEEE-802.11"}[u.Radio()]
	}
	var cell string
	if u == u.first {
		cell = u.Settings.Cell
	}
	// By default area code 1 and cell 1, in the widths of TS 24.229 7.2A.4.3.
	switch {
	case strings.HasPrefix(access, "3GPP-NR"):
		return access + ";utran-cell-id-3gpp=" + cmp.Or(cell, u.plmn+"000001000000001")
	case strings.Contains(access, "UTRAN"):
		return access + ";utran-cell-id-3gpp=" + cmp.Or(cell, u.plmn+"00010000001")
	case strings.HasPrefix(access, "IEEE-802.11"):
		return access + ";i-wlan-node-id=" + cmp.Or(cell, "00005e005301")
	}
	return access
}
