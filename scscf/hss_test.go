package scscf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

// assignments returns a function that gives the kinds of the SARs since its last call.
func (h *home) assignments() func() []cx.Assignment {
	heard := h.Overhear("SAR")
	return func() (kinds []cx.Assignment) {
		for _, n := range coretest.Numbers(diameter.ServerAssignmentType, heard()...) {
			kinds = append(kinds, cx.Assignment(n))
		}
		return kinds
	}
}

func (h *home) terminate(reason cx.Reason, private string, public ...string) diameter.Result {
	return h.DiameterEnd("scscf", diameter.ClientPort).Request(diameter.Cx, diameter.RegistrationTermination, "", func(b *diameter.Builder) {
		b.Text(diameter.UserName, private).Group(diameter.DeregistrationReason, func() { b.Uint(diameter.ReasonCode, uint32(reason)) })
		for _, uri := range public {
			b.Text(diameter.PublicIdentity, uri)
		}
	}).Result()
}

func (h *home) push(private string, fill func(*diameter.Builder)) diameter.Result {
	name := func(b *diameter.Builder) { b.Text(diameter.UserName, private) }
	return h.DiameterEnd("scscf", diameter.ClientPort).Request(diameter.Cx, diameter.PushProfile, "", name, fill).Result()
}

func (h *home) pushIdentities(identities ...cx.Identity) {
	profile := cx.Profile{PrivateID: privateID, Identities: identities}
	require.Equal(h.t, diameter.Success, h.push(privateID, func(b *diameter.Builder) { b.Append(diameter.CxUserData, profile.AppendXML) }))
}

func identity(uri string, criteria ...ifc.Criterion) cx.Identity {
	return cx.Identity{URI: kept.URI(uri), IFCs: criteria}
}

func TestTheHSSHearsOfTheFirstContactAndOfWhyTheLastHasGone(t *testing.T) {
	h := alone(t)
	told := h.assignments()
	h.bind("a")
	h.bind("b")
	h.bind("a", leave)
	h.bind("b", leave)
	assert.Equal(t, []cx.Assignment{cx.Registration, cx.UserDeregistration}, told())

	h.far.Start(sip.MESSAGE, aliceURI)
	h.far.Start(sip.MESSAGE, aliceURI)
	h.bind("a", sip.With("Expires", "60"))
	h.Engine.RunFor(time.Minute)
	assert.Equal(t, []cx.Assignment{cx.UnregisteredUser, cx.Registration, cx.TimeoutDeregistration}, told())

	h.bind("a")
	h.Deregister("alice", true)
	h.Settle()
	assert.Equal(t, []cx.Assignment{cx.Registration}, told(), "it knows of its own deregistration")
}

func TestARegisterThatOvertakesAnUnregisteredServiceIsReportedAgain(t *testing.T) {
	h := alone(t)
	told := h.assignments()
	h.Engine.DiameterFault = func(p *trace.Packet) { p.Delay = 60 * time.Millisecond }
	h.edge.Start(sip.REGISTER, "sip:"+coretest.Domain, sip.With("To", "<"+aliceURI+">"), by("a"), marked(aka.AuthDone))
	h.far.Start(sip.MESSAGE, aliceURI)
	h.Settle()
	h.edge.Reply(sip.MESSAGE, 200)
	assert.Equal(t, []cx.Assignment{cx.Registration, cx.UnregisteredUser, cx.ReRegistration}, told())
	assert.Equal(t, cx.Registered, h.Subscription("alice").State)
}

func TestAnHSSThatRefusesMeans403AndOneThatFails504(t *testing.T) {
	for result, status := range map[diameter.Result]int{diameter.UserUnknown: 403, diameter.TooBusy: 504} {
		h := alone(t)
		h.Overrule("MAA", result)
		coretest.Status(t, status, h.bind("a", naming))
		h.Overrule("SAA", result)
		coretest.Status(t, status, h.bind("a"))
		coretest.Status(t, status, h.bind("a", markSOS))
	}
	h := alone(t)
	h.Overrule("SAA", diameter.TooBusy)
	coretest.Status(t, 504, h.far.Start(sip.MESSAGE, aliceURI).Last)
}

func TestATerminationNamesUsersByPublicIdentityOrElseByPrivate(t *testing.T) {
	h := with(t, "a")
	h.bind("b", sip.With("To", "<"+bobURI+">"))
	assert.Equal(t, diameter.UserUnknown, h.terminate(cx.PermanentTermination, "nobody"))
	assert.Equal(t, diameter.UserUnknown, h.terminate(cx.PermanentTermination, privateID, carolURI))
	assert.Equal(t, diameter.Success, h.terminate(cx.PermanentTermination, privateID))
	assert.Empty(t, h.bound())
	assert.Len(t, h.Contacts("bob"), 1)
	assert.Equal(t, diameter.Success, h.terminate(cx.PermanentTermination, privateID, aliceURI, bobURI))
	assert.Empty(t, h.Contacts("bob"))
}

func TestWhatWatchersHearOfATermination(t *testing.T) {
	for reason, want := range map[cx.Reason][]string{
		cx.PermanentTermination: {"terminated;reason=rejected", "1 a terminated rejected"},
		cx.ServerChange:         {"terminated;reason=deactivated", "1 a terminated deactivated"},
		cx.NewServerAssigned:    nil,
	} {
		h := with(t, "a")
		d := h.watch("a")
		h.terminate(reason, privateID)
		if want != nil {
			assert.Equal(t, want, state(t, h.edge))
		}
		assert.Empty(t, h.edge.Inbox)
		assert.Empty(t, h.bound())
		coretest.Status(t, 481, h.edge.Continue(d, sip.SUBSCRIBE, regEvent).Last)
	}
}

func TestAPushedProfileTakesEffectAtOnce(t *testing.T) {
	const workURI = "sip:work@" + coretest.Domain
	h := with(t, "a")
	h.watch("a")
	identities := func() (all []string) {
		for _, r := range notified(t, h.edge).Registrations {
			all = append(all, r.AOR+" "+string(r.Contacts[0].Event))
		}
		return all
	}
	h.pushIdentities(identity(workURI), identity(aliceTel))
	assert.Equal(t, []string{workURI + " registered", aliceTel + " created"}, identities())
	coretest.Status(t, 403, h.send("a", sip.MESSAGE, farURI).Last, "not registered")
	assert.Equal(t, []string{"a"}, h.reached(sip.MESSAGE, workURI, 200))

	h.pushIdentities(identity(workURI), identity(aliceTel))
	assert.Empty(t, h.edge.Inbox, "nothing has changed")
	h.pushIdentities(identity(workURI), cx.Identity{URI: kept.URI(aliceTel), Barred: true})
	assert.Equal(t, []string{workURI + " registered"}, identities())

	collector := func() string { return h.bind("a", contacts(), sip.With("To", "<"+workURI+">")).Get(functions) }
	assert.Equal(t, "ccf=cdf."+coretest.Domain, collector())
	newCollector := func(b *diameter.Builder) {
		b.Group(diameter.ChargingInformation, func() { b.Text(diameter.PrimaryChargingCollectionFunctionName, "aaa://new.example") })
	}
	assert.Equal(t, diameter.UserUnknown, h.push("nobody", newCollector))
	assert.Equal(t, diameter.Success, h.push(privateID, newCollector))
	assert.Contains(t, collector(), "new.example")
	assert.Empty(t, h.edge.Inbox)
}
