package scscf_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestWhichServicesAreAsserted(t *testing.T) {
	const mmtel, chess = "urn:urn-7:3gpp-service.ims.icsi.mmtel", "urn:urn-7:3gpp-service.ims.icsi.chess"
	lists := func(services ...string) topology.Option {
		return topology.WithSubscriber("alice", func(s *topology.Subscriber) { s.Services = append([]string{}, services...) })
	}
	unchanged := topology.With(func(*topology.Network) {})
	served := withServer("games", "alice", ifc.Criterion{Trigger: ifc.All(ifc.Point{Header: "P-Asserted-Service", Content: "chess"})})
	for name, c := range map[string]struct {
		option          topology.Option
		preferred, want string
	}{
		"telephony by default":     {unchanged, mmtel, mmtel},
		"nothing else by default":  {unchanged, chess, ""},
		"the first subscribed":     {unchanged, chess + ", " + mmtel, mmtel},
		"one that has a criterion": {served, chess, chess},
		"listed":                   {lists(chess), chess, chess},
		"an empty list":            {lists(), mmtel, ""},
		"all":                      {lists("*"), chess, chess},
	} {
		t.Run(name, func(t *testing.T) {
			core := coretest.Start(t, c.option)
			alice, far := core.Registered("alice"), core.Node("nni", "icscf")
			alice.Start(sip.MESSAGE, "sip:x@partner.example", sip.With("P-Preferred-Service", c.preferred))
			got := far.Reply(sip.MESSAGE, 200)
			assert.Equal(t, c.want, got.Get("P-Asserted-Service"))
			assert.False(t, got.Has("P-Preferred-Service"))
		})
	}
}

func TestA305IsFollowedOnlyWithinTheTrustDomain(t *testing.T) {
	core := coretest.Start(t, topology.With(func(n *topology.Network) {
		n.Peers = append(n.Peers, topology.Peer{Name: "friend", Trusted: true}, topology.Peer{Name: "stranger"})
	}))
	alice, far, friend := core.Registered("alice"), core.Node("nni", "icscf"), core.Node("friend", "icscf")
	sent := alice.Start(sip.MESSAGE, "sip:x@partner.example")
	far.Reply(sip.MESSAGE, 305, sip.With("Contact", "<sip:friend.example>"))
	assert.Equal(t, "sip:x@partner.example", friend.Reply(sip.MESSAGE, 200).URI.String())
	coretest.Status(t, 200, sent.Last)

	sent = alice.Start(sip.MESSAGE, "sip:x@partner.example")
	far.Reply(sip.MESSAGE, 305, sip.With("Contact", "<sip:stranger.example>"))
	coretest.Status(t, 305, sent.Last)
}

func TestAContactThatLacksTheMethodIsLeftOutUnlessAllDo(t *testing.T) {
	core := coretest.Start(t, withTablet)
	phone, tablet, bob := core.Phone("alice"), core.Phone("tablet"), core.Registered("bob")
	phone.Register(sip.With("Contact", phone.Contact+`;methods="INVITE"`))
	tablet.Register(sip.With("Contact", tablet.Contact+`;methods="INVITE,MESSAGE"`))
	bob.Start(sip.MESSAGE, aliceURI)
	tablet.Reply(sip.MESSAGE, 200)
	assert.Empty(t, phone.Inbox)

	bob.Start(sip.OPTIONS, aliceURI)
	phone.Reply(sip.OPTIONS, 405)
	tablet.Reply(sip.OPTIONS, 405)
}

func TestALoopThroughAServerGets482(t *testing.T) {
	core := coretest.Start(t, withServer("mirror", "bob", in(1, ifc.Terminating)))
	core.Relay("mirror", sip.Without("Route"))
	alice, _ := core.Registered("alice"), core.Registered("bob")
	coretest.Status(t, 482, alice.Start(sip.MESSAGE, bobURI).Last)
}

func TestOnlyAPointThatAsksForAServiceSubscribesToIt(t *testing.T) {
	const header = "P-Asserted-Service"
	h := alone(t, withServer("games", "alice", ifc.Criterion{Trigger: ifc.All(
		ifc.Point{Header: header, Content: "chess", Not: true}, ifc.Point{Header: header},
		ifc.Point{Header: "Subject", Content: "chess"}, ifc.Point{Header: header, Content: "draughts"},
	)}))
	h.bind("a")
	assert.False(t, h.leaves("a", sip.With("P-Preferred-Service", "urn:x:chess")).Has(header))
}
