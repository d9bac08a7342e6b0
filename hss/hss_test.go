package hss

import (
	"encoding/base64"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/cx"
	d "github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/sip"
)

const bob, impi = "sip:bob@home", "001@home"

// rig is an HSS that holds bob and alice, and two clients named after its S-CSCFs.
type rig struct {
	*hss
	engine   *engine.Engine
	bob      *node.Subscription
	one, two *client
}

// client keeps the HSS's requests, and answers them with its result.
type client struct {
	*d.Node
	engine *engine.Engine
	got    []d.Message
	result d.Result
}

func newRig() *rig {
	e := engine.New(1)
	link := func(name string, number byte) d.Link {
		host := e.AddHost(trace.Node{Name: name, Addr: netip.AddrFrom4([4]byte{192, 0, 2, number})}, name+".home")
		return d.Link{Host: host, Self: d.Peer{Host: host.Domain, Realm: "home", Addr: netip.AddrPortFrom(host.Addr, d.Port)}, Timeout: time.Second}
	}
	r := &rig{engine: e, hss: Start(node.HSSConfig{Link: link("hss", 1), SCSCFs: []string{"one.home", "two.home"}}).(*hss)}
	r.bob = &node.Subscription{SCSCF: "one.home", Mandatory: []int{7}, Password: "secret", Profile: cx.Profile{
		Name: "bob", PrivateID: impi, MSISDN: "+1202", Identities: []cx.Identity{{URI: kept.URI(bob)}},
	}}
	r.Add(r.bob)
	r.Add(&node.Subscription{Profile: cx.Profile{Name: "alice", PrivateID: "002@home", Identities: []cx.Identity{{URI: "sip:alice@home"}}}})
	dial := func(link d.Link) *client {
		c := &client{engine: e, result: d.Success}
		link.Server = r.Self
		c.Node = d.Listen(link, func(request d.Request) error {
			c.got = append(c.got, request.Message)
			request.Answer(c.result, nil)
			return nil
		})
		return c
	}
	r.one, r.two = dial(link("one", 2)), dial(link("two", 3))
	return r
}

// ask returns the answer to the request that was begun, once all that it set off is over.
func (c *client) ask(*d.Builder) (answer d.Message) {
	c.Ask(c.Server, func(m d.Message, _ error) { answer = m })
	c.engine.RunFor(time.Millisecond)
	return answer
}

func (c *client) cx(command d.Command, public, private string) *d.Builder {
	return c.Begin(c.Server, d.Cx, command, "").OptionalText(d.PublicIdentity, public).OptionalText(d.UserName, private)
}

func (c *client) uar(public, private string, purpose cx.Purpose) d.Message {
	return c.ask(c.cx(d.UserAuthorization, public, private).Text(d.VisitedNetworkIdentifier, "home").Uint(d.UserAuthorizationType, uint32(purpose)))
}

func (c *client) lir(public string) d.Message { return c.ask(c.cx(d.LocationInfo, public, "")) }

func (c *client) mar(private string, scheme cx.Scheme, count uint32, resync ...byte) d.Message {
	b := c.cx(d.MultimediaAuth, bob, private).Text(d.ServerName, "sip:"+c.Self.Host).Uint(d.SIPNumberAuthItems, count)
	return c.ask(b.Group(d.SIPAuthDataItem, func() {
		b.Text(d.SIPAuthenticationScheme, string(scheme)).OptionalText(d.SIPAuthorization, string(resync))
	}))
}

func (c *client) sar(kind cx.Assignment) d.Message { return c.sarFor(bob, "", kind) }

func (c *client) sarFor(public, private string, kind cx.Assignment) d.Message {
	return c.ask(c.cx(d.ServerAssignment, public, private).Text(d.ServerName, "sip:"+c.Self.Host).
		Uint(d.ServerAssignmentType, uint32(kind)).Uint(d.UserDataAlreadyAvailable, 0))
}

