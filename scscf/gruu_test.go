package scscf_test

import (
	"crypto/aes"
	"encoding/base32"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

// gruus registers a phone whose instance is named after it, and returns the parameters that its contact is given.
func (h *home) gruus(phone string, edits ...sip.Edit) sip.Params {
	own := []sip.Edit{contacts(contactOf(phone) + `;+sip.instance="<urn:x:` + phone + `>"`), sip.With("Supported", "gruu")}
	all := h.bind(phone, append(own, edits...)...).Addresses("Contact")
	return all[slices.IndexFunc(all, func(a sip.Address) bool { return a.URI.User == phone })].Params
}

// outcome returns the status of a request that each phone accepts.
func (h *home) outcome(target string) int {
	sent := h.far.Start(sip.MESSAGE, target)
	for h.edge.Got() {
		h.edge.Reply(sip.MESSAGE, 200)
	}
	return sent.Last.Status
}

func TestTemporaryGRUUsAreValidUntilTheCallIDChanges(t *testing.T) {
	h := with(t, "plain")
	first, other, second := h.gruus("a").Value("temp-gruu"), h.gruus("b").Value("temp-gruu"), h.gruus("a").Value("temp-gruu")
	assert.NotEqual(t, first, second)
	for gruu, phone := range map[string]string{first: "a", second: "a", other: "b"} {
		assert.Equal(t, []string{phone}, h.reached(sip.MESSAGE, gruu, 200))
	}
	third := h.gruus("a", sip.With("Call-ID", "restarted")).Value("temp-gruu")
	assert.Equal(t, []int{404, 404, 200}, []int{h.outcome(first), h.outcome(second), h.outcome(third)})

	h.bind("a", contacts(`<sip:moved@h>;+sip.instance="<urn:x:a>"`))
	assert.Equal(t, 404, h.outcome(third))
}

func TestASecondFlowLeavesTheTemporaryGRUUsValid(t *testing.T) {
	h := alone(t)
	gruu := h.bindFlow("a", "1").Address("Contact").Params.Value("temp-gruu")
	h.bindFlow("b", "2")
	assert.Equal(t, 200, h.outcome(gruu))
	h.bindFlow("b", "2", leave, sip.With("Call-ID", "other"))
	assert.Equal(t, 200, h.outcome(gruu))
}

func TestATemporaryGRUUStandsForItsUserAndIdentity(t *testing.T) {
	const workURI = "sip:work@" + coretest.Domain
	h := with(t, "plain")
	h.pushIdentities(identity(aliceURI), identity(workURI))
	for phone, uri := range map[string]string{"a": aliceURI, "work": workURI, "bob": bobURI} {
		given := h.gruus(phone, sip.With("To", "<"+uri+">"))
		assert.Equal(t, uri+";gr=urn:x:"+phone, given.Value("pub-gruu"))
		h.far.Start(sip.MESSAGE, given.Value("temp-gruu"))
		assert.Equal(t, "<"+given.Value("pub-gruu")+">", h.edge.Reply(sip.MESSAGE, 200).Get("P-Called-Party-ID"))
	}
	withdrawn := h.gruus("work", sip.With("To", "<"+workURI+">")).Value("temp-gruu")
	h.pushIdentities(identity(aliceURI))
	assert.Equal(t, 404, h.outcome(withdrawn))
}

func TestAGRUUThatWasNeverIssuedIsNotFound(t *testing.T) {
	h := alone(t)
	prefix := "sip:" + cx.GRUUPrefix("scscf."+coretest.Domain)
	for _, uri := range []string{prefix + strings.Repeat("a", 26), prefix + "aaaaaaaa", "sip:alice"} {
		assert.Equal(t, 404, h.outcome(uri+"@"+coretest.Domain+";gr"), uri)
		h.gruus("a")
		assert.Equal(t, 404, h.outcome(uri+"@"+coretest.Domain+";gr"), uri)
	}
	h.far.Start(sip.MESSAGE, farURI+";gr=1")
	h.far.Reply(sip.MESSAGE, 200)
	for _, contact := range []string{farURI + ";gr=1", aliceURI} {
		h.leaves("a", contacts("<"+contact+">")) // Only a GRUU of this network is checked.
	}
}

func TestWhoIsToldOfGRUUs(t *testing.T) {
	h := alone(t)
	const public = aliceURI + ";gr=urn:x:a"
	assert.Equal(t, public, h.gruus("a", sip.Without("Supported"), sip.With("Require", "gruu")).Value("pub-gruu"))
	assert.Equal(t, public, h.gruus("a", sip.With("To", "<"+barredURI+">")).Value("pub-gruu"))
	assert.False(t, h.gruus("a", sip.Without("Supported")).Has("pub-gruu"))
	assert.False(t, h.gruus("b", contacts(contactOf("b")+`;pub-gruu="sip:mine@h"`)).Has("pub-gruu"))
}

func TestAPublicGRUUHidesTheSerialNumberOfAPhone(t *testing.T) {
	h := alone(t)
	gr := func(instance string) string {
		return strings.TrimPrefix(h.gruus("a", contacts(contactOf("a")+`;+sip.instance="<`+instance+`>"`)).Value("pub-gruu"), aliceURI+";gr=")
	}
	hidden := gr("urn:gsma:imei:90420156-025763-0")
	assert.Regexp(t, `^urn:uuid:[-0-9a-f]{36}$`, hidden)
	assert.Equal(t, hidden, gr("URN:GSMA:IMEI:904201560257631;svn=42"), "only the first 14 digits count")
	assert.Equal(t, hidden, gr("urn:device-id:meid:90420156025763"))
	assert.NotEqual(t, hidden, gr("urn:gsma:imei:90420156-025764-0"))
	assert.Equal(t, "urn:x:a%3Db%40c", gr("urn:x:a=b@c"))
	assert.Equal(t, 200, h.outcome(aliceURI+";gr=urn:x:a%3Db%40c"))
}

func TestThePublicGRUUsOfTheLast20PhonesThatLeftStayValid(t *testing.T) {
	h := with(t, "plain")
	var gruus []string
	for _, phone := range strings.Split("abcdefghijklmnopqrstuu", "") {
		gruus = append(gruus, h.gruus(phone).Value("pub-gruu"))
		h.bind(phone, leave)
	}
	h.bind("plain", leave)
	assert.Equal(t, []int{404, 480}, []int{h.outcome(gruus[0]), h.outcome(gruus[1])})
}

func TestInADialogAGRUULeadsToTheContactOnlyAlongItsFlow(t *testing.T) {
	h := alone(t)
	gruu := h.gruus("a", contacts(`<sip:a@a.example?Subject=x>;+sip.instance="<urn:x:a>"`)).Value("pub-gruu")
	arrives := func(target string, route ...string) []string {
		d := &stack.Dialog{CallID: "1", Local: "<" + farURI + ">;tag=1", Remote: "<" + aliceURI + ">;tag=2", Target: sip.MustParseURI(target), Route: route}
		h.far.Continue(d, sip.INFO)
		got := h.edge.Reply(sip.INFO, 200)
		return append(got.Values("Route"), got.URI.String())
	}
	assert.Equal(t, []string{hop("a"), "sip:a@a.example"}, arrives(gruu))
	assert.Equal(t, []string{hop("b"), hop("a"), "sip:a@a.example"}, arrives(gruu, hop("b"), hop("a")))
	assert.Equal(t, []string{hop("b"), gruu}, arrives(gruu, hop("b")))
	assert.Equal(t, []string{hop("a"), aliceURI}, arrives(aliceURI, hop("a")))
	assert.Equal(t, []string{hop("a"), bobURI + ";gr=1"}, arrives(bobURI+";gr=1", hop("a")))
	const back = "<" + scscfURI + ";lr>"
	assert.Equal(t, []string{hop("b"), back, hop("a"), gruu}, arrives(gruu, hop("b"), back, hop("a")))
}

func TestATemporaryGRUUCannotBeReadWithoutTheKey(t *testing.T) {
	_, token := cx.SplitGRUU(sip.MustParseURI(alone(t).gruus("a").Value("temp-gruu")))
	ticket, err := base32.StdEncoding.WithPadding(base32.NoPadding).DecodeString(strings.ToUpper(token))
	require.NoError(t, err)
	guess, _ := aes.NewCipher(make([]byte, 16))
	guess.Decrypt(ticket, ticket)
	assert.NotContains(t, string(ticket), "\x00\x00\x00")
}
