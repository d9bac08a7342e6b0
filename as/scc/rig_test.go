package scc_test

import (
	"testing"
	"time"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/testkit/alone"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const (
	cMSISDN           = "tel:+12025550101"
	aliceURI          = "sip:alice@" + coretest.Domain
	atServer          = "@scc." + coretest.Domain
	stnSR, stn, psiDN = "tel:+12015550100", "tel:+12015550101", "tel:+12015550102"
	staticSTI         = "sip:sti" + atServer
	psToPSSTI         = "sip:pstops-sti" + atServer
	toPSATUSTI        = "sip:cs2ps-atu-sti" + atServer

	// wait is the default of both source_release and remote_hold.
	wait = 8 * time.Second

	srvccTags = ";+g.3gpp.mid-call;+g.3gpp.srvcc-alerting;+g.3gpp.ps2cs-srvcc-orig-pre-alerting;+g.3gpp.ps2cs-srvcc-term-pre-alerting"
	ueTags    = srvccTags + ";+g.3gpp.drvcc-alerting;+g.3gpp.ps2cs-drvcc-orig-pre-alerting"
	serverTag = `;+g.3gpp.ics="server"`
	mscTags   = serverTag + srvccTags
)

var onWiFi = sip.With("P-Access-Network-Info", "IEEE-802.11n")

// rig is the SCC AS with its HSS. Alice is at ue, and may move to msc or wifi. She talks to far.
type rig struct {
	*alone.Rig
	core               *coretest.Core
	ue, msc, wifi, far *alone.Party
	// The S-CSCF sends third-party REGISTERs, and the I-CSCF gets the server's MESSAGEs.
	scscf, icscf *alone.Party
}

func newRig(t *testing.T, options ...topology.Option) *rig {
	core := coretest.Start(t, append(options, topology.WithContinuity("alice"))...)
	r := &rig{Rig: alone.New(t, core.Engine, "scc"), core: core}
	r.ue, r.msc, r.wifi, r.far = r.Party("ue"), r.Party("msc"), r.Party("wifi"), r.Party("far")
	r.scscf, r.icscf = r.Party("scscf"), r.Party("icscf")
	r.ue.Tags, r.msc.Tags = ueTags, mscTags
	return r
}

// register reports that alice has registered a party's contact. The edits apply to the third-party REGISTER.
func (r *rig) register(p *alone.Party, edits ...sip.Edit) alone.Step {
	return r.thirdParty(append([]sip.Edit{embedding(registerOf(p))}, edits...)...)
}

func (r *rig) thirdParty(edits ...sip.Edit) alone.Step {
	return r.scscf.Start(sip.REGISTER, aliceURI, append([]sip.Edit{sip.With("Expires", "600")}, edits...)...)
}

func registerOf(p *alone.Party, edits ...sip.Edit) *sip.Message {
	alice := sip.Address{URI: sip.MustParseURI(aliceURI)}
	via := sip.With("Via", "SIP/2.0/UDP "+p.Domain+";branch=z9hG4bK1")
	return p.NewRequest(sip.REGISTER, alice.URI, alice, alice).Apply(via, sip.With("Contact", p.Contact+p.Tags)).Apply(edits...)
}

func embedding(messages ...*sip.Message) sip.Edit {
	var parts []sip.Part
	for _, m := range messages {
		parts = append(parts, sip.Part{Type: "message/sip", Body: m.Bytes()})
	}
	return func(m *sip.Message) { m.SetParts(parts...) }
}

// invite sends an INVITE as the S-CSCF would on alice's behalf.
func (r *rig) invite(from, to *alone.Party, sessionCase string, edits ...sip.Edit) alone.Step {
	return from.Start(sip.INVITE, to.URI(to.Name).String(), func(m *sip.Message) {
		m.Add("Route", to.Route())
		m.Apply(sip.With("P-Served-User", "<"+aliceURI+">;"+sessionCase), sip.With("Supported", "100rel"), from.SDP("audio"))
		m.Apply(edits...)
	})
}

func (r *rig) dial(far *alone.Party, edits ...sip.Edit) alone.Step {
	return r.invite(r.ue, far, "sescase=orig", edits...)
}

func (r *rig) deliver(far *alone.Party, edits ...sip.Edit) alone.Step {
	return r.invite(far, r.ue, "sescase=term", edits...)
}

// talk sets up an answered call from alice, and returns her dialog.
func (r *rig) talk(far *alone.Party, media string) *dialog.Dialog {
	r.dial(far, r.ue.SDP(media))
	far.Reply(200, far.SDP(media))
	return r.ue.Dialog
}

// hold has alice put her latest call on hold.
func (r *rig) hold(far *alone.Party) {
	r.ue.Send(sip.INVITE, r.ue.SDP("audio:sendonly"))
	far.Reply(200, far.SDP("audio:recvonly"))
}

// ringOut brings a call from alice to an early dialog, by a reliable response with the answer.
func (r *rig) ringOut(far *alone.Party, status int) {
	r.dial(far)
	far.Reply(status, far.SDP("audio"), dialog.Reliably)
}

// ringIn is ringOut for a call to alice.
func (r *rig) ringIn(far *alone.Party, status int) {
	r.register(r.ue)
	r.deliver(far)
	r.ue.Reply(status, r.ue.SDP("audio"), dialog.Reliably)
}

// ask sends a request for a transfer.
func (r *rig) ask(from *alone.Party, target string, edits ...sip.Edit) alone.Step {
	return from.Start(sip.INVITE, target, func(m *sip.Message) {
		m.Apply(asserting(cMSISDN), sip.With("Supported", "100rel"), continuity.SetOf(continuity.MidCall).Understand, from.SDP("audio"))
		m.Apply(edits...)
	})
}

// handOver is an SRVCC that far accepts.
func (r *rig) handOver(far *alone.Party, edits ...sip.Edit) alone.Step {
	r.ask(r.msc, stnSR, edits...)
	return accept(far)
}

func accept(p *alone.Party) alone.Step { return p.Reply(200, p.SDP("audio")) }

func asserting(identity string) sip.Edit { return sip.With("P-Asserted-Identity", "<"+identity+">") }

func replacing(d *dialog.Dialog) sip.Edit { return sip.With("Replaces", d.ID.Replaces()) }

func naming(d *dialog.Dialog) sip.Edit { return continuity.Naming(d.ID.TargetDialog()) }

func because(cause int) sip.Edit { return reason.Cause{Protocol: reason.Q850, Code: cause}.Give }

func event(e continuity.Event) sip.Edit { return continuity.State{Event: e}.Info }
