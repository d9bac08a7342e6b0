package hss

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/cx"
	d "github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/sip"
)

// own returns in words the AVPs of a message that follow those which all have.
func own(m d.Message) (words []string) {
	for _, f := range m.Fields() {
		if words = append(words, strings.TrimSuffix(f.Name+"="+f.Value, "=")); f.Name == "Origin-Realm" || f.Name == "Destination-Realm" {
			words = nil
		}
	}
	return words
}

func (r *rig) standing() string { return strings.TrimSpace(string(r.bob.State) + " " + r.bob.Server) }

// told returns what the HSS has asked of the client since the last look.
func (c *client) told() (requests []string) {
	c.engine.RunFor(time.Millisecond)
	for _, m := range c.got {
		requests = append(requests, strings.TrimSpace(m.Name()+" "+m.Gist()))
	}
	c.got = nil
	return requests
}

// TS 29.229 6.1, TS 29.329 6.1
func TestARequestWithoutAMandatoryAVPIsToldWhich(t *testing.T) {
	c := newRig().one
	values := map[d.Code]string{d.PublicIdentity: bob, d.UserName: impi, d.ServerName: "sip:one.home", d.VisitedNetworkIdentifier: "home"}
	for _, number := range []d.Code{d.ServerAssignmentType, d.UserDataAlreadyAvailable, d.DataReference} {
		values[number] = "\x00\x00\x00\x00"
	}
	for _, tc := range []struct {
		app     d.Application
		command d.Command
		needed  []d.Code
	}{
		{d.Cx, d.UserAuthorization, []d.Code{d.UserName, d.PublicIdentity, d.VisitedNetworkIdentifier}},
		{d.Cx, d.MultimediaAuth, []d.Code{d.UserName, d.PublicIdentity, d.SIPAuthDataItem, d.ServerName}},
		{d.Cx, d.ServerAssignment, []d.Code{d.PublicIdentity, d.ServerName, d.ServerAssignmentType, d.UserDataAlreadyAvailable}},
		{d.Sh, d.ReadUserData, []d.Code{d.UserIdentity, d.DataReference}},
	} {
		for _, missing := range tc.needed {
			b := c.Begin(c.Server, tc.app, tc.command, "")
			for _, code := range tc.needed {
				if code != missing {
					b.Text(code, values[code])
				}
			}
			assert.Equal(t, "the message has no "+missing.String(), c.ask(b).Text(d.ErrorMessage))
		}
	}
}

func TestEachCommandBelongsToOneInterface(t *testing.T) {
	c := newRig().one
	for app, commands := range map[d.Application][]d.Command{d.Sh: {300, 301, 302, 303}, d.Cx: {306, 307, 308}} {
		for _, command := range commands {
			assert.Equal(t, d.CommandUnsupported, c.ask(c.Begin(c.Server, app, command, "")).Result(), command)
		}
	}
}

func TestTheDatabaseOutlastsACrash(t *testing.T) {
	r := newRig()
	r.one.sar(cx.Registration)
	r.Host.Crash()
	r.Host.Revive()
	r.Restart()
	lia := r.one.lir(bob)
	assert.Equal(t, d.Success, lia.Result())
	assert.Equal(t, []string{"Server-Name=sip:one.home"}, own(lia))
}

func TestWhomTheHSSKnows(t *testing.T) {
	r := newRig()
	require.NoError(t, r.AddService("sip:conf@home", sip.MustParseURI("sip:as.home")))
	require.Error(t, r.AddService("conf", sip.URI{}))
	r.Add(&node.Subscription{Profile: cx.Profile{PrivateID: "003@home", MSISDN: "+1202"}})
	for id, known := range map[string]bool{bob: true, "sip:conf@home": true, "tel:+1202": false, "sip:carol@home": false} {
		assert.Equal(t, known, r.Knows(sip.MustParseURI(id)), id)
	}
	assert.Same(t, r.bob, r.Subscription(sip.Tel("+1202")), "a number stays with its first owner")
	assert.Nil(t, r.Subscription(sip.Tel("+1")))
	assert.Nil(t, r.Subscription(sip.URI{}))
	assert.Equal(t, d.UserUnknown, r.one.sarFor("", "nobody", cx.Registration).Result())
	assert.Equal(t, d.InvalidAVPValue, r.one.sarFor("bob", "", cx.Registration).Result())
	assert.Equal(t, d.IdentitiesDontMatch, r.one.mar("alice", cx.AKA, 1).Result())
}