func TestUARChecksTheIdentities(t *testing.T) {
	r := newRig()
	for private, want := range map[string]d.Result{
		impi: d.FirstRegistration, "bob": d.FirstRegistration, "bob@127.0.0.1": d.FirstRegistration,
		"alice": d.IdentitiesDontMatch, "002@home": d.IdentitiesDontMatch, "nobody@home": d.UserUnknown, "": d.MissingAVP,
	} {
		assert.Equal(t, want, r.one.uar(bob, private, cx.ToRegister).Result(), private)
	}
	refused := r.one.uar("tel:+1202", impi, cx.ToRegister)
	assert.Equal(t, d.UserUnknown, refused.Result(), "an MSISDN need not be a public identity")
	assert.Equal(t, "unknown user tel:+1202", refused.Text(d.ErrorMessage))
}

func TestUARFollowsTheRegistration(t *testing.T) {
	r := newRig()
	first := r.one.uar(bob, impi, cx.ToRegister)
	assert.False(t, first.Has(d.ServerName))
	assert.Equal(t, []d.Field{{Name: "Mandatory-Capability", Value: "7"}, {Name: "Server-Name", Value: "sip:one.home"}}, first.In(d.ServerCapabilities).Fields())
	assert.Equal(t, d.IdentityNotRegistered, r.one.uar(bob, impi, cx.ToDeregister).Result())

	r.two.mar(impi, cx.AKA, 1)
	second := r.one.uar(bob, impi, cx.ToRegister)
	assert.Equal(t, d.SubsequentRegistration, second.Result())
	assert.Equal(t, "sip:two.home", second.Text(d.ServerName))
	assert.Equal(t, d.Success, r.one.uar(bob, impi, cx.ToDeregister).Result())

	r.two.sar(cx.AuthenticationFailure)
	assert.Equal(t, d.FirstRegistration, r.one.uar(bob, impi, cx.ToRegister).Result())
}

func TestABadRequestIsToldWhatIsWrong(t *testing.T) {
	c := newRig().one
	failed := func(m d.Message) string { return m.Result().String() + ": " + m.In(d.FailedAVP).Fields()[0].Name }
	assert.Equal(t, "5005 missing AVP: Public-Identity", failed(c.lir("")))
	assert.Equal(t, "5004 invalid AVP value: Public-Identity", failed(c.lir("bob")))
	assert.Equal(t, "5004 invalid AVP value: Server-Assignment-Type", failed(c.sar(99)))
	assert.Equal(t, "5014 invalid AVP length: Originating-Request", failed(c.ask(c.cx(d.LocationInfo, bob, "").Text(d.OriginatingRequest, "x"))))
	assert.Equal(t, "5001 AVP unsupported: AVP 9999", failed(c.ask(c.cx(d.LocationInfo, bob, "").Copy(d.AVP{Code: 9999, Mandatory: true}))))
	assert.Equal(t, d.IdentityNotRegistered, c.ask(c.cx(d.LocationInfo, bob, "").Copy(d.AVP{Code: 9999})).Result(), "without the M bit")
	assert.Equal(t, d.CommandUnsupported, c.ask(c.cx(d.PushProfile, bob, "")).Result())
}

func TestMARChoosesAScheme(t *testing.T) {
	r := newRig()
	scheme := func(private string, asked cx.Scheme) cx.Scheme {
		return cx.Scheme(r.one.mar(private, asked, 1).In(d.SIPAuthDataItem).Text(d.SIPAuthenticationScheme))
	}
	assert.Equal(t, cx.Digest, scheme("bob", cx.AnyScheme))
	assert.Equal(t, cx.Digest, scheme(impi, cx.Digest))
	assert.Equal(t, cx.AKA, scheme(impi, "unknown"))
	assert.Equal(t, d.AuthSchemeNotSupported, r.one.mar(impi, cx.GIBA, 1).Result())
	assert.Equal(t, d.AuthSchemeNotSupported, r.one.mar(impi, "NASS-Bundled", 1).Result())
	r.bob.GIBA = true
	assert.Equal(t, cx.GIBA, scheme("bob@home", cx.AnyScheme))

	// printf bob:home:secret | md5sum
	assert.Equal(t, "51195e97aa5a12a875a28c31007e4d65", r.one.mar("bob", cx.Digest, 1).In(d.SIPAuthDataItem).In(d.SIPDigestAuthenticate).Text(d.DigestHA1))
	assert.Len(t, slices.Collect(r.one.mar(impi, cx.AKA, 1000).Each(d.SIPAuthDataItem)), maxVectors)
}

