package cx

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	d "github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/sip"
)

func describing(user *Profile, state State) func(*d.Builder) {
	data := Data{Holds: []Reference{PublicIdentity, UserState, MSISDN}, User: *user, State: state}
	return func(b *d.Builder) { b.Append(d.ShUserData, data.AppendXML) }
}

const (
	ofBob     = "User-Identity, Public-Identity=sip:bob@home, "
	wanted    = "Data-Reference=IMS public identity (10), Data-Reference=IMS user state (11), Data-Reference=MSISDN (17)"
	subscribe = "Sh SNR, " + ofBob + "Data-Reference=IMS user state (11), Subs-Req-Type=subscribe (0)"
)

func TestAServerReadsAUserOnceAndIsThenToldOfChanges(t *testing.T) {
	h := newHSS(t)
	sh, barred := DialSh(h.client), sip.MustParseURI("sip:002@home")
	state := func(id sip.URI) State {
		u, err := sh.User(id)
		require.NoError(t, err)
		assert.Equal(t, "bob +1202", u.Name+" "+u.MSISDN)
		return u.State
	}
	h.will(d.Success, describing(plain(), Unregistered))
	assert.Equal(t, Unregistered, state(sip.Tel("+1202")))
	assert.Equal(t, Unregistered, state(bob))
	assert.Equal(t, []string{"Sh UDR, User-Identity, MSISDN=1202, " + wanted, subscribe}, h.asked())

	h.will(d.Success, describing(plain(), Unregistered))
	state(barred)
	assert.Equal(t, []string{"Sh UDR, User-Identity, Public-Identity=sip:002@home, " + wanted}, h.asked(), "one subscription serves each identity")

	notify := func(id sip.URI, document string) d.Result {
		return h.push(d.Sh, d.PushNotification, func(b *d.Builder) { WriteUserIdentity(b.Text(d.ShUserData, document), id) })
	}
	assert.Equal(t, d.Success, notify(sip.Tel("+1202"), "<Sh-Data><Sh-IMS-Data><IMSUserState>1</IMSUserState></Sh-IMS-Data></Sh-Data>"))
	assert.Equal(t, d.Success, notify(bob, "<Sh-Data/>"))
	assert.Equal(t, d.UserDataNotRecognized, notify(bob, "<"))
	assert.Equal(t, d.NoSubscriptionToData, notify(sip.Tel("+1"), "<Sh-Data/>"))
	assert.Equal(t, Registered, state(bob))
	assert.Equal(t, Registered, state(barred))
	assert.Empty(t, h.asked())
}

func TestAServerKeepsNothingThatItWouldNotBeToldOf(t *testing.T) {
	h := newHSS(t)
	sh := DialSh(h.client)
	for _, state := range []State{Registered, NotRegistered} {
		h.will(d.Success, describing(plain(), state))
		h.will(d.UserDataCannotBeNotified, nil)
		u, err := sh.User(bob)
		require.NoError(t, err)
		assert.Equal(t, state, u.State)
	}
}

func TestWhatFailsOnSh(t *testing.T) {
	h := newHSS(t)
	sh := DialSh(h.client)
	h.will(d.UserUnknown, nil)
	_, err := sh.User(bob)
	assert.Equal(t, d.UserUnknown, d.Refusal(err))
	for _, document := range []string{"<", "<Sh-Data/>"} {
		h.will(d.Success, text(d.ShUserData, document))
		_, err = sh.User(bob)
		require.EqualError(t, err, "the Sh UDA does not describe sip:bob@home")
	}
	other := text(d.UserName, "001")
	assert.Equal(t, d.CommandUnsupported, h.push(d.Cx, d.PushNotification, other))
	assert.Equal(t, d.CommandUnsupported, h.push(d.Sh, d.ReadUserData, other))
	h.Begin(h.client.Self, d.Sh, d.PushNotification, "")
	_, err = h.Exchange(h.client.Self)
	assert.EqualError(t, err, "the message has no User-Identity")
}

// flat returns a document without its prolog and its layout.
func flat(document string) string {
	return regexp.MustCompile(`<\?.*\?>|\n *`).ReplaceAllString(document, "")
}

func extended(times int, inner string) string {
	return strings.Repeat("<Extension>", times) + inner + strings.Repeat("</Extension>", times)
}

