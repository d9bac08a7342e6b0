package scc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/testkit/alone"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestTheMessageToTheATCFNamesTheHomeNetworkAsItsOrigin(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithATCF("alice"))
	server := box.Tap("scc")
	home := sip.MustParseURI(box.UE("alice").URI()).Host
	server.Sends(sip.MESSAGE, imsbox.Header("P-Charging-Vector", "icid-value=", `orig-ioi="Type 1 `+home+`"`))
}

const (
	toPS     = ";+g.3gpp.cs2ps-srvcc"
	atcfCaps = `*;+g.3gpp.atcf="<tel:+4930>";+g.3gpp.atcf-mgmt-uri="<sip:mgmt@atcf.example>";+g.3gpp.atcf-path="<sip:path@atcf.example>"`
	mscPath  = `;+g.3gpp.path="<sip:term@msc.example>"`
)

// through registers ue by a path with those indicators.
func (r *rig) through(caps string, edits ...sip.Edit) alone.Step {
	return r.thirdParty(embedding(registerOf(r.ue, sip.With("Feature-Caps", caps)).Apply(edits...)))
}

func told[B continuity.Body](t *testing.T, r *rig) B {
	t.Helper()
	body, err := continuity.Read[B](r.icscf.Got("MESSAGE"))
	require.NoError(t, err)
	return body
}

func TestTheRegistrationOfAnUnknownUserIsRefused(t *testing.T) {
	newRig(t).scscf.Start(sip.REGISTER, "sip:nobody@example").Causes("scscf:404")
}

func TestTheHSSHasTheSTNSROfTheLatestPathOverLTE(t *testing.T) {
	r := newRig(t)
	number := func() string { return "tel:" + r.core.Subscription("alice").STNSR }
	r.through(atcfCaps).Causes("scscf:200 icscf:MESSAGE")
	r.icscf.Reply(200)
	r.register(r.msc).Causes("scscf:200")
	r.thirdParty(embedding(registerOf(r.wifi, onWiFi, sip.With("Feature-Caps", atcfCaps)))).Causes("scscf:200")
	assert.Equal(t, "tel:+4930", number())

	for _, incomplete := range []string{`*;+g.3gpp.atcf="<tel:+4940>"`, `*;+g.3gpp.atcf-mgmt-uri="<sip:mgmt@atcf.example>"`} {
		r.through(incomplete).Causes("scscf:200")
		assert.Equal(t, stnSR, number())
	}
}

func TestTheATCFIsToldWhatItDoesNotKnowYet(t *testing.T) {
	r := newRig(t)
	r.through(atcfCaps + toPS).Causes("scscf:200 icscf:MESSAGE")
	want := continuity.SRVCCInfo{Path: sip.MustParseURI("sip:path@atcf.example"), ATUSTI: "sip:atu-sti" + atServer, CMSISDN: cMSISDN}
	assert.Equal(t, []continuity.SRVCCInfo{want}, told[continuity.SRVCCInfos](t, r).Paths)
	assert.Equal(t, "sip:mgmt@atcf.example", r.icscf.Got("MESSAGE").URI.String())
	assert.Equal(t, "<sip:"+atServer[1:]+">", r.icscf.Got("MESSAGE").Get("P-Asserted-Identity"))
	r.icscf.Reply(500)

	r.ue.Tags = toPS
	r.through(atcfCaps).Causes("scscf:200 icscf:MESSAGE")
	assert.Equal(t, []continuity.SRVCCInfo{want}, told[continuity.SRVCCInfos](t, r).Paths)
	r.through(atcfCaps + toPS).Causes("scscf:200 icscf:MESSAGE")
	want.ToPS = &continuity.ToPSInfo{ATUSTI: toPSATUSTI}
	assert.Equal(t, []continuity.SRVCCInfo{want}, told[continuity.SRVCCInfos](t, r).Paths, "both the UE and the ATCF support it")
	r.icscf.Reply(200)
	r.icscf.Reply(500) // The news that failed is out of date.
	r.through(atcfCaps + toPS).Causes("scscf:200")
}

func TestTheMSCServerIsToldWhileSRVCCToPSIsPossible(t *testing.T) {
	r := newRig(t)
	r.ue.Tags, r.msc.Tags = toPS+";+g.3gpp.cs2ps-srvcc-alerting", serverTag+toPS+mscPath
	r.register(r.msc).Causes("scscf:200")
	r.through(atcfCaps + toPS).Causes("scscf:200 icscf:MESSAGE icscf:MESSAGE")
	r.icscf.Reply(200)
	r.icscf.Reply(200)
	for _, tags := range []string{serverTag + toPS, serverTag + mscPath} {
		r.wifi.Tags = tags
		r.register(r.wifi).Causes("scscf:200")
	}

	r.wifi.Tags = serverTag + toPS + mscPath
	r.register(r.wifi).Causes("scscf:200 icscf:MESSAGE")
	path := sip.MustParseURI("sip:term@msc.example")
	assert.Equal(t, &continuity.PSRegistration{Path: path, Management: "sip:mgmt@atcf.example", CMSISDN: cMSISDN, Alerting: true},
		told[continuity.Ext](t, r).Registration)
	assert.Equal(t, "*"+mscPath+";explicit;require", r.icscf.Got("MESSAGE").Get("Accept-Contact"))
	r.icscf.Reply(200)

	r.register(r.ue).Causes("scscf:200 icscf:MESSAGE icscf:MESSAGE")
	assert.Equal(t, &continuity.PSRegistration{Path: path}, told[continuity.Ext](t, r).Registration)
}

func TestWhichContactsStandAfterARegistration(t *testing.T) {
	token := func(value string) sip.Edit {
		return sip.With("Contact", "<sip:scscf>;+g.3gpp.registration-token="+value)
	}
	gone := sip.With("Expires", "0")
	listing := func(p *alone.Party) sip.Edit {
		return embedding(registerOf(p), sip.NewResponse(registerOf(p), 200).Apply(sip.With("Contact", p.Contact)))
	}
	for name, c := range map[string]struct {
		edits   func(*rig) []sip.Edit
		ue, msc bool
	}{
		"one for a second":          {func(*rig) []sip.Edit { return []sip.Edit{sip.With("Expires", "1")} }, true, true},
		"one without Expires":       {func(*rig) []sip.Edit { return []sip.Edit{sip.Without("Expires")} }, true, true},
		"a query":                   {func(r *rig) []sip.Edit { return []sip.Edit{embedding(registerOf(r.ue, sip.Without("Contact")))} }, true, true},
		"one with a damaged body":   {func(*rig) []sip.Edit { return []sip.Edit{sip.WithBody("message/sip", []byte("?"))} }, true, true},
		"the end of one token":      {func(*rig) []sip.Edit { return []sip.Edit{gone, token("2")} }, true, false},
		"the end of all":            {func(*rig) []sip.Edit { return []sip.Edit{gone} }, false, false},
		"a 200 that lists only one": {func(r *rig) []sip.Edit { return []sip.Edit{listing(r.ue)} }, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.register(r.ue, token("1"))
			r.register(r.msc, token("2"))
			r.thirdParty(c.edits(r)...).Causes("scscf:200")
			r.deliver(r.far)
			invite := r.ue.Got("INVITE")
			assert.Equal(t, c.ue, continuity.Caps(invite).Has(continuity.MidCall), "the UE's")
			assert.Equal(t, c.msc, invite.Has("Reject-Contact"), "the MSC server's")
		})
	}
}