func TestMARResynchronises(t *testing.T) {
	r := newRig()
	usim := aka.USIM{Keys: r.bob.Keys, SQN: 1 << 30}
	answer := func(maa d.Message) aka.Credentials {
		nonce := base64.StdEncoding.EncodeToString(maa.In(d.SIPAuthDataItem).Bytes(d.SIPAuthenticate))
		cred, err := usim.Answer(aka.Challenge{Nonce: nonce, Algorithm: aka.AKAv1MD5}, impi, aka.Request{})
		require.NoError(t, err)
		return cred
	}
	stale := r.one.mar(impi, cx.AKA, 1)
	auts, err := base64.StdEncoding.DecodeString(answer(stale).AUTS)
	require.NoError(t, err)
	failure := slices.Concat(stale.In(d.SIPAuthDataItem).Bytes(d.SIPAuthenticate)[:16], auts)

	assert.Equal(t, d.UnableToComply, r.two.mar(impi, cx.AKA, 1, failure...).Result(), "from another S-CSCF")
	assert.Equal(t, d.UnableToComply, r.one.mar(impi, cx.AKA, 1, make([]byte, 30)...).Result(), "forged")
	assert.Equal(t, d.InvalidAVPValue, r.one.mar(impi, cx.AKA, 1, failure[:29]...).Result())
	fresh := r.one.mar(impi, cx.AKA, 1, failure...)
	assert.NoError(t, answer(fresh).Verify(fresh.In(d.SIPAuthDataItem).Bytes(d.SIPAuthorization), "", nil))
}

func TestAvoidZeroRES(t *testing.T) {
	r := newRig()
	zeros := func() (n int) {
		for range 500 {
			if v := r.nextVector(r.bob); slices.Contains(v.XRES[:], 0) {
				n++
			}
		}
		return n
	}
	assert.Positive(t, zeros())
	r.AvoidZeroRES()
	assert.Zero(t, zeros())
}

func TestSARKeepsOneSCSCF(t *testing.T) {
	r := newRig()
	assert.Equal(t, d.IdentityAlreadyRegistered, r.two.sar(cx.UnregisteredUser).Result(), "bob is steered to the other")
	assert.Contains(t, r.one.sar(cx.Registration).Text(d.CxUserData), "<Identity>sip:bob@home</Identity>")

	refused := r.two.sar(cx.Registration)
	assert.Equal(t, d.IdentityAlreadyRegistered, refused.Result())
	assert.Equal(t, "sip:one.home", refused.Text(d.ServerName))
	assert.Equal(t, d.UnableToComply, r.two.sar(cx.NoAssignment).Result())
	assert.Equal(t, d.IdentityAlreadyRegistered, r.two.sar(cx.UserDeregistration).Result())
	assert.Equal(t, cx.Registered, r.bob.State)

	r.one.uar(bob, impi, cx.ForCapabilities)
	assert.Equal(t, d.Success, r.two.sar(cx.Registration).Result())
	require.Len(t, r.one.got, 1)
	assert.Equal(t, "RTR: new server assigned", r.one.got[0].Name()+": "+r.one.got[0].Gist())
	assert.Equal(t, "one.home", r.one.got[0].Text(d.DestinationHost))

	r.two.sar(cx.UserDeregistrationKeepingName)
	assert.Equal(t, "unregistered sip:two.home", string(r.bob.State)+" "+r.bob.Server)
	assert.False(t, r.two.sarFor("", impi, cx.TimeoutDeregistration).Has(d.CxUserData))
	assert.Equal(t, "not registered ", string(r.bob.State)+" "+r.bob.Server)
}

func TestAnSCSCFThatCannotTakeAProfileLosesTheUser(t *testing.T) {
	r := newRig()
	r.one.sar(cx.Registration)
	r.one.result = d.NotSupportedUserData
	r.SetIdentities(r.bob, []cx.Identity{{URI: kept.URI(bob), IFCs: []ifc.Criterion{{Server: "sip:as.home"}}}})
	r.engine.RunFor(time.Millisecond)

	require.Len(t, r.one.got, 2)
	assert.Equal(t, "Cx PPR for "+impi, r.one.got[0].Label()+" for "+r.one.got[0].Text(d.UserName))
	assert.Contains(t, r.one.got[0].Text(d.CxUserData), "<ServerName>sip:as.home</ServerName>")
	assert.Equal(t, "server change", r.one.got[1].Gist())
	assert.Equal(t, cx.NotRegistered, r.bob.State)
}

