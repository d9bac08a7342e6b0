package cx

import (
	"bytes"
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/charging"
	d "github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/sip"
)

// TS 29.229 6.1
func TestWhatACSCFAsks(t *testing.T) {
	h := newHSS(t)
	c, located := Dial(h.client, nil), func(Location, error) {}
	c.Authorize(sip.MustParseURI("sip:bob@home;gr=1"), "001", "visited", ToDeregister, false, located)
	c.Authorize(bob, "", "home", ToRegister, true, located)
	c.Locate(sip.MustParseURI("sip:+1202@home;user=phone;cause=302"), false, ToRegister, located)
	c.Locate(sip.MustParseURI("tel:+1202;cic=1"), true, ForCapabilities, located)
	c.Authenticate(AuthRequest{Public: bob, Private: "001", Scheme: AnyScheme}, func(Auth, error) {})
	c.Authenticate(AuthRequest{Public: bob, Private: "001", Scheme: AKA, Resync: []byte{1, 2}}, func(Auth, error) {})
	c.Assign(bob, "", UnregisteredUser, func(*Profile, error) {})
	c.Report(plain(), UserDeregistration)
	const public, server = "Public-Identity=sip:bob@home, ", "Server-Name=sip:client.home"
	assert.Equal(t, []string{
		"Cx UAR, User-Name=001, " + public + "Visited-Network-Identifier=visited, User-Authorization-Type=deregistration (1)",
		"Cx UAR, " + public + "Visited-Network-Identifier=home, User-Authorization-Type=registration (0), UAR-Flags=emergency registration (1)",
		"Cx LIR, Public-Identity=sip:+1202@home;user=phone",
		"Cx LIR, Public-Identity=tel:+1202, Originating-Request=originating (0), User-Authorization-Type=registration and capabilities (2)",
		"Cx MAR, User-Name=001, " + public + "SIP-Auth-Data-Item, SIP-Authentication-Scheme=Unknown, SIP-Number-Auth-Items=1, " + server,
		"Cx MAR, User-Name=001, " + public + "SIP-Auth-Data-Item, SIP-Authentication-Scheme=Digest-AKAv1-MD5, SIP-Authorization=0102, SIP-Number-Auth-Items=1, " + server,
		"Cx SAR, " + public + server + ", Server-Assignment-Type=unregistered user (3), User-Data-Already-Available=user data not available (0)",
		"Cx SAR, User-Name=002@home, " + public + server + ", Server-Assignment-Type=user deregistration (5), User-Data-Already-Available=user data already available (1)",
	}, h.asked())
}

func TestWhereAnAnswerSendsARequest(t *testing.T) {
	h := newHSS(t)
	c := Dial(h.client, nil)
	locate := func(result d.Result, fill func(*d.Builder)) (at Location, err error) {
		h.will(result, fill)
		c.Locate(bob, false, ToRegister, func(got Location, failure error) { at, err = got, failure })
		h.asked()
		return at, err
	}
	flagged := func(name string, flags uint32) func(*d.Builder) {
		return func(b *d.Builder) { b.OptionalText(d.ServerName, name).Uint(d.LIAFlags, flags) }
	}
	server, needs := sip.MustParseURI("sip:s.home"), Capabilities{Mandatory: []int{1, 2}, Optional: []int{3}, Preferred: []string{"a", "b"}}
	for i, c := range []struct {
		fill func(*d.Builder)
		want Location
	}{
		{flagged("sip:s.home", 2), Location{Server: server}}, {flagged("sip:s.home", 1), Location{Server: server, Service: true}},
		{flagged("", 1), Location{}}, {needs.Write, Location{Needs: needs}},
		{func(b *d.Builder) { b.Group(d.ServerCapabilities, func() { b.Text(d.ServerName, "no URI") }) }, Location{}},
	} {
		at, err := locate(d.Success, c.fill)
		require.NoError(t, err, i)
		assert.Equal(t, c.want, at, i)
	}
	_, err := locate(d.Success, flagged("tel:+1", 0))
	require.EqualError(t, err, "the Server-Name of the Cx LIA is no SIP URI")
	_, err = locate(d.UserUnknown, flagged("tel:+1", 0))
	assert.Equal(t, d.UserUnknown, d.Refusal(err))
}

func item(scheme Scheme, fill func(*d.Builder)) func(*d.Builder) {
	return func(b *d.Builder) {
		b.Group(d.SIPAuthDataItem, func() { fill(b.Text(d.SIPAuthenticationScheme, strings.ToLower(string(scheme)))) })
	}
}

