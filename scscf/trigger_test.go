package scscf

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/routing"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

func bare() (*scscf, *engine.Engine) {
	e := engine.New(1)
	host := e.AddHost(trace.Node{Name: "scscf"}, "")
	return Start(node.SCSCFConfig{Host: host, HSS: diameter.Link{Host: host}, Plan: &routing.Plan{}}).(*scscf), e
}

var invite = facts{sessionCase: ifc.Terminating, registered: true, request: sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:+1-202@home:5070;user=phone")).Apply(
	sip.With("Accept-Contact", "*;audio", "*;+g.3gpp.smsip"),
	sip.With("Supported", "100rel ,precondition"), sip.With("Subject", "a,   b"), sip.With("X-Tags", "c, d"),
	sip.With("Reason", `SIP ; cause = 200 ; text="x,  y", Q.850`),
	sip.WithBody(sip.TypeSDP, []byte("v=0\r\nm=audio 9 RTP/AVP 0\r\na=sendonly\r\n")),
	sip.WithPart(sip.Part{Type: "text/plain", Body: []byte("m=video")}),
)}

func TestEveryKindOfPoint(t *testing.T) {
	s, _ := bare()
	holds := func(p ifc.Point, f facts) bool { return s.matches(ifc.Criterion{Trigger: ifc.All(p)}, f) }
	for want, points := range map[bool][]ifc.Point{
		true: {
			{Method: "INVITE"}, {Case: ifc.Terminating},
			{RequestURI: "user=phone"}, {RequestURI: "^home:5070$"}, {RequestURI: `^\+1202$`},
			{Header: "accept-contact"}, {Header: "Accept.*", Content: "smsip"},
			{Header: "Supported", Content: "^precondition$"}, {Header: "Subject", Content: "^a, b$"},
			{Header: "X-Tags", Content: "^d$"}, {Header: "X-Tags", Content: "^c, d$"},
			{Header: "Reason", Content: `^SIP;cause=200;text="x,  y"$`},
			{SDPLine: "m", Content: "^audio"}, {SDPLine: "a", Content: "sendonly$"}, {SDPLine: "v"}, {Header: "X.Tags"},
		},
		false: {
			{Method: "MESSAGE"}, {Case: ifc.TerminatingUnregistered}, {RequestURI: "^tel:"},
			{Header: "Contact"}, {Header: "Accept-Contact", Content: "video"},
			{Header: "Supported", Content: "100rel.*precondition"}, {Header: "Subject", Content: "^b$"},
			{SDPLine: "m", Content: "video"}, {SDPLine: "b"},
		},
	} {
		for _, p := range points {
			assert.Equal(t, want, holds(p, invite), p)
			p.Not = true
			assert.Equal(t, !want, holds(p, invite), p)
		}
	}
	refresh := facts{request: sip.NewRequest(sip.REGISTER, sip.URI{}), occasion: ifc.Refresh}
	assert.True(t, holds(ifc.Point{Method: "REGISTER"}, refresh))
	assert.True(t, holds(ifc.Point{Method: "REGISTER", Registration: []ifc.Registration{ifc.Initial, ifc.Refresh}}, refresh))
	assert.False(t, holds(ifc.Point{Method: "REGISTER", Registration: []ifc.Registration{ifc.Removal}}, refresh))
}

func TestNormalForms(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, _ := bare()
		values := rapid.SliceOfN(rapid.SliceOfN(rapid.Bool(), 1, 3), 1, 3).Draw(t, "groups")
		var groups [][]ifc.Point
		cnf, dnf := true, false
		for _, group := range values {
			var points []ifc.Point
			some, all := false, true
			for _, holds := range group {
				points = append(points, ifc.Point{Method: "INVITE", Not: !holds})
				some, all = some || holds, all && holds
			}
			groups, cnf, dnf = append(groups, points), cnf && some, dnf || all
		}
		assert.Equal(t, cnf, s.matches(ifc.Criterion{Trigger: ifc.Trigger{CNF: true, Groups: groups}}, invite))
		assert.Equal(t, dnf, s.matches(ifc.Criterion{Trigger: ifc.Trigger{Groups: groups}}, invite))
	})
}

func TestProfileParts(t *testing.T) {
	s, _ := bare()
	assert.True(t, s.matches(ifc.Criterion{}, invite))
	assert.True(t, s.matches(ifc.Criterion{Part: ifc.Registered}, invite))
	assert.False(t, s.matches(ifc.Criterion{Part: ifc.Unregistered}, invite))
}

func TestCallerPreferences(t *testing.T) {
	const contact = `;audio;+g.3gpp.accesstype="cellular,wlan";+sip.instance="<urn:a>";priority="#10:30";q=1`
	for _, c := range []struct{ accept, reject, want string }{
		{accept: `*;+g.3gpp.accesstype="wlan";explicit;require`},
		{accept: `*;+g.3gpp.accesstype="!docsis";require`},
		{accept: `*;+g.3gpp.accesstype="docsis"`},
		{accept: `*;+g.3gpp.accesstype="docsis";require`, want: "Accept-Contact"},
		{accept: `*;audio="FALSE";require`, want: "Accept-Contact"},
		{accept: `*;video;require`},
		{accept: `*;video;explicit`},
		{accept: `*;audio;video;explicit;require`, want: "Accept-Contact"},
		{accept: `*;+sip.instance="<urn:b>";explicit;require`, want: "Accept-Contact"},
		{accept: `*;priority="#>=20";require`},
		{accept: `*;priority="#1:9,#=31";require`, want: "Accept-Contact"},
		{reject: `*;audio`, want: "Reject-Contact"},
		{reject: `*;audio;video`},
	} {
		assert.Equal(t, c.want, ruledOut(contact, []string{c.accept}, []string{c.reject}), c)
		assert.Empty(t, ruledOut(";q=1", []string{c.accept}, []string{c.reject}), "a contact without features is immune")
	}
}

func TestTheTraceGivesTheResultOfEachPoint(t *testing.T) {
	s, e := bare()
	trigger := ifc.Trigger{Groups: [][]ifc.Point{{{Method: "INVITE"}, {Case: ifc.Originating}}, {{Header: "Server"}}}}
	s.matches(ifc.Criterion{Priority: 1, Server: "a", Trigger: trigger}, invite)
	s.matches(ifc.Criterion{Priority: 2, Server: "b"}, invite)
	require.NoError(t, s.Host.Send(engine.Flow{Transport: trace.UDP, Remote: netip.MustParseAddrPort("192.0.2.1:5060")}, nil))
	assert.Equal(t, []trace.Reason{
		{Clause: "TS 29.228 B.2.2", Text: "iFC 1 for a does not match: (INVITE [yes] and originating [no]) or header Server [no]"},
		{Clause: "TS 29.228 B.2.2", Text: "iFC 2 for b matches: always"},
	}, e.Trace.Packets[0].Why)
}