func TestAServerSetsTheTransferNumber(t *testing.T) {
	h := newHSS(t)
	require.NoError(t, DialSh(h.client).SetSTNSR(sip.MustParseURI("sip:+1202@home;user=phone"), "+1555"))
	assert.Equal(t, "Sh PUR, User-Identity, Public-Identity=sip:+1202@home;user=phone, Data-Reference=STN-SR (27), User-Data=<Sh-Data><Sh-IMS-Data>"+
		extended(4, "<STN-SR>+1555</STN-SR>")+"</Sh-IMS-Data></Sh-Data>", flat(h.asked()[0]))
}

// TS 29.328 annex D
func TestADocumentHasOnlyTheDataThatItHolds(t *testing.T) {
	ims := func(inner string) string { return "<Sh-IMS-Data>" + inner + "</Sh-IMS-Data>" }
	data := Data{User: *rich(), State: Unregistered, SCSCF: "sip:s", STNSR: "+1", IFCs: []ifc.Criterion{{Priority: 3, Server: "sip:a"}}}
	for kind, want := range map[Reference]string{
		RepositoryData: "",
		PublicIdentity: "<PublicIdentifiers><IMSPublicIdentity>sip:z@home</IMSPublicIdentity><IMSPublicIdentity>tel:+1202</IMSPublicIdentity></PublicIdentifiers>" +
			`<box:Topology xmlns:box="urn:x-imsbox:profile"><box:Name>zoe</box:Name><box:Number>+1555</box:Number></box:Topology>`,
		MSISDN:    "<PublicIdentifiers><MSISDN>1555</MSISDN></PublicIdentifiers>",
		UserState: ims("<IMSUserState>2</IMSUserState>"),
		SCSCFName: ims("<SCSCFName>sip:s</SCSCFName>"),
		STNSR:     ims(extended(4, "<STN-SR>+1</STN-SR>")),
		FilterCriteria: ims("<IFCs><InitialFilterCriteria><Priority>3</Priority><ApplicationServer><ServerName>sip:a</ServerName>" +
			"<DefaultHandling>0</DefaultHandling></ApplicationServer></InitialFilterCriteria></IFCs>"),
	} {
		data.Holds = []Reference{kind}
		assert.Equal(t, "<Sh-Data>"+want+"</Sh-Data>", flat(string(data.AppendXML(nil))))
	}
}

func TestDataComeBackAsTheyWere(t *testing.T) {
	want := &Data{
		Holds: []Reference{UserState, STNSR, RepositoryData, RepositoryData}, State: Registered, STNSR: "+1",
		Repository: []Transparent{{"cdiv", 65535, "<a>b</a>"}, {"gone", 0, ""}},
	}
	got, err := ReadData(want.AppendXML(nil))
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestBadDataSayWhy(t *testing.T) {
	state := func(n string) string { return "<Sh-IMS-Data><IMSUserState>" + n + "</IMSUserState></Sh-IMS-Data>" }
	stored := func(inner string) string { return "<RepositoryData>" + inner + "</RepositoryData>" }
	const service = "<ServiceIndication>s</ServiceIndication>"
	for inner, cause := range map[string]string{
		state("4"): "from 0 to 3", state("-1"): "from 0 to 3", state("one"): "<IMSUserState> is not a number",
		stored(service): "needs a", stored("<SequenceNumber>0</SequenceNumber>"): "needs a",
		stored(service + "<SequenceNumber>65536</SequenceNumber>"):                          "from 0 to 65535",
		"<PublicIdentifiers><IMSPublicIdentity>bob</IMSPublicIdentity></PublicIdentifiers>": "is no URI",
	} {
		_, err := ReadData([]byte("<Sh-Data>" + inner + "</Sh-Data>"))
		assert.ErrorContains(t, err, cause, inner)
	}
	pending, err := ReadData([]byte("<Sh-Data>" + state("3") + "</Sh-Data>"))
	require.NoError(t, err)
	assert.Equal(t, NotRegistered, pending.State, "a user who is being authenticated")
}

func TestAServerRemembersTheIdentityByWhichItFirstAsked(t *testing.T) {
	h := newHSS(t)
	sh := DialSh(h.client)
	h.will(d.Success, describing(plain(), Registered))
	for range 2 {
		_, err := sh.User(sip.MustParseURI("sip:002@home"))
		require.NoError(t, err)
	}
	assert.Len(t, h.asked(), 2, "one UDR and one SNR")
}
