package msc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/cs/msc"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/testkit/alone"
	"github.com/imsbox/imsbox/sip"
)

const aliceURI, cMSISDN, server = "sip:alice@home.example", "tel:+12025550101", "sip:scc.example"

// rig is an MSC server with one line, which accepts every request that it is given.
type rig struct {
	*alone.Rig
	node.Line
	t                 *testing.T
	home, scscf, atcf *alone.Party
	stnSR             string
	// dialog is that of the latest call to the user.
	dialog *dialog.Dialog
}

func newRig(t *testing.T) *rig {
	r := &rig{Rig: alone.New(t, engine.New(1), "msc"), t: t}
	r.home, r.scscf, r.atcf = r.Party("home"), r.Party("scscf"), r.Party("atcf")
	r.Line = msc.Start(node.MSCConfig{Host: r.Node}).NewLine(node.CSSubscriber{
		Domain: "home.example", PublicID: sip.MustParseURI(aliceURI), PrivateID: "alice@home.example", CMSISDN: sip.MustParseURI(cMSISDN),
		STNSR: func() string { return r.stnSR }, Server: sip.MustParseURI(server), IsServer: sip.MustParseURI(server).Same, Entry: r.Party("entry").URI(""),
	})
	r.UserAgent().Contact = "<" + r.contact() + ">"
	r.UserAgent().OnRequest = func(in *dialog.Incoming) {
		r.dialog = in.Dialog
		in.Reply(200)
	}
	return r
}

func (r *rig) contact() string { return r.Registration().URI().String() }

func (r *rig) attach() {
	require.NoError(r.t, r.Attach())
	r.Wait(10 * time.Millisecond).Causes("home:REGISTER")
	r.home.Reply(200, sip.With("Contact", "<"+r.contact()+">;expires=3600"), sip.With("Service-Route", r.scscf.Route())).Causes("")
}

// send has the user send a request.
func (r *rig) send(method sip.Method, target string, edits ...sip.Edit) alone.Step {
	agent, to := r.UserAgent(), sip.Address{URI: sip.MustParseURI(target)}
	return r.Together(func() {
		agent.Send(agent.NewRequest(method, to.URI, sip.Address{URI: sip.MustParseURI(aliceURI)}, to).Apply(edits...), nil)
	})
}

func (r *rig) tell(edits ...sip.Edit) alone.Step {
	return r.scscf.Start(sip.MESSAGE, r.contact(), append(edits, sip.With("P-Asserted-Identity", "<"+server+">"))...)
}

func atcfAt(management string) sip.Edit {
	return continuity.With(continuity.Ext{Registration: &continuity.PSRegistration{Path: sip.MustParseURI("sip:term@msc.example"), Management: management}})
}

func TestTheRegistrationOffersSRVCCToPSAndIsNotSubscribedTo(t *testing.T) {
	r := newRig(t)
	r.attach()
	r.Wait(time.Second).Causes("")
	register := r.home.Got("REGISTER")
	assert.Equal(t, []string{"<sip:term@msc.example;lr>", "path", ""}, []string{register.Get("Path"), register.Get("Require"), register.Get("Route")})
	assert.True(t, continuity.Tags(register).Has(continuity.ToPS))
	assert.Equal(t, "sip:term@msc.example", continuity.Tags(register).URI(continuity.MSCPath).String())
}

func TestTheServerVouchesForTheUsersRequests(t *testing.T) {
	r := newRig(t)
	r.attach()
	r.send(sip.MESSAGE, "tel:+4930", sip.With("P-Preferred-Identity", "<"+aliceURI+">")).Causes("scscf:MESSAGE")
	m := r.scscf.Got("MESSAGE")
	assert.Equal(t, []string{"<" + aliceURI + ">", "<" + cMSISDN + ">"}, m.Values("P-Asserted-Identity"))
	assert.Equal(t, "3GPP-UTRAN-FDD;network-provided", m.Get("P-Access-Network-Info"))
	assert.Contains(t, m.Get("P-Charging-Vector"), "icid-value=")
	assert.False(t, m.Has("P-Preferred-Identity"))

	r.scscf.Start(sip.INVITE, r.contact()).Causes("scscf:200")
	r.Together(func() { r.dialog.Bye() }).Causes("scscf:BYE")
	assert.False(t, r.scscf.Got("BYE").Has("P-Asserted-Identity"))
}

func TestAnUnregisteredUsersServicesApplyButForATransfer(t *testing.T) {
	r := newRig(t)
	for target, want := range map[string]string{"tel:+4930": "<sip:home.example;orig;lr>", "sip:sti@SCC.example": "<sip:home.example;lr>"} {
		r.send(sip.INVITE, target).Causes("home:INVITE")
		assert.Equal(t, want, r.home.Got("INVITE").Get("Route"))
	}
}