// TS 29.228 6.1.1.1, 6.1.4.1
func TestAnICSCFThatAsksForCapabilitiesMayChooseAnotherSCSCFOnce(t *testing.T) {
	r := newRig()
	r.bob.SCSCF, r.bob.Optional = "", []int{9}
	needs := []string{"Server-Capabilities", "Mandatory-Capability=7", "Optional-Capability=9"}
	r.one.sar(cx.Registration)
	uaa := r.one.uar(bob, impi, cx.ForCapabilities)
	assert.Equal(t, d.Success, uaa.Result())
	assert.Equal(t, needs, own(uaa))
	assert.Equal(t, d.IdentityAlreadyRegistered, r.two.sar(cx.UserDeregistration).Result())
	assert.Equal(t, d.Success, r.two.sar(cx.ReRegistration).Result())
	assert.Equal(t, []string{"Server-Name=sip:two.home", "Error-Message=another S-CSCF serves the user bob"}, own(r.one.sar(cx.Registration)))

	lia := r.one.ask(r.one.cx(d.LocationInfo, bob, "").Uint(d.UserAuthorizationType, 2))
	assert.Equal(t, needs, own(lia))
	assert.Equal(t, d.Success, r.one.sar(cx.UnregisteredUser).Result())
	assert.Equal(t, "unregistered sip:one.home", r.standing())
	assert.Equal(t, d.InvalidAVPValue, r.one.uar(bob, impi, 3).Result())
}

func TestABarredIdentityIsLeftToAnSCSCF(t *testing.T) {
	r := newRig()
	r.bob.Identities[0].Barred = true
	assert.Equal(t, d.UnregisteredService, r.one.lir(bob).Result())
}

func TestOnlyOneServerTakesAServiceOrATemporaryGRUU(t *testing.T) {
	r := newRig()
	require.NoError(t, r.AddService("sip:![a-c]!@home", sip.MustParseURI("sip:as.home")))
	for id, want := range map[string][]string{
		"sip:b@HOME": {"Server-Name=sip:as.home", "LIA-Flags=PSI direct routing (1)"},
		"sip:" + cx.GRUUPrefix("two.home") + "x@home": {"Server-Name=sip:two.home"},
	} {
		lia := r.one.lir(id)
		assert.Equal(t, d.Success, lia.Result())
		assert.Equal(t, want, own(lia))
		assert.Equal(t, d.UnableToComply, r.one.ask(r.one.cx(d.LocationInfo, id, "").Uint(d.UserAuthorizationType, 2)).Result())
	}
	assert.Equal(t, d.UserUnknown, r.one.lir("sip:"+cx.GRUUPrefix("three.home")+"x@home").Result())
}

// TS 29.228 6.3
func TestEachVectorHasItsNumberAndAFreshSequenceNumber(t *testing.T) {
	r := newRig()
	usim := aka.USIM{Keys: r.bob.Keys}
	for asked, given := range map[uint32]uint32{0: 1, 2: 2, 5: 5, 6: 5} {
		maa := r.one.mar(impi, cx.AKA, asked)
		assert.Equal(t, []string{"User-Name=" + impi, "Public-Identity=" + bob, fmt.Sprint("SIP-Number-Auth-Items=", given)}, own(maa)[:3])
		items := slices.Collect(maa.Each(d.SIPAuthDataItem))
		require.Len(t, items, int(given))
		for i, item := range items {
			g := d.Group(item.Data)
			challenge := g.Bytes(d.SIPAuthenticate)
			got, err := usim.Authenticate(aka.Vector{RAND: [16]byte(challenge), AUTN: [16]byte(challenge[16:])}.Nonce())
			require.NoError(t, err)
			assert.Equal(t, []string{
				fmt.Sprint("SIP-Item-Number=", i+1), "SIP-Authentication-Scheme=Digest-AKAv1-MD5", fmt.Sprintf("SIP-Authenticate=%x", challenge),
				fmt.Sprintf("SIP-Authorization=%x", got.RES), fmt.Sprintf("Confidentiality-Key=%x", got.CK), fmt.Sprintf("Integrity-Key=%x", got.IK),
			}, own(d.Message{Group: g}))
		}
	}
}

