package scscf_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func markSOS(m *sip.Message) {
	contact := m.Address("Contact")
	contact.URI.Params += ";sos"
	m.Set("Contact", contact.String())
}

func TestAnEmergencyContactStandsBesideTheOrdinaryOneOnTheSamePort(t *testing.T) {
	core := coretest.Start(t)
	alice, bob := core.Registered("alice"), core.Registered("bob")
	res := alice.Register(markSOS, sip.With("Expires", "7200"))
	coretest.Status(t, 200, res)
	if contacts := res.Values("Contact"); assert.Len(t, contacts, 1) {
		assert.True(t, strings.HasSuffix(contacts[0], ";sos>;expires=3600"), contacts)
	}
	assert.Equal(t, []bool{false, true, true}, []bool{res.Has("Service-Route"), res.Has("Path"), res.Has("P-Associated-URI")})
	assert.Equal(t, "90", alice.Register(markSOS, sip.With("Expires", "90")).Address("Contact").Params.Value("expires"))
	assert.Len(t, alice.Register().Values("Contact"), 1)

	alice.Start(sip.MESSAGE, bob.Self.String())
	bob.Reply(sip.MESSAGE, 200)
	coretest.Status(t, 200, alice.Start(sip.MESSAGE, "tel:112").Last)

	coretest.Status(t, 501, alice.Register(markSOS, sip.With("Expires", "0")), "it expires")
	coretest.Status(t, 400, alice.Register(sip.With("Contact", "<sip:a@192.0.2.99;sos>", "<sip:b@192.0.2.99>")), "the only one")
	coretest.Status(t, 200, alice.Register(sip.With("Contact", "*"), sip.With("Expires", "0")))
	coretest.Status(t, 403, alice.Start(sip.MESSAGE, bob.Self.String()).Last, "for emergency calls only")
	coretest.Status(t, 480, bob.Start(sip.MESSAGE, alice.Self.String()).Last)
}

func TestTheLimitsOfEmergencyContacts(t *testing.T) {
	core := coretest.Start(t, topology.With(func(n *topology.Network) { n.Timers.MinExpires = 2 * time.Hour }))
	alice, nni := core.Phone("alice"), core.Node("nni", "icscf")
	for _, user := range "abcdefghijkk" { // The first gives way to the eleventh, which then replaces itself.
		res := alice.Register(sip.With("Contact", "<sip:"+string(user)+"@"+alice.Addr.String()+";sos>"), sip.With("Expires", "9000"))
		assert.Equal(t, "7200", res.Address("Contact").Params.Value("expires"))
	}
	nni.Start(sip.INVITE, alice.Self.String(), sip.With("Priority", "psap-callback"))
	rung := ""
	for len(alice.Inbox) > 0 {
		rung += alice.Reply(sip.INVITE, 486).URI.User
	}
	assert.Equal(t, "bcdefghijk", rung)
}

