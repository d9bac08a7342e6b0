package continuity_test

import (
	"encoding/xml"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

func request(method sip.Method, edits ...sip.Edit) *sip.Message {
	return sip.NewRequest(method, sip.MustParseURI("sip:x.example")).Apply(edits...)
}

func TestIndicatorsAreWrittenAsRFC6809Says(t *testing.T) {
	set := continuity.SetOf(continuity.MidCall).WithURI(continuity.ATCF, sip.MustParseURI("tel:+15550190"))
	m := request(sip.REGISTER, sip.With("Feature-Caps", "*;+other"), set.Announce)

	assert.Equal(t, []string{`*;+g.3gpp.mid-call;+g.3gpp.atcf="<tel:+15550190>"`, "*;+other"}, m.Lines("Feature-Caps"))
	assert.Equal(t, "tel:+15550190", continuity.Caps(m).URI(continuity.ATCF).String())
	assert.Equal(t, continuity.SetOf(continuity.MidCall), continuity.Caps(m).OfCall())
}

func TestWithdrawLeavesWhatIsNotAboutContinuity(t *testing.T) {
	set := continuity.SetOf(continuity.SRVCC, continuity.MidCall)
	m := request(sip.INVITE, sip.With("Feature-Caps", "*;+other;+g.3gpp.srvcc-alerting"), sip.With("Recv-Info", "dtmf"),
		set.Announce, set.Understand, continuity.Withdraw)

	assert.Equal(t, []string{"*;+other"}, m.Lines("Feature-Caps"))
	assert.Equal(t, sip.TypeSDP, m.Get("Accept"))
	assert.Equal(t, "dtmf", m.Get("Recv-Info"))
}

func TestACauseHasATextOnlyIfItIsGivenOne(t *testing.T) {
	assert.Equal(t, `SIP;cause=487;text="handover cancelled"`, request(sip.BYE, continuity.Abandoned.Give).Get("Reason"))
}

func TestACauseNeedsItsProtocol(t *testing.T) {
	m := request(sip.BYE, sip.With("Reason", `SIP;cause=31, q.850 ; cause=503`))
	assert.False(t, continuity.HandoverFailed.In(m))
	assert.False(t, continuity.BearerLost.In(m))
	assert.True(t, continuity.HandoverFailed.In(m.Apply(continuity.HandoverFailed.Give)))
}

func TestBodiesFollowAnnexD(t *testing.T) {
	path := sip.MustParseURI("sip:t7@atcf.example")
	for want, body := range map[string]continuity.Body{
		`<mid-call></mid-call>`: continuity.Held{},
		`<state-and-event-info><state-info>early</state-info><direction>receiver</direction></state-and-event-info>`: continuity.State{
			Phase: continuity.Ringing, Role: continuity.Receiver,
		},
		`<SRVCC-infos><SRVCC-info ATCF-Path-URI="sip:t7@atcf.example"><ATU-STI>sip:a&amp;b@scc</ATU-STI>` +
			`<C-MSISDN>tel:+1</C-MSISDN></SRVCC-info></SRVCC-infos>`: continuity.SRVCCInfos{
			Paths: []continuity.SRVCCInfo{{Path: path, ATUSTI: "sip:a&b@scc", CMSISDN: "tel:+1"}},
		},
		`<srvcc-ext><Setup-info><C-MSISDN>tel:+1</C-MSISDN><direction>initiator</direction></Setup-info></srvcc-ext>`: continuity.Ext{
			Setup: &continuity.Setup{CMSISDN: sip.MustParseURI("tel:+1"), Role: continuity.Initiator},
		},
	} {
		_, got, _ := strings.Cut(string(request(sip.INFO, continuity.With(body)).Body), "\n")
		assert.Equal(t, want, got)
	}
}

func TestReadIgnoresExtensionsAndNamesWhatIsWrong(t *testing.T) {
	read := func(body string) (continuity.State, error) {
		return continuity.Read[continuity.State](request(sip.INFO, sip.WithBody(continuity.TypeState, []byte(body))))
	}
	state, err := read(`<state-and-event-info><event>call-accepted</event><new/></state-and-event-info>`)
	require.NoError(t, err)
	assert.Equal(t, continuity.CallAccepted, state.Event)

	_, err = read(`<mid-call/>`)
	assert.ErrorContains(t, err, "state-and-event-info+xml body is unreadable")
	_, err = read("")
	assert.ErrorIs(t, err, continuity.ErrNoBody)
}

func TestAnOfferSurvivesItsREFER(t *testing.T) {
	offer := continuity.Offer{
		Target: sip.MustParseURI("sip:more@scc.example"), Dialog: "id;local-tag=a;remote-tag=b",
		User: sip.MustParseURI("sip:ann@a.example"), Party: sip.MustParseURI("tel:+15550123"), SDP: []byte("v=0\r\na=x:1 & 2\r\n"),
	}
	refer := request(sip.REFER, offer.Refer)
	require.True(t, continuity.IsOffer(refer))

	got, err := continuity.ReadOffer(refer)
	require.NoError(t, err)
	assert.Equal(t, offer, got)

	offer.State = &continuity.State{XMLName: xml.Name{Local: "state-and-event-info"}, Phase: continuity.Ringing, Role: continuity.Receiver}
	got, err = continuity.ReadOffer(request(sip.REFER, offer.Refer))
	require.NoError(t, err)
	assert.Equal(t, offer, got)
}

func TestAnOfferNeedsEveryOneOfItsMarks(t *testing.T) {
	offer := continuity.Offer{Target: sip.MustParseURI("sip:more@scc.example"), Dialog: "id"}
	assert.False(t, continuity.IsOffer(request(sip.INFO, offer.Refer)))
	for name, edits := range map[string][]sip.Edit{
		"Refer-Sub": {sip.Without("Refer-Sub")}, "the option tag": {sip.Without("Supported"), sip.Without("Require")},
		"Target-Dialog": {sip.With("Refer-To", "<sip:more@scc.example>")}, "the body": {sip.WithBody("", nil)},
	} {
		assert.False(t, continuity.IsOffer(request(sip.REFER, offer.Refer).Apply(edits...)), "without %s", name)
	}
	for _, name := range []string{"Supported", "Require"} {
		assert.True(t, continuity.IsOffer(request(sip.REFER, offer.Refer, sip.Without(name))), "the option tag may be in either field")
	}
}

func TestNamingADialogRequiresTheOption(t *testing.T) {
	m := request(sip.INVITE, continuity.Naming("id"))
	assert.Equal(t, []string{"id", "tdialog"}, []string{m.Get("Target-Dialog"), m.Get("Require")})
}

func TestTheCausesOfATransfer(t *testing.T) {
	for want, cause := range map[string]reason.Cause{
		"SIP;cause=503;": continuity.BearerLost, "SIP;cause=480;": continuity.ContactGone, "Q.850;cause=31;": continuity.HandoverFailed,
	} {
		assert.Contains(t, request(sip.BYE, cause.Give).Get("Reason"), want)
	}
}

func TestTagsJoinThoseOfAContactIfThereIsOne(t *testing.T) {
	set := continuity.SetOf(continuity.MidCall, continuity.Alerting, continuity.MidCall)
	m := request(sip.INVITE, sip.With("Contact", "<sip:ue.example>;audio"), set.Tag)
	assert.Equal(t, continuity.Set(";audio;+g.3gpp.mid-call;+g.3gpp.srvcc-alerting"), continuity.Tags(m))
	assert.False(t, continuity.Tags(m).FromMSC())
	assert.True(t, continuity.Set(`;+g.3gpp.ics="server"`).FromMSC())
	assert.Empty(t, request(sip.INVITE, set.Tag, continuity.Set("").Announce).Headers)
}

func TestUnderstandingAddsToWhatAMessageAccepts(t *testing.T) {
	m := request(sip.INVITE, continuity.SetOf(continuity.MidCall).Understand)
	assert.Equal(t, []string{sip.TypeSDP, continuity.TypeState, continuity.TypeMidCall}, m.Values("Accept"))
	assert.Equal(t, "g.3gpp.state-and-event", m.Get("Recv-Info"))
	m = request(sip.INVITE, sip.With("Accept", "text/plain"), continuity.Set("").Understand)
	assert.Equal(t, []string{"text/plain", continuity.TypeState}, m.Values("Accept"))
}

func TestAStateIsSentInItsINFOPackage(t *testing.T) {
	m := request(sip.INFO, continuity.State{}.Info)
	assert.Equal(t, []string{"g.3gpp.state-and-event", "Info-Package", continuity.TypeState},
		[]string{m.Get("Info-Package"), m.Get("Content-Disposition"), m.Get("Content-Type")})
}

func TestAnSTIIsTheOperatorsOrElseTheServers(t *testing.T) {
	server := sip.MustParseURI("sip:scc.example")
	assert.Equal(t, "sip:own@example", continuity.STI("sip:own@example", continuity.StaticSTI, server).String())
	assert.Equal(t, "sip:sti@scc.example", continuity.STI("", continuity.StaticSTI, server).String())
}

func TestACallIsActiveWhileItsUserListens(t *testing.T) {
	for stream, want := range map[string]bool{
		"audio 4000 RTP/AVP 8": true, "audio 4000 RTP/AVP 8\r\na=recvonly": true, "audio 4000 RTP/AVP 8\r\na=sendonly": false, "video 4000 RTP/AVP 31": false,
	} {
		session, err := sdp.Parse([]byte("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=" + stream + "\r\n"))
		require.NoError(t, err)
		assert.Equal(t, want, continuity.IsActive(session), stream)
	}
}