func TestAHandoverCallsTheSTNSRFromTheCMSISDN(t *testing.T) {
	r := newRig(t)
	_, err := r.HandOver()
	require.EqualError(t, err, "the HSS has no STN-SR for the user")

	r.stnSR = "+4930"
	handOver, err := r.HandOver()
	require.NoError(t, err)
	r.send(sip.INVITE, "sip:bob@home.example", handOver, sip.With("P-Preferred-Identity", "<"+aliceURI+">")).Causes("entry:INVITE")
	m := r.Party("entry").Got("INVITE")
	assert.Equal(t, []string{"tel:+4930", "<tel:+4930>", cMSISDN}, []string{m.URI.String(), m.Get("To"), m.From().URI.String()})
	assert.Equal(t, []string{"<" + cMSISDN + ">"}, m.Values("P-Asserted-Identity"))
}

func TestCallsGoThroughTheATCFThatTheSCCASHasNamed(t *testing.T) {
	r := newRig(t)
	r.attach()
	const management = "<sip:mgmt@atcf.example;lr>"
	byPath := sip.With("Route", "<sip:term@msc.example;lr>")
	expect := func(role continuity.Role, next string) {
		invite := r.atcf.Got("INVITE")
		ext, err := continuity.Read[continuity.Ext](invite)
		require.NoError(t, err)
		assert.Equal(t, &continuity.Setup{CMSISDN: sip.MustParseURI(cMSISDN), Role: role}, ext.Setup)
		assert.Equal(t, []string{management, next}, invite.Values("Route"))
	}
	r.tell(atcfAt("sip:mgmt@atcf.example")).Causes("scscf:200")
	r.send(sip.INVITE, "tel:+4930").Causes("atcf:INVITE")
	expect(continuity.Initiator, r.scscf.Route())
	r.scscf.Start(sip.INVITE, r.contact(), byPath).Causes("atcf:INVITE")
	expect(continuity.Receiver, "<sip:anchored@msc.example;lr>")
	r.atcf.Start(sip.INVITE, r.contact(), sip.With("Route", "<sip:anchored@msc.example;lr>")).Causes("atcf:200")

	r.send(sip.MESSAGE, "tel:+4930").Causes("scscf:MESSAGE")
	r.scscf.Start(sip.MESSAGE, r.contact(), byPath).Causes("scscf:200")

	r.tell(atcfAt("")).Causes("scscf:200")
	r.send(sip.INVITE, "tel:+4930").Causes("scscf:INVITE")
	r.scscf.Start(sip.INVITE, r.contact(), byPath, continuity.With(continuity.Ext{})).Causes("scscf:200")
}

func TestRequestsThatTheServerRefuses(t *testing.T) {
	r := newRig(t)
	r.UserAgent().OnRequest = func(in *dialog.Incoming) { t.Errorf("the user was given a %s", in.Msg.Method) }
	r.tell(sip.WithBody(continuity.TypeExt, []byte("<srvcc"))).Causes("scscf:400")
	assert.Contains(t, r.scscf.Got("400").Get("Warning"), "unreadable")
	r.tell(continuity.With(continuity.Ext{})).Causes("scscf:400")
	r.scscf.Start(sip.MESSAGE, r.contact(), atcfAt("")).Causes("scscf:403")
	r.scscf.Start(sip.MESSAGE, "sip:nobody@msc.example").Causes("scscf:404")
	r.scscf.Start(sip.MESSAGE, "sip:nobody@msc.example", sip.With("To", "<"+aliceURI+">;tag=1")).Causes("scscf:481")
}

func TestOnlyAWithheldIdentityIsScreened(t *testing.T) {
	r := newRig(t)
	for privacy, shown := range map[string]bool{"id": false, "none": true} {
		m := new(sip.Message).Apply(sip.With("P-Asserted-Identity", "<tel:+4930>"), sip.With("Privacy", privacy), r.Screen)
		assert.Equal(t, shown, m.Has("P-Asserted-Identity"), privacy)
	}
}

func TestEachCallHasPortsOfItsOwnUntilTheyWrapAround(t *testing.T) {
	r := newRig(t)
	var ports []uint16
	for range 8001 {
		ports = append(ports, r.NewEndpoint().Port())
	}
	assert.Equal(t, []uint16{30004, 30008}, ports[:2])
	assert.Equal(t, []uint16{61996, 30000, 30004}, ports[7998:])
}
