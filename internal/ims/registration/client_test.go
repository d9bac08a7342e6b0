package registration_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/reginfo"
	"github.com/imsbox/imsbox/sip"
)

const server = "ipsec-3gpp;alg=hmac-sha-1-96;spi-c=300;spi-s=301;port-c=7001;port-s=7000"

var keys = aka.Keys{K: [16]byte{1}, OPc: [16]byte{2}}

// network is a client, and a registrar that the test plays by hand.
type network struct {
	*engine.Engine
	*registration.Client
	t         *testing.T
	registrar *dialog.Agent
	inbox     []*dialog.Incoming
	told      int // NOTIFYs
	sqn       aka.SQN
}

func start(t *testing.T, cfg registration.Config) *network {
	n := &network{Engine: engine.New(1), t: t}
	registrar := dialog.New(n.AddHost(trace.Node{Name: "pcscf", Addr: netip.MustParseAddr("192.0.2.1")}, "pcscf.example"))
	n.registrar, registrar.OnRequest = registrar, n.keep
	agent := dialog.New(n.AddHost(trace.Node{Name: "ue", Addr: netip.MustParseAddr("192.0.2.2")}, ""))
	cfg.Domain, cfg.Proxy, cfg.PublicID, cfg.Username = "example", registrar.URI("").Host, "sip:u@example", "u@example"
	n.Client = registration.New(agent, cfg)
	agent.Prepare = n.Prepare
	require.NoError(t, n.Register())
	t.Cleanup(func() {
		n.Settle(time.Minute, time.Hour)
		assert.Empty(t, n.Leaks())
	})
	return n
}

func withUSIM() registration.Config {
	return registration.Config{USIM: &aka.USIM{Keys: keys}, NoSubscribe: true}
}

func (n *network) keep(in *dialog.Incoming) { n.inbox = append(n.inbox, in) }

func (n *network) tick() { n.RunFor(10 * time.Millisecond) }

func (n *network) next(method sip.Method) *dialog.Incoming {
	n.t.Helper()
	n.tick()
	require.NotEmpty(n.t, n.inbox)
	in := n.inbox[0]
	n.inbox = n.inbox[1:]
	require.Equal(n.t, method, in.Msg.Method)
	return in
}

// reply answers the next REGISTER, and returns it.
func (n *network) reply(status int, edits ...sip.Edit) *dialog.Incoming {
	n.t.Helper()
	in := n.next(sip.REGISTER)
	in.Reply(status, edits...)
	n.tick()
	return in
}

func (n *network) challenge(k aka.Keys, edits ...sip.Edit) aka.Vector {
	n.t.Helper()
	n.sqn = n.sqn.Next()
	v := k.Vector([16]byte{byte(n.sqn)}, n.sqn, [2]byte{0x80})
	ch := aka.Challenge{Realm: "example", Nonce: v.Nonce(), Algorithm: aka.AKAv1MD5, QOP: []string{aka.Auth}}
	n.reply(401, append([]sip.Edit{sip.With("WWW-Authenticate", ch.String()), sip.With(secagree.Server, server)}, edits...)...)
	return v
}

func credentials(t *testing.T, in *dialog.Incoming) aka.Credentials {
	t.Helper()
	cred, err := aka.ParseCredentials(in.Msg.Get("Authorization"))
	require.NoError(t, err)
	return cred
}

func TestAssociationsChangeOnlyWithAChallenge(t *testing.T) {
	n := start(t, withUSIM())
	v := n.challenge(keys)
	first := n.reply(200, sip.With("Service-Route", "<sip:scscf.example;lr>"))
	require.NoError(t, credentials(t, first).Verify(v.XRES[:], "REGISTER", nil))
	assert.Equal(t, server, first.Msg.Get(secagree.Verify))
	assert.EqualValues(t, 7000, first.Tx.From.LocalPort)
	assert.Equal(t, []string{"<sip:pcscf.example:7000;lr>", "<sip:scscf.example;lr>"}, n.Route())
	contact := n.URI()

	require.NoError(t, n.Register())
	require.ErrorIs(t, n.Register(), registration.ErrBusy)
	refresh := n.reply(200)
	assert.Equal(t, credentials(t, first), credentials(t, refresh))
	assert.Equal(t, first.Tx.From, refresh.Tx.From)
	assert.NotEqual(t, first.Msg.Get(secagree.Client), refresh.Msg.Get(secagree.Client))

	require.NoError(t, n.Register())
	n.challenge(keys)
	assert.NotEqual(t, first.Tx.From.Remote, n.reply(200).Tx.From.Remote)
	assert.Equal(t, contact, n.URI())
}

func TestResynchronisationSetsUpNoAssociation(t *testing.T) {
	cfg := withUSIM()
	cfg.USIM.SQN = 1 << 20
	n := start(t, cfg)
	v := n.challenge(keys)
	request := n.inbox[0]
	assert.False(t, request.Msg.Has(secagree.Verify))
	var err error
	n.sqn, err = keys.Resync(v.RAND, credentials(t, request).AUTS)
	require.NoError(t, err)
	n.challenge(keys)
	assert.Empty(t, credentials(t, n.reply(200)).AUTS)
	assert.True(t, n.Registered())
}

func TestNetworkWithOtherKeysIsNotTrusted(t *testing.T) {
	n := start(t, withUSIM())
	n.challenge(aka.Keys{})
	assert.Empty(t, credentials(t, n.reply(200)).Response)
	require.ErrorIs(t, n.Err(), aka.ErrMAC)
	assert.False(t, n.Registered())
}

