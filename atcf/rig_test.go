package atcf_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/atcf"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/testkit/alone"
	"github.com/imsbox/imsbox/sip"
)

const (
	aliceURI, cMSISDN  = "sip:alice@home.example", "tel:+12025550101"
	server             = "sip:scc.example"
	atuSTI, toPSATUSTI = "sip:atu-sti@scc.example", "sip:cs2ps-atu-sti@scc.example"
	management, stiRSR = "sip:mgmt@atcf.example", "sip:sti-rsr@atcf.example"
	hold               = 8 * time.Second
)

var (
	movable = continuity.SetOf(continuity.SRVCC, continuity.MidCall).Announce
	viaOrig = sip.With("Route", "<sip:orig@atcf.example;lr>")
)

// rig is an ATCF with alice registered through it from ue. Her calls go on to scc,
// which stands for all beyond it. Registrations and handovers go to home, the I-CSCF.
type rig struct {
	*alone.Rig
	t                  *testing.T
	gateway            node.ATCF
	ue, msc, scc, home *alone.Party
	// path is that of the latest registration.
	path sip.URI
}

func newRig(t *testing.T, changes ...func(*node.ATCFConfig)) *rig {
	r := &rig{Rig: alone.New(t, engine.New(1), "atcf"), t: t}
	r.ue, r.msc, r.scc, r.home = r.Party("ue"), r.Party("msc"), r.Party("scc"), r.Party("home")
	config := node.ATCFConfig{
		Host: r.Node, STNSR: stnSR, IsServer: sip.MustParseURI(server).Same, Anchors: true, Hold: hold, TimerC: 200 * time.Second,
		Plan: &routing.Plan{
			Trusts:    func(addr netip.Addr) bool { return r.HostAt(addr).Name != "stranger" },
			Neighbour: func(netip.Addr) routing.Neighbour { return routing.Neighbour{} },
		},
	}
	for _, change := range changes {
		change(&config)
	}
	r.gateway = atcf.Start(config)
	r.register(r.ue, "3600")
	r.tell(r.info(cMSISDN))
	return r
}

func notAnchoring(config *node.ATCFConfig) { config.Anchors = false }

func asserting(identity string) sip.Edit { return sip.With("P-Asserted-Identity", "<"+identity+">") }

func (r *rig) sendRegister(p *alone.Party) {
	p.Start(sip.REGISTER, "sip:home.example", sip.With("To", "<"+aliceURI+">"), sip.With("Contact", p.Contact)).Causes("home:REGISTER")
	r.path = r.home.Got("REGISTER").Address("Path").URI
	r.path.Params = ""
}

func (r *rig) register(p *alone.Party, seconds string) {
	r.sendRegister(p)
	r.home.Reply(200, sip.With("Contact", p.Contact+";expires="+seconds), sip.With("P-Associated-URI", "<"+aliceURI+">")).Causes(p.Name + ":200")
}

func (r *rig) info(number string) continuity.SRVCCInfo {
	return continuity.SRVCCInfo{Path: r.path, CMSISDN: number, ATUSTI: atuSTI, ToPS: &continuity.ToPSInfo{ATUSTI: toPSATUSTI}}
}

func (r *rig) tell(paths ...continuity.SRVCCInfo) {
	r.scc.Start(sip.MESSAGE, management, asserting(server), continuity.With(continuity.SRVCCInfos{Paths: paths})).Causes("scc:200")
}

func (r *rig) invite(from *alone.Party, entry string, to *alone.Party, edits []sip.Edit) alone.Step {
	return from.Start(sip.INVITE, to.URI(to.Name).String(), func(m *sip.Message) {
		m.Apply(sip.With("Route", "<"+entry+";lr>", to.Route()), sip.With("Supported", "100rel"), from.SDP("audio")).Apply(edits...)
	})
}

// dial starts a call of alice's.
func (r *rig) dial(from *alone.Party, edits ...sip.Edit) alone.Step {
	return r.invite(from, "sip:orig@atcf.example", r.scc, append([]sip.Edit{asserting(aliceURI)}, edits...))
}

// deliver starts a call to alice.
func (r *rig) deliver(edits ...sip.Edit) alone.Step {
	return r.invite(r.scc, r.path.String(), r.ue, append([]sip.Edit{movable}, edits...))
}

// talk sets up an answered call from ue, and returns its dialog.
func (r *rig) talk(media string) *dialog.Dialog {
	r.dial(r.ue, r.ue.SDP(media))
	r.scc.Reply(200, r.scc.SDP(media), movable)
	return r.ue.Dialog
}

// dialOverCS starts a call from msc, for the user with that C-MSISDN.
func (r *rig) dialOverCS(number string) {
	setup := continuity.With(continuity.Ext{Setup: &continuity.Setup{CMSISDN: sip.MustParseURI(number), Role: continuity.Initiator}})
	r.invite(r.msc, management, r.scc, []sip.Edit{setup})
}

// talkOverCS is talk from msc.
func (r *rig) talkOverCS(number string) *dialog.Dialog {
	r.dialOverCS(number)
	r.scc.Reply(200, r.scc.SDP("audio"), movable)
	return r.msc.Dialog
}

// handOver sends the MSC server's INVITE to the STN-SR.
func (r *rig) handOver(edits ...sip.Edit) alone.Step {
	return r.msc.Start(sip.INVITE, "tel:"+stnSR, append([]sip.Edit{asserting(cMSISDN), r.msc.SDP("audio")}, edits...)...)
}

// What a handover causes if the gateway switches the call, and if that is left to the SCC AS.
const switched, passedOn = "msc:200 home:INVITE", "home:INVITE"

// heardBy returns the host at which the gateway delivers a party's speech, which the
// party sends where the message of that name has told it to. It is "" if there is none.
func (r *rig) heardBy(p *alone.Party, message string) string {
	r.t.Helper()
	if host := r.HostAt(r.gateway.Relay(r.speechIn(p.Got(message))).Addr()); host != nil {
		return host.Name
	}
	return ""
}

func (r *rig) speechIn(m *sip.Message) netip.AddrPort {
	r.t.Helper()
	session, err := sdp.Parse(m.SDP())
	require.NoError(r.t, err)
	speech, _ := session.Stream(sdp.Audio)
	return speech.Endpoint()
}

func (r *rig) hasCall() bool { return r.Holds("anchored call") }

func accept(p *alone.Party) alone.Step { return p.Reply(200, p.SDP("audio"), movable) }