func TestTheDataOfDigestAndOfGIBA(t *testing.T) {
	r := newRig()
	assert.Equal(t, []string{
		"SIP-Number-Auth-Items=1", "SIP-Auth-Data-Item", "SIP-Authentication-Scheme=SIP Digest", "SIP-Digest-Authenticate",
		"Digest-Realm=home", "Digest-Algorithm=MD5", "Digest-QoP=auth", "Digest-HA1=" + aka.HA1("bob@home", "home", []byte("secret")),
	}, own(r.one.mar("bob@home", cx.AnyScheme, 3, 1, 2, 3))[2:], "only AKA resynchronises")

	r.bob.GIBA = true
	const item, giba = "SIP-Auth-Data-Item", "SIP-Authentication-Scheme=Early-IMS-Security"
	assert.Equal(t, []string{"SIP-Number-Auth-Items=1", item, giba}, own(r.one.mar(impi, cx.GIBA, 1))[2:])
	r.bob.Addresses = []netip.Addr{netip.MustParseAddr("192.0.2.7"), netip.MustParseAddr("2001:db8::7")}
	assert.Equal(t, []string{"SIP-Number-Auth-Items=2", item, giba, "Framed-IP-Address=192.0.2.7", item, giba, "Framed-IPv6-Prefix=2001:db8::7"},
		own(r.one.mar(impi, cx.GIBA, 1))[2:])
	assert.Contains(t, own(r.one.mar(impi, cx.AnyScheme, 1)), "SIP-Authentication-Scheme=Digest-AKAv1-MD5")
}

// TS 29.228 6.1.2.1
func TestWhatEachAssignmentDoesToARegisteredUser(t *testing.T) {
	for want, kinds := range map[string][]cx.Assignment{
		"registered sip:one.home": {0, 1, 2, 9, 10}, "unregistered sip:one.home": {3, 6, 7}, "not registered": {4, 5, 8, 11},
	} {
		for _, kind := range kinds {
			r := newRig()
			r.one.sar(cx.Registration)
			saa := r.one.sar(kind)
			assert.Equal(t, d.Success, saa.Result())
			assert.Equal(t, impi, saa.Text(d.UserName))
			assert.Equal(t, kind <= 3, saa.Has(d.CxUserData), kind)
			assert.Equal(t, want, r.standing(), kind)
			assert.Empty(t, r.one.told())
		}
	}
	assert.Equal(t, d.InvalidAVPValue, newRig().one.sar(12).Result())
}

func TestAnSCSCFThatOnlyFetchesTheProfileKeepsItsChallenge(t *testing.T) {
	r := newRig()
	r.one.mar(impi, cx.AKA, 1)
	r.one.sar(cx.NoAssignment)
	assert.Equal(t, "not registered sip:one.home", r.standing())
}

// sarAs registers bob under a server name, for an S-CSCF that has his profile.
func (c *client) sarAs(name string) d.Message {
	return c.ask(c.cx(d.ServerAssignment, bob, "").Text(d.ServerName, name).Uint(d.ServerAssignmentType, 1).Uint(d.UserDataAlreadyAvailable, 1))
}

func TestAServerNameIsASIPURIOfUpTo255Bytes(t *testing.T) {
	long := "sip:one.home;" + strings.Repeat("x", 242)
	for name, want := range map[string]d.Result{long: d.Success, long + "x": d.InvalidAVPValue, "tel:+1": d.InvalidAVPValue, "one": d.InvalidAVPValue} {
		c := newRig().one
		saa := c.sarAs(name)
		assert.Equal(t, want, saa.Result(), name)
		assert.False(t, saa.Has(d.CxUserData))
		b := c.cx(d.MultimediaAuth, bob, impi).Text(d.ServerName, name)
		assert.Equal(t, want, c.ask(b.Group(d.SIPAuthDataItem, func() { b.Text(d.SIPAuthenticationScheme, "Unknown") })).Result(), name)
	}
}

func TestOnlyTheBoxsOwnSCSCFsAreKeptFromASteeredUser(t *testing.T) {
	r := newRig()
	assert.Equal(t, d.Success, r.two.sar(cx.UserDeregistration).Result())
	assert.Equal(t, d.IdentityAlreadyRegistered, r.two.sarAs("sip:two.home").Result())
	assert.Equal(t, d.Success, r.two.sarAs("sip:outside.example").Result())
	assert.Equal(t, d.Success, r.two.sarFor("sip:alice@home", "", cx.Registration).Result())
}