func vectorItem(challenge, xres, ck, ik int) func(*d.Builder) {
	return item(AKA, func(b *d.Builder) {
		b.Bytes(d.SIPAuthenticate, bytes.Repeat([]byte{1}, 16), bytes.Repeat([]byte{2}, challenge-16)).Bytes(d.SIPAuthorization, bytes.Repeat([]byte{3}, xres)).
			Bytes(d.ConfidentialityKey, bytes.Repeat([]byte{4}, ck)).Bytes(d.IntegrityKey, bytes.Repeat([]byte{5}, ik))
	})
}

func digestItem(realm, ha1 string) func(*d.Builder) {
	return item(Digest, func(b *d.Builder) {
		b.Group(d.SIPDigestAuthenticate, func() { b.Text(d.DigestRealm, realm).Text(d.DigestHA1, ha1) })
	})
}

// TS 29.228 6.3
func TestTheDataOfEachScheme(t *testing.T) {
	h := newHSS(t)
	c := Dial(h.client, nil)
	authenticate := func(result d.Result, fill func(*d.Builder)) (auth Auth, err error) {
		h.will(result, fill)
		c.Authenticate(AuthRequest{Public: bob, Private: "001"}, func(got Auth, failure error) { auth, err = got, failure })
		h.asked()
		return auth, err
	}
	all := func(n byte) [16]byte { return [16]byte(bytes.Repeat([]byte{n}, 16)) }
	addresses := []netip.Addr{netip.MustParseAddr("192.0.2.7"), netip.MustParseAddr("2001:db8::7")}
	for _, c := range []struct {
		fill func(*d.Builder)
		want Auth
	}{
		{vectorItem(32, 4, 16, 16), Auth{Scheme: AKA, Vector: aka.Vector{RAND: all(1), AUTN: all(2), CK: all(4), IK: all(5)}, XRES: []byte{3, 3, 3, 3}}},
		{digestItem("home", strings.Repeat("A", 32)), Auth{Scheme: Digest, Realm: "home", HA1: strings.Repeat("a", 32)}},
		{func(b *d.Builder) {
			for _, addr := range addresses {
				item(GIBA, func(b *d.Builder) { b.FramedAddress(addr) })(b)
			}
		}, Auth{Scheme: GIBA, Addresses: addresses}},
	} {
		got, err := authenticate(d.Success, c.fill)
		require.NoError(t, err)
		c.want.Private = "001"
		assert.Equal(t, c.want, got)
	}
	for cause, fills := range map[string][]func(*d.Builder){
		"no whole AKA vector": {vectorItem(31, 8, 16, 16), vectorItem(32, 3, 16, 16), vectorItem(32, 8, 15, 16), vectorItem(32, 8, 16, 17)},
		"no usable Digest":    {digestItem("home", strings.Repeat("a", 33)), digestItem(`ho"me`, strings.Repeat("a", 32))},
		"no scheme":           {nil, item(AnyScheme, func(*d.Builder) {})},
	} {
		for _, fill := range fills {
			_, err := authenticate(d.Success, fill)
			require.ErrorContains(t, err, cause)
		}
	}
	_, err := authenticate(d.UserUnknown, nil)
	assert.Equal(t, d.UserUnknown, d.Refusal(err))
}