func TestLIRFollowsStateAndServices(t *testing.T) {
	r := newRig()
	c := r.one
	assert.Equal(t, d.IdentityNotRegistered, c.lir(bob).Result())
	assert.Equal(t, d.UnregisteredService, c.ask(c.cx(d.LocationInfo, bob, "").Uint(d.OriginatingRequest, 0)).Result())
	r.bob.Identities[0].IFCs = []ifc.Criterion{{Part: ifc.Registered}}
	assert.Equal(t, d.IdentityNotRegistered, c.lir(bob).Result())
	r.bob.Identities[0].IFCs = []ifc.Criterion{{}}
	assert.Equal(t, d.UnregisteredService, c.lir(bob).Result())
	c.sar(cx.UnregisteredUser)
	assert.Equal(t, "sip:one.home", c.lir(bob).Text(d.ServerName))
}

func TestPublicServiceIdentities(t *testing.T) {
	r := newRig()
	server := sip.MustParseURI("sip:as.home")
	for _, id := range []string{"sip:conf@home", "sip:room-![0-9]+!@home", "tel:+1999!.*!"} {
		require.NoError(t, r.AddService(id, server))
	}
	for id, known := range map[string]bool{
		"sip:conf@HOME": true, "sip:room-12@home;x": true, "sip:+1-999-5@home;user=phone": true,
		"sip:room-x@home": false, "sip:room-1@home.evil": false,
	} {
		assert.Equal(t, known, r.one.lir(id).Text(d.ServerName) == "sip:as.home", id)
	}
	assert.ErrorContains(t, r.AddService("sip:!(!@home", server), "wildcard sip:!(!@home")
}

func (c *client) sh(command d.Command, id string, kinds ...cx.Reference) *d.Builder {
	b := c.Begin(c.Server, d.Sh, command, "")
	cx.WriteUserIdentity(b, sip.MustParseURI(id))
	for _, kind := range kinds {
		b.Uint(d.DataReference, uint32(kind))
	}
	return b
}

func (c *client) store(service string, sequence int, xml string) d.Result {
	data := cx.Data{Repository: []cx.Transparent{{Service: service, Sequence: sequence, XML: xml}}}
	return c.ask(c.sh(d.ProfileUpdate, bob, cx.RepositoryData).Append(d.ShUserData, data.AppendXML)).Result()
}

func TestShReadsAndWrites(t *testing.T) {
	r := newRig()
	c := r.one
	r.bob.Identities[0].IFCs = []ifc.Criterion{{Server: "sip:mine.home"}, {Server: "sip:other.home"}}
	c.sar(cx.Registration)
	number := cx.Data{Holds: []cx.Reference{cx.STNSR}, STNSR: "+1555"}
	require.Equal(t, d.Success, c.ask(c.sh(d.ProfileUpdate, "tel:+1202", cx.STNSR).Append(d.ShUserData, number.AppendXML)).Result())

	all := c.ask(c.sh(d.ReadUserData, bob, held[1:]...).Text(d.ServerName, "sip:mine.home")).Text(d.ShUserData)
	for _, want := range []string{"<IMSPublicIdentity>sip:bob@home<", "<MSISDN>1202<", "<SCSCFName>sip:one.home<", "<IMSUserState>1<", "<STN-SR>+1555<", "sip:mine.home"} {
		assert.Contains(t, all, want)
	}
	assert.NotContains(t, all, "other.home")
	assert.Equal(t, d.UserUnknown, c.ask(c.sh(d.ReadUserData, "tel:+1", cx.UserState)).Result())
	assert.Equal(t, d.UserDataCannotBeRead, c.ask(c.sh(d.ReadUserData, bob, 14)).Result())
	assert.Equal(t, d.UserDataCannotBeModified, c.ask(c.sh(d.ProfileUpdate, bob, cx.UserState)).Result())
	assert.Equal(t, d.UserDataNotRecognized, c.ask(c.sh(d.ProfileUpdate, bob, cx.STNSR).Text(d.ShUserData, "<Sh-Data>")).Result())
}