func TestTheHSSNamesTheSCSCFForAsLongAsAnEmergencyContactLasts(t *testing.T) {
	assignment := func(kind string) imsbox.Check { return imsbox.AVP("Server-Assignment-Type", kind) }
	for name, leave := range map[string]func(*imsbox.Box, *imsbox.Tap){
		"the user deregisters": func(box *imsbox.Box, scscf *imsbox.Tap) {
			box.UE("alice").Deregister()
			scscf.SendsDiameter("SAR", assignment("7"))
		},
		"the registration expires": func(box *imsbox.Box, scscf *imsbox.Tap) {
			box.Wait(10 * time.Minute)
			scscf.SendsDiameter("SAR", assignment("6"))
		},
		"the operator deregisters": func(box *imsbox.Box, scscf *imsbox.Tap) {
			box.Deregister("alice")
			scscf.SendsDiameter("SAR", assignment("3"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			box := imsbox.New(t, topology.Default(), topology.WithHandset("alice", func(h *topology.Handset) { h.Expires, h.NoRefresh = 10*time.Minute, true }))
			alice, psap, scscf := box.UE("alice"), box.AnsweringPoint("psap"), box.Tap("scscf")
			icscf := box.Tap("icscf")
			box.Begin()
			alice.RegisterForEmergency()
			icscf.SendsDiameter("UAR", imsbox.AVP("UAR-Flags", "1"))
			end := box.Now().Add(time.Hour)
			scscf.SendsNoDiameter("SAR", time.Second)
			leave(box, scscf)
			assert.Empty(t, box.Contacts("alice"))

			box.Wait(end.Sub(box.Now()) - 2*time.Second)
			psap.CallBack("alice")
			alice.ExpectCall().Reject(603) // The call has had the phone refresh its registration.
			scscf.SendsNoDiameter("SAR", time.Hour-time.Second)
			scscf.SendsDiameter("SAR", assignment("4"))
		})
	}
}

func TestACallBackRingsEachDeviceOnceAtItsLatestContact(t *testing.T) {
	box := imsbox.New(t, topology.Default(), topology.WithDevice("alice", "tablet"))
	alice, tablet, psap, pcscf := box.UE("alice"), box.UE("tablet"), box.AnsweringPoint("psap"), box.Tap("pcscf")
	for _, link := range []string{"alice+sos", "alice"} {
		box.Wait(time.Second)
		if link == "alice" {
			alice.Register()
		} else {
			alice.RegisterForEmergency()
			alice.RegisterForEmergency()
		}
		box.Begin()
		back := psap.CallBack("alice")
		pcscf.Sends(sip.INVITE, imsbox.OnLink(link))
		alice.ExpectCall()
		tablet.ExpectCall()
		box.Settle()
		assert.Nil(t, alice.NextCall())
		back.Cancel()
	}
}

func TestAPhoneCannotPassItsCallOffAsACallBack(t *testing.T) {
	box := imsbox.New(t, topology.Default())
	box.OfflineUE("alice").RegisterForEmergency()
	box.UE("bob").Expecting(480).Call("alice", sip.With("Priority", "psap-callback"))
}

var callBack = sip.With("Priority", "psap-callback")

func TestOnlyTheProtectedRefreshOfAnEmergencyContactSparesAChallenge(t *testing.T) {
	h, protected := alone(t), marked(aka.Protected)
	coretest.Status(t, 401, h.bind("a", markSOS, protected))
	h.bind("a", markSOS)
	coretest.Status(t, 200, h.bind("a", markSOS, protected))
	coretest.Status(t, 401, h.bind("a", markSOS, marked(aka.Unprotected)))
	coretest.Status(t, 401, h.bind("a", contacts(contactOf("b")), markSOS, protected))
	coretest.Status(t, 401, h.bind("b", contacts(contactOf("a")), markSOS, protected))
	coretest.Status(t, 401, h.bind("a", markSOS, sip.With("Authorization", aka.Credentials{Username: "alice", IntegrityProtected: aka.Protected}.String())))
}

func TestEachEmergencyContactExpiresByItself(t *testing.T) {
	h := alone(t)
	told := h.assignments()
	h.bind("a", contacts(contactOf("a")+instance), markSOS, sip.With("Expires", "60"))
	h.bind("b", contacts(contactOf("b")+instance), markSOS, sip.With("Expires", "100"))
	h.bind("c", markSOS, sip.With("Expires", "200"))
	assert.Equal(t, []string{"b", "c"}, h.reached(sip.INVITE, aliceURI, 486, callBack), "one instance has one")
	h.Engine.RunFor(100 * time.Second)
	sent := h.far.Start(sip.INVITE, aliceURI, callBack, sip.With("P-User-Database", "<aaa://hss>"))
	got := h.edge.Reply(sip.INVITE, 486, asserting(aliceURI))
	assert.Equal(t, []string{"c", "<" + aliceURI + ">", ""}, []string{got.URI.User, got.Get("P-Called-Party-ID"), got.Get("P-User-Database")})
	assert.Len(t, sent.Last.Values("P-Asserted-Identity"), 2)
	assert.Equal(t, []cx.Assignment{cx.UnregisteredUser}, told())

	h.Engine.RunFor(100 * time.Second)
	assert.Equal(t, []cx.Assignment{cx.TimeoutDeregistration}, told())
	h.bind("a", markSOS, sip.With("Expires", "60"))
	h.bind("a")
	h.Engine.RunFor(time.Minute)
	assert.Equal(t, []cx.Assignment{cx.UnregisteredUser, cx.Registration}, told(), "a registered user stays so")
	coretest.Status(t, 480, h.far.Start(sip.INVITE, bobURI, callBack).Last, "either kind")
}

func TestAnEmergencyContactDoesNotHoldAUserWhoHasMovedToAnotherSCSCF(t *testing.T) {
	h := alone(t)
	h.bind("a", markSOS)
	told := h.assignments()
	h.terminate(cx.NewServerAssigned, privateID)
	assert.Empty(t, told())
	h.terminate(cx.PermanentTermination, privateID)
	assert.Equal(t, []cx.Assignment{cx.UnregisteredUser}, told(), "after any other termination it does, at once")
}