func TestChallengesThatCannotBeMet(t *testing.T) {
	n := start(t, withUSIM())
	n.challenge(keys, sip.Without(secagree.Server))
	n.challenge(keys, sip.Without(secagree.Server))
	require.ErrorContains(t, n.Err(), "Security-Server")

	n = start(t, registration.Config{})
	n.challenge(keys)
	require.ErrorContains(t, n.Err(), "no credentials")

	n = start(t, registration.Config{Password: "wrong"})
	for range 6 {
		n.reply(401, sip.With("WWW-Authenticate", `Digest realm="example", nonce="n"`))
	}
	assert.Empty(t, n.inbox, "the loop ends")
	require.ErrorContains(t, n.Err(), "401")
	require.ErrorIs(t, n.Deregister(), registration.ErrNotRegistered)
}

func TestOnlyTwoInvalidChallengesAreAnswered(t *testing.T) {
	cfg := withUSIM()
	cfg.USIM.SQN = 1 << 20
	n := start(t, cfg)
	for range 3 {
		n.challenge(keys)
	}
	assert.Empty(t, n.inbox)
	require.ErrorContains(t, n.Err(), "invalid")
}

func TestAuthenticationInfoOfSIPDigest(t *testing.T) {
	accept := func(info string) *network {
		n := start(t, registration.Config{Password: "secret", NoSubscribe: true})
		n.reply(401, sip.With("WWW-Authenticate", `Digest realm="example", nonce="first", qop="auth"`))
		n.reply(200, sip.With("Authentication-Info", info))
		return n
	}
	require.ErrorContains(t, accept(`qop=auth, rspauth="00"`).Err(), "rspauth")

	n := accept(`nextnonce="second"`)
	require.NoError(t, n.Register())
	refresh := credentials(t, n.reply(200))
	assert.Equal(t, "second", refresh.Nonce)
	assert.Equal(t, 1, refresh.NC)
}

func TestRefreshTime(t *testing.T) {
	for granted, due := range map[string]time.Duration{"1200": 600 * time.Second, "60": 30 * time.Second, "3600": 3000 * time.Second} {
		n := start(t, registration.Config{NoSubscribe: true})
		n.reply(200, sip.With("Contact", "<sip:other@192.0.2.9>;expires=5", "<"+n.URI().String()+">;expires="+granted))
		n.RunFor(due - time.Second)
		assert.Empty(t, n.inbox)
		n.RunFor(time.Second)
		n.reply(200)
	}
}

func TestRefreshThatTheNetworkCannotServeStartsAfresh(t *testing.T) {
	n := start(t, withUSIM())
	n.challenge(keys)
	n.reply(200)
	require.NoError(t, n.Register())
	n.reply(504)
	assert.Empty(t, credentials(t, n.reply(504)).Nonce)
	assert.Empty(t, n.inbox)
	require.ErrorContains(t, n.Err(), "504")
}

// subscribed registers a client, and returns the notifier's end of its subscription.
func subscribed(t *testing.T) (*network, *dialog.Dialog) {
	n := start(t, registration.Config{})
	n.reply(200)
	subscribe := n.next(sip.SUBSCRIBE)
	subscribe.Reply(200, sip.With("Expires", "3600"))
	subscribe.Dialog.OnRequest = n.keep
	n.tick()
	assert.True(t, n.Busy(), "until the first NOTIFY")
	n.notify(subscribe.Dialog, reginfo.Contact{State: reginfo.Active, Event: reginfo.Registered})
	assert.False(t, n.Busy())
	return n, subscribe.Dialog
}

func (n *network) notify(d *dialog.Dialog, own reginfo.Contact) {
	own.URI = n.URI().String()
	other := reginfo.Contact{URI: "sip:other@192.0.2.9", State: reginfo.Terminated, Event: reginfo.Rejected}
	info := reginfo.Info{Registrations: []reginfo.Registration{{Contacts: []reginfo.Contact{other, own}}}}
	d.Send(d.NewRequest(sip.NOTIFY).Apply(sip.With("Event", "reg"), sip.With("Subscription-State", "active"),
		sip.WithBody(reginfo.ContentType, info.Bytes())), nil)
	n.tick()
}

func TestShortenedRegistrationIsRefreshedSooner(t *testing.T) {
	n, d := subscribed(t)
	n.notify(d, reginfo.Contact{State: reginfo.Active, Event: reginfo.Shortened, Expires: 40})
	n.RunFor(19 * time.Second)
	assert.Empty(t, n.inbox)
	n.RunFor(time.Second)
	n.reply(200)
}

func TestRejectedClientStaysAway(t *testing.T) {
	n, d := subscribed(t)
	n.notify(d, reginfo.Contact{State: reginfo.Terminated, Event: reginfo.Rejected})
	n.RunFor(2 * registration.DefaultExpires)
	assert.Empty(t, n.inbox)
	assert.False(t, n.Registered())
	require.ErrorContains(t, n.Err(), "rejected")
}

func TestLostSubscriptionIsMadeAnew(t *testing.T) {
	n, d := subscribed(t)
	n.RunFor(3000 * time.Second)
	n.next(sip.SUBSCRIBE).Reply(481)
	fresh := n.next(sip.SUBSCRIBE)
	assert.NotEqual(t, d.ID.CallID, fresh.Msg.CallID())
	fresh.Reply(403)
	n.tick()
	assert.True(t, n.Registered())
	assert.False(t, n.Busy())
}
