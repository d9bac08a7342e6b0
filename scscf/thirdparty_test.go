package scscf_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

func withRegistrar(t *testing.T, criteria ...ifc.Criterion) (*home, *coretest.End) {
	h := alone(t, withServer("as", "alice", criteria...))
	return h, h.Node("as", "scscf")
}

func token(register *sip.Message) string {
	return register.Address("Contact").Params.Value(cx.RegistrationToken)
}

func TestAServerHearsOfEachRegistrationByItsToken(t *testing.T) {
	h, as := withRegistrar(t, ifc.Criterion{Trigger: onRegister()}, ifc.Criterion{Priority: 2, Trigger: onRegister()})
	h.bind("a", sip.With("P-Access-Network-Info", "3GPP-NR"), sip.With("P-Visited-Network-ID", "abroad"), sip.With(vector, "icid-value=7"))
	a := as.Reply(sip.REGISTER, 200)
	for name, want := range map[string]string{
		"P-Access-Network-Info": "3GPP-NR", "P-Visited-Network-ID": "abroad", vector: "icid-value=7;orig-ioi=" + type3, functions: "ccf=cdf." + coretest.Domain,
	} {
		assert.Equal(t, want, a.Get(name), name)
	}
	assert.Equal(t, []string{scscfURI, scscfURI}, []string{a.From().URI.String(), a.Address("Contact").URI.String()})
	assert.Empty(t, a.Body)

	h.Engine.RunFor(time.Minute)
	h.bind("b", contacts("<sip:1@h>;expires=100", "<sip:2@h>;expires=300", "<sip:3@h>;expires=200"))
	b := as.Reply(sip.REGISTER, 200)
	assert.Equal(t, "300", b.Get("Expires"))
	assert.NotEmpty(t, icid(b))
	assert.NotEqual(t, token(a), token(b))

	h.bind("a", contacts())
	h.bind("a", leave)
	gone := as.Reply(sip.REGISTER, 200)
	assert.Equal(t, []string{token(a), "0"}, []string{token(gone), gone.Get("Expires")})
	h.bind("b", contacts("*"), leave)
	assert.Empty(t, token(as.Reply(sip.REGISTER, 200)), "one REGISTER stands for all")
	assert.Empty(t, as.Inbox)
}

func TestEachServiceProfileIsRegisteredOnceInTheNameOfItsFirstIdentity(t *testing.T) {
	h, as := withRegistrar(t, in(1, ifc.Terminating))
	h.bind("a")
	server := func(info string) ifc.Criterion {
		return ifc.Criterion{Server: as.Self.String(), ServiceInfo: info, Part: ifc.Registered, Trigger: onRegister(ifc.Refresh)}
	}
	barred := identity(barredURI, server("barred"))
	barred.Barred = true
	h.pushIdentities(identity(aliceURI, server("1")), identity(aliceTel, server("1")), identity("sip:work@h", server("2")), barred)
	h.bind("a")
	assert.Equal(t, aliceURI, as.Reply(sip.REGISTER, 200).To().URI.String())
	work := as.Reply(sip.REGISTER, 200)
	assert.Equal(t, "sip:work@h", work.To().URI.String())
	assert.Contains(t, string(work.Body), `<ims-3gpp version="1"><service-info>2</service-info></ims-3gpp>`)
	assert.Empty(t, as.Inbox)
}

func TestACriterionSeesAnExpiryAsTheRegisterThatWouldHaveEndedIt(t *testing.T) {
	h, as := withRegistrar(t, ifc.Criterion{IncludeRegisterRequest: true, IncludeRegisterResponse: true, Trigger: ifc.All(
		ifc.Point{Header: "Expires", Content: "^0$"}, ifc.Point{Header: "Contact", Content: "a.example"},
		ifc.Point{Header: "To", Content: "alice"}, ifc.Point{Header: "From", Content: "alice"},
	)})
	h.bind("a", sip.With("Expires", "60"))
	h.After(time.Minute, as.Got)
	assert.Empty(t, as.Reply(sip.REGISTER, 200).Body, "there is no message to include")
}

func TestWhichAnswersOfAServerEndTheRegistration(t *testing.T) {
	for status, ends := range map[int]bool{200: false, 403: false, 408: true, 500: true, 599: true, 603: false} {
		h, as := withRegistrar(t, ifc.Criterion{Trigger: onRegister(ifc.Initial), Handling: ifc.Terminate})
		h.bind("a")
		told := h.assignments()
		as.Reply(sip.REGISTER, status)
		assert.Equal(t, ends, len(h.bound()) == 0, status)
		assert.Equal(t, ends, slices.Equal(told(), []cx.Assignment{cx.AdministrativeDeregistration}), status)
	}

	h, as := withRegistrar(t, ifc.Criterion{Trigger: onRegister(ifc.Initial), Handling: ifc.Terminate})
	h.bind("a")
	h.bind("b")
	h.bind("a", leave)
	h.watch("b")
	as.Reply(sip.REGISTER, 500)
	assert.Empty(t, h.edge.Inbox, "the contact had gone already")
}

func TestAServerHearsOfTheOutcomeOfARegisterThatAddsAndRemoves(t *testing.T) {
	h, as := withRegistrar(t, ifc.Criterion{Trigger: onRegister()})
	h.bind("a", contacts("<sip:a@h>;expires=900", "<sip:a@h>;expires=0", "<sip:b@h>;expires=100"))
	assert.Equal(t, "100", as.Reply(sip.REGISTER, 200).Get("Expires"))
	h.bind("a", contacts("<sip:b@h>;expires=0", "<sip:c@h>;expires=200"))
	assert.Equal(t, "200", as.Reply(sip.REGISTER, 200).Get("Expires"))
}