// TS 29.228 8.1.1
func TestAChallengeAtAnotherSCSCFEndsTheRegistrationAtTheFirst(t *testing.T) {
	r := newRig()
	r.two.mar(impi, cx.AKA, 1)
	r.one.mar(impi, cx.AKA, 1)
	assert.Empty(t, r.two.told(), "it had only challenged")
	r.one.sar(cx.Registration)
	r.one.mar(impi, cx.AKA, 1)
	assert.Equal(t, "registered sip:one.home", r.standing())
	r.two.mar(impi, cx.AKA, 1)
	assert.Equal(t, []string{"RTR new server assigned"}, r.one.told())
	assert.Equal(t, "not registered sip:two.home", r.standing())

	r.two.sar(cx.Registration)
	r.one.uar(bob, impi, cx.ForCapabilities)
	r.two.sarAs("sip:renamed.home")
	assert.Empty(t, r.two.told(), "a node is not told to let go for its own sake")
	r.one.sarAs("sip:renamed.home")
	r.Deregister(r.bob, true)
	assert.Len(t, r.one.told(), 1, "requests go to the node that has last used the name")
}

// TS 29.228 6.1.3.1
func TestTheOperatorDeregistersARegisteredUser(t *testing.T) {
	for forGood, reason := range map[bool]string{true: "permanent termination (0)", false: "server change (2)"} {
		r := newRig()
		r.one.sar(cx.UnregisteredUser)
		r.Deregister(r.bob, forGood)
		assert.Empty(t, r.one.told())
		r.one.sar(cx.Registration)
		r.Deregister(r.bob, forGood)
		r.engine.RunFor(time.Millisecond)
		require.Len(t, r.one.got, 1)
		assert.Equal(t, "Cx RTR", r.one.got[0].Label())
		assert.Equal(t, []string{"User-Name=" + impi, "Public-Identity=" + bob, "Deregistration-Reason", "Reason-Code=" + reason}, own(r.one.got[0]))
		assert.Equal(t, "not registered", r.standing())
	}
}

// TS 29.228 6.2.2.1
func TestWhatFollowsANewProfile(t *testing.T) {
	for result, want := range map[d.Result][]string{
		d.Success: {"PPR", "registered sip:one.home"}, d.UnableToComply: {"PPR", "registered sip:one.home"},
		d.UserUnknown: {"PPR", "not registered"}, d.TooMuchData: {"PPR", "RTR server change", "not registered"},
	} {
		r := newRig()
		r.one.mar(impi, cx.AKA, 1)
		r.SetIdentities(r.bob, r.bob.Identities)
		assert.Empty(t, r.one.told(), "an S-CSCF that has no profile needs no new one")
		r.one.sar(cx.Registration)
		r.one.result = result
		r.SetIdentities(r.bob, r.bob.Identities)
		assert.Equal(t, want, append(r.one.told(), r.standing()))
	}
}

func TestTheRefusalOfAProfileCountsOnlyWhileTheSCSCFHasTheUser(t *testing.T) {
	r := newRig()
	r.one.sar(cx.Registration)
	r.one.result = d.TooMuchData
	r.SetIdentities(r.bob, r.bob.Identities)
	r.Deregister(r.bob, true)
	assert.Equal(t, []string{"PPR", "RTR permanent termination"}, r.one.told())
}

func TestTheHSSFollowsWhatAnotherHasAccepted(t *testing.T) {
	r := newRig()
	overhear := func(command d.Command, public string, kind uint32) cx.State {
		m, err := d.Parse(r.one.cx(command, public, "").Uint(d.ServerAssignmentType, kind).End())
		require.NoError(t, err)
		r.Overhear(m)
		return r.bob.State
	}
	assert.Equal(t, cx.NotRegistered, overhear(d.ServerAssignment, "sip:carol@home", 1))
	assert.Equal(t, cx.Registered, overhear(d.ServerAssignment, bob, 1))
	assert.Equal(t, cx.Registered, overhear(d.ServerAssignment, bob, 9))
	r.Deregister(r.bob, true)
	r.SetIdentities(r.bob, r.bob.Identities)
	assert.Empty(t, r.one.told(), "the S-CSCF is the other HSS's")
	assert.Equal(t, cx.NotRegistered, overhear(d.RegistrationTermination, bob, 0))
}