func TestRepositoryDataKeepTheirSequence(t *testing.T) {
	r := newRig()
	subscribe := func() d.Result {
		return r.two.ask(r.two.sh(d.SubscribeNotifications, bob, cx.RepositoryData).Text(d.ServiceIndication, "cdiv").Uint(d.SubsReqType, 0)).Result()
	}
	assert.Equal(t, d.SubsDataAbsent, subscribe())
	assert.Equal(t, d.TransparentDataOutOfSync, r.one.store("cdiv", 1, "<a/>"))
	assert.Equal(t, d.Success, r.one.store("cdiv", 0, "<a/>"))
	assert.Equal(t, d.TransparentDataOutOfSync, r.one.store("cdiv", 0, "<b/>"))
	assert.Equal(t, d.Success, subscribe())
	assert.Equal(t, d.Success, r.one.store("cdiv", 1, `<b x="&amp;"/>`))
	assert.Equal(t, d.TooMuchData, r.one.store("cdiv", 2, strings.Repeat("<c/>", maxRepositorySize/4)))
	assert.Equal(t, d.Success, r.one.store("cdiv", 2, ""))

	require.Len(t, r.two.got, 2)
	assert.Contains(t, r.two.got[0].Text(d.ShUserData), `<ServiceData><b x="&amp;"/></ServiceData>`)
	assert.NotContains(t, r.two.got[1].Text(d.ShUserData), "ServiceData")
	for i := range maxRepositories {
		require.Equal(t, d.Success, r.one.store(string(rune('a'+i)), 0, "<a/>"))
	}
	assert.Equal(t, d.TooMuchData, r.one.store("more", 0, "<a/>"))
}

func TestASubscriptionEnds(t *testing.T) {
	r := newRig()
	c := r.two
	c.ask(c.sh(d.SubscribeNotifications, bob, cx.UserState).Uint(d.SubsReqType, 0).Time(d.ExpiryTime, c.Host.Now().Add(time.Minute)))
	r.one.sar(cx.Registration)
	r.engine.RunFor(time.Minute)
	r.one.sar(cx.UserDeregistration)
	require.Len(t, c.got, 1, "only the change before it expired")
	assert.Contains(t, c.got[0].Text(d.ShUserData), "<IMSUserState>1<")

	c.ask(c.sh(d.SubscribeNotifications, bob, cx.UserState).Uint(d.SubsReqType, 0))
	c.ask(c.sh(d.SubscribeNotifications, bob, cx.UserState).Uint(d.SubsReqType, 1))
	r.one.sar(cx.Registration)
	assert.Len(t, c.got, 1)
}

// FuzzRequests checks that each request gets one answer that parses, whatever it holds.
func FuzzRequests(f *testing.F) {
	seeds := newRig()
	c := seeds.one
	c.uar(bob, impi, cx.ToRegister)
	c.mar(impi, cx.AKA, 2, make([]byte, 30)...)
	c.sar(cx.Registration)
	c.lir(bob)
	c.store("cdiv", 0, "<a/>")
	c.ask(c.sh(d.SubscribeNotifications, bob, held...).Text(d.ServiceIndication, "cdiv").Text(d.ServerName, "sip:a").Uint(d.SubsReqType, 0).Uint(d.SendDataIndication, 1))
	for _, p := range seeds.engine.Trace.Packets {
		f.Add(p.Data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := newRig()
		r.two.sar(cx.UnregisteredUser)
		answer, answered := r.one.Host.Exchange(d.Port, r.Self.Addr, data)
		request, _ := d.Parse(data)
		if require.Equal(t, request.IsRequest(), answered); answered {
			m, err := d.Parse(answer)
			require.NoError(t, err)
			require.NotZero(t, m.Result())
			require.Equal(t, request.HopByHop, m.HopByHop)
		}
		r.engine.RunFor(time.Minute)
		require.Empty(t, r.engine.Leaks())
	})
}