func TestAnAssignmentBringsAProfileThatListsTheUser(t *testing.T) {
	h := newHSS(t)
	c := Dial(h.client, nil)
	assign := func(public sip.URI, result d.Result, fill func(*d.Builder)) (p *Profile, err error) {
		h.will(result, fill)
		c.Assign(public, "", Registration, func(got *Profile, failure error) { p, err = got, failure })
		h.asked()
		return p, err
	}
	want := plain()
	for _, want.Charging = range []charging.Functions{"", "ccf=a.home;ccf-2=b.home;ecf=c.home;ecf-2=d.home", "ecf=c.home"} {
		got, err := assign(bob, d.Success, func(b *d.Builder) { WriteUser(b, want) })
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	_, err := assign(sip.Tel("+1"), d.Success, func(b *d.Builder) { WriteUser(b, want) })
	require.EqualError(t, err, "the profile in the Cx SAA cannot be used: it does not list tel:+1")
	_, err = assign(bob, d.Success, nil)
	require.EqualError(t, err, "the profile in the Cx SAA cannot be used: it holds no XML")
	_, err = assign(bob, d.UserUnknown, nil)
	assert.Equal(t, d.UserUnknown, d.Refusal(err))
}

// TS 29.229 6.3.19
func TestChargingFunctionsAreDiameterURIs(t *testing.T) {
	b, p := new(d.Builder).Begin(d.Header{}), plain()
	p.Charging = "ccf=a;ccf-2=b;ecf=c"
	WriteUser(b, p)
	m, _ := d.Parse(b.End())
	assert.Equal(t, []d.Field{
		{Name: "Primary-Charging-Collection-Function-Name", Value: "aaa://a"}, {Name: "Secondary-Charging-Collection-Function-Name", Value: "aaa://b"},
		{Name: "Primary-Event-Charging-Function-Name", Value: "aaa://c"},
	}, m.In(d.ChargingInformation).Fields())

	for uri, want := range map[string]charging.Functions{"aaas://a.home:3868": "ecf-2=a.home", "a;transport=tcp": "ecf-2=a", "aaa://:3868": "", "aaa://a,b": ""} {
		m, _ := d.Parse(b.Begin(d.Header{}).Text(d.SecondaryEventChargingFunctionName, uri).End())
		assert.Equal(t, want, readCharging(m.Group), uri)
	}
}

// registrar notes what it is told, and knows every user but "stranger".
type registrar struct{ told []string }

func (r *registrar) Terminate(private string, public []sip.URI, reason Reason) bool {
	r.told = append(r.told, fmt.Sprint("end ", private, " ", public, " ", reason))
	return private != "stranger"
}

func (r *registrar) Update(p *Profile) bool {
	r.told = append(r.told, fmt.Sprint("update ", p.PrivateID, " ", len(p.Identities), " ", p.Charging))
	return p.PrivateID != "stranger"
}

// TS 29.228 6.1.3.1, 6.2.2.1
func TestAnSCSCFTakesTheRequestsOfTheHSS(t *testing.T) {
	rtr := func(private string, public ...string) func(*d.Builder) {
		return func(b *d.Builder) {
			b.OptionalText(d.UserName, private).Group(d.DeregistrationReason, func() { b.Uint(d.ReasonCode, 2) })
			for _, id := range public {
				b.Text(d.PublicIdentity, id)
			}
		}
	}
	charged := plain()
	charged.Charging = "ccf=a"
	for i, c := range []struct {
		command d.Command
		fill    func(*d.Builder)
		want    d.Result
		told    string
	}{
		{d.RegistrationTermination, rtr("001", "sip:bob@home", "tel:+1"), d.Success, "end 001 [sip:bob@home tel:+1] 2"},
		{d.RegistrationTermination, rtr("stranger"), d.UserUnknown, "end stranger [] 2"},
		{d.RegistrationTermination, rtr("001", "bob"), d.InvalidAVPValue, ""},
		{d.RegistrationTermination, rtr(""), d.MissingAVP, ""},
		{d.PushProfile, func(b *d.Builder) { WriteUser(b.Text(d.UserName, "001"), charged) }, d.Success, "update 002@home 2 ccf=a"},
		{d.PushProfile, text(d.UserName, "stranger"), d.UserUnknown, "update stranger 0 "},
		{d.PushProfile, func(b *d.Builder) { b.Text(d.UserName, "001").Text(d.CxUserData, "<") }, d.NotSupportedUserData, ""},
		{d.PushProfile, text(d.PublicIdentity, "sip:bob@home"), d.MissingAVP, ""},
		{d.LocationInfo, rtr("001"), d.CommandUnsupported, ""},
	} {
		h, r := newHSS(t), &registrar{}
		Dial(h.client, r)
		assert.Equal(t, c.want, h.push(d.Cx, c.command, c.fill), i)
		assert.Equal(t, c.told, strings.Join(r.told, "|"), i)
		assert.Equal(t, d.CommandUnsupported, h.push(d.Sh, c.command, c.fill), "on Sh")
		Dial(h.client, nil)
		assert.Equal(t, d.CommandUnsupported, h.push(d.Cx, c.command, c.fill), "at an I-CSCF")
	}
}

func TestATerminationNeedsAReasonWithItsCode(t *testing.T) {
	h := newHSS(t)
	Dial(h.client, &registrar{})
	for _, missing := range []d.Code{d.DeregistrationReason, d.ReasonCode} {
		b := h.Begin(h.client.Self, d.Cx, d.RegistrationTermination, "").Text(d.UserName, "001")
		if missing == d.ReasonCode {
			b.Group(d.DeregistrationReason, func() {})
		}
		_, err := h.Exchange(h.client.Self)
		assert.EqualError(t, err, "the message has no "+missing.String())
	}
}
