package simservs

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/files/input"
	"github.com/imsbox/imsbox/internal/ims/xcap"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

func ruleset(service, rules string) string {
	return "<" + service + "><cp:ruleset>" + rules + "</cp:ruleset></" + service + ">"
}

func forwardTo(target string) string {
	return ruleset(diversion, `<cp:rule id="r"><cp:actions><forward-to><target>`+target+`</target></forward-to></cp:actions></cp:rule>`)
}

func TestWhatAUserCannotLift(t *testing.T) {
	off := func(service string) string { return "<" + service + ` active="false"/>` }
	on := func(service string) string { return "<" + service + "/>" }
	shown := func(service string) string {
		return "<" + service + "><default-behaviour>presentation-not-restricted</default-behaviour></" + service + ">"
	}
	barred := mmtel.Settings{Barring: mmtel.Barring{Outgoing: []mmtel.BarringRule{{ID: "bill"}}}}
	for _, c := range []struct {
		operator          mmtel.Settings
		service, ok, lift string
	}{
		{mmtel.Settings{OIR: mmtel.Permanent}, oir, on(oir), shown(oir)},
		{mmtel.Settings{TIR: mmtel.Permanent}, tir, on(tir), off(tir)},
		{mmtel.Settings{OIR: mmtel.RestrictionOff}, oir, off(oir), shown(oir)},
		{mmtel.Settings{OIP: mmtel.NotPresented}, oip, off(oip), on(oip)},
		{mmtel.Settings{TIP: mmtel.Override}, tip, on(tip), off(tip)},
		{barred, outgoing, ruleset(outgoing, `<cp:rule id="bill"/>`), on(outgoing)},
		{barred, outgoing, ruleset(outgoing, `<cp:rule id="bill"/>`), ruleset(outgoing, `<cp:rule id="bill"><cp:conditions><new/></cp:conditions></cp:rule>`)},
		{barred, outgoing, ruleset(outgoing, `<cp:rule id="bill"/>`), ruleset(outgoing, `<cp:rule id="bill"><cp:actions><allow>1</allow></cp:actions></cp:rule>`)},
		{
			mmtel.Settings{Barring: mmtel.Barring{Anonymous: true}}, incoming,
			ruleset(incoming, `<cp:rule id="ACR"><cp:conditions><anonymous/></cp:conditions></cp:rule>`), off(incoming),
		},
	} {
		s := storeOf(c.operator)
		require.NoError(t, s.Replace("bob", document(t, c.ok)))
		text, tag := stored(t, s)
		before := s.Settings("bob")
		assert.Equal(t, writable(&c.operator), before)

		assert.ErrorContains(t, s.Replace("bob", document(t, c.lift)), c.service+": the operator ")
		assert.ErrorContains(t, s.Amend("bob", Empty), c.service+": the operator ")
		sameText, sameTag := stored(t, s)
		assert.Equal(t, text+tag, sameText+sameTag)

		require.NoError(t, s.Replace("bob", nil))
		assert.Equal(t, before, s.Settings("bob"))
		require.NoError(t, s.Amend("bob", Empty))
		assert.Equal(t, before, s.Settings("bob"))
	}
}

func TestWhatAUserCanChange(t *testing.T) {
	s := storeOf(mmtel.Settings{
		OIR: mmtel.Restricted, Waiting: mmtel.Waiting{Mode: mmtel.NetworkBased}, Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{To: "tel:+1"}}},
		Barring: mmtel.Barring{Incoming: []mmtel.BarringRule{{Changeable: true}, {If: mmtel.Conditions{Deactivated: true}}}},
	})
	require.NoError(t, s.Change("bob", func(m *mmtel.Settings) {
		m.OIP, m.OIR, m.TIR, m.Waiting.Mode = mmtel.NotPresented, mmtel.RestrictionOff, mmtel.Restricted, mmtel.WaitingOff
		m.Diversion, m.Barring = mmtel.Diversion{NoReply: time.Minute}, mmtel.Barring{}
	}))
	assert.Equal(t, &mmtel.Settings{
		OIP: mmtel.NotPresented, OIR: mmtel.RestrictionOff, TIP: mmtel.Presented, TIR: mmtel.Restricted,
		Waiting: mmtel.Waiting{Mode: mmtel.WaitingOff}, Diversion: mmtel.Diversion{NoReply: time.Minute},
	}, s.Settings("bob"))
	require.NoError(t, s.Change("bob", func(m *mmtel.Settings) { m.OIR, m.Waiting.Mode = mmtel.NotRestricted, mmtel.TerminalBased }))
	assert.Equal(t, mmtel.NotRestricted, s.Settings("bob").OIR)
	assert.Equal(t, mmtel.NetworkBased, s.Settings("bob").Waiting.Mode)

	s = storeOf(mmtel.Settings{Waiting: mmtel.Waiting{Mode: mmtel.WaitingOff}})
	require.NoError(t, s.Replace("bob", Empty))
	assert.Equal(t, mmtel.WaitingOff, s.Settings("bob").Waiting.Mode)
	require.NoError(t, s.Change("bob", func(m *mmtel.Settings) { m.Waiting.Mode = mmtel.TerminalBased }))
	assert.Equal(t, mmtel.TerminalBased, s.Settings("bob").Waiting.Mode)
}

func TestAnEditOfWhatTheDocumentLacksIsRefused(t *testing.T) {
	for want, m := range map[string]mmtel.Settings{
		"oip: override": {OIP: mmtel.Override}, "tip: override": {TIP: mmtel.Override}, "oir: permanent": {OIR: mmtel.Permanent},
		"tir: permanent": {TIR: mmtel.Permanent}, "no_screening": {NoScreening: true}, "transfer": {Transfer: mmtel.TransferOn},
		"conference": {Conference: true}, "deflection": {Diversion: mmtel.Diversion{Deflection: true}}, "limit": {Diversion: mmtel.Diversion{Limit: 1}},
		"silent": {Waiting: mmtel.Waiting{Silent: true}}, "timer": {Waiting: mmtel.Waiting{Timer: time.Minute}},
		`wait for "engaged"`: {Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{When: "engaged"}}}},
	} {
		assert.ErrorContains(t, storeOf(mmtel.Settings{}).Change("bob", func(edited *mmtel.Settings) { *edited = m }), want)
	}
}

func TestValidation(t *testing.T) {
	repeat := func(n int, format string) (all string) {
		for i := range n {
			all += fmt.Sprintf(format, i)
		}
		return all
	}
	parties := func(n int) string {
		return ruleset(incoming, `<cp:rule id="r"><cp:conditions><cp:identity>`+repeat(n, `<cp:one id="tel:+%d"/>`)+`</cp:identity></cp:conditions></cp:rule>`)
	}
	for services, want := range map[string]xcap.Condition{
		forwardTo("sips:a@x"): "", forwardTo(" tel:555;phone-context=x "): "", forwardTo(""): "",
		forwardTo("carol"): xcap.ConstraintFailure, forwardTo("mailto:a@x"): xcap.ConstraintFailure,
		forwardTo("sip:a@x?Subject=x"): xcap.ConstraintFailure, forwardTo("sip:a@x&#13;&#10;To:x"): xcap.ConstraintFailure,
		ruleset(incoming, repeat(200, `<cp:rule id="r%d"/>`)): "", ruleset(incoming, repeat(201, `<cp:rule id="r%d"/>`)): xcap.ConstraintFailure,
		parties(2000): "", parties(2001): xcap.ConstraintFailure,
		`<later a="{{ b }}"/><v:communication-waiting xmlns:v="urn:v" active="?"/>`: "",

		ruleset(incoming, `<cp:rule id="r"/><cp:rule id="r"/>`):                               xcap.NotUnique,
		ruleset(incoming, `<cp:rule/>`):                                                       xcap.SchemaError,
		ruleset(incoming, `<cp:rule id="a b"/>`):                                              xcap.SchemaError,
		ruleset(incoming, `<rule id="r"/>`):                                                   xcap.SchemaError,
		`<communication-waiting xmlns=""/>`:                                                   xcap.SchemaError,
		`<communication-waiting active="yes"/>`:                                               xcap.SchemaError,
		`<communication-waiting/><communication-waiting/>`:                                    xcap.SchemaError,
		`<communication-diversion><NoReplyTimer>181</NoReplyTimer></communication-diversion>`: xcap.SchemaError,
	} {
		_, err := Settings(document(t, services))
		if refusal, refused := errors.AsType[*xcap.Error](err); assert.Equal(t, want != "", refused, "%.200s", services) && refused {
			assert.Equal(t, want, refusal.Condition, "%.200s", services)
		}
	}
	bare, _ := xcap.Parse("<simservs/>")
	_, err := Settings(bare)
	assert.ErrorContains(t, err, "the root element must be <simservs>, in the namespace")
	assert.Equal(t, []int{input.MaxSize, input.MaxDepth}, []int{xcap.MaxSize, xcap.MaxDepth})
}

func TestAVendorsElementIsNotTakenForOurs(t *testing.T) {
	m, err := Settings(document(t, `<communication-waiting xmlns:v="urn:v" v:active="false"/><Communication-Diversion><NoReplyTimer>9</NoReplyTimer></Communication-Diversion>`+
		ruleset(incoming, `<cp:rule id="r"><cp:conditions><roaming xmlns="urn:v"/></cp:conditions></cp:rule>`)))
	require.NoError(t, err)
	assert.Equal(t, &mmtel.Settings{
		Waiting: mmtel.Waiting{Mode: mmtel.TerminalBased},
		Barring: mmtel.Barring{Incoming: []mmtel.BarringRule{{ID: "r", Changeable: true, If: mmtel.Conditions{Deactivated: true}}}},
	}, m)
}

// foreign has other prefixes, a service that is off, elements that mean nothing here, and rules of every awkward kind.
const foreign = `<s:simservs xmlns:s="` + Namespace + `" xmlns:p="` + PolicyNamespace + `"><!-- mine -->
<s:communication-diversion active="false"><p:ruleset>
<p:rule id="always"><p:actions><s:forward-to><s:target>tel:+1</s:target><s:ringtone/></s:forward-to></p:actions></p:rule>
<p:rule id="busy"><p:conditions><s:rule-deactivated/><s:busy/></p:conditions></p:rule>
<p:rule id="away"><p:conditions><s:no-answer/><s:presence-status>away</s:presence-status></p:conditions></p:rule>
</p:ruleset></s:communication-diversion>
<s:incoming-communication-barring><p:ruleset><p:rule id="groups"><p:conditions><p:identity><p:one id="tel:+2"/><p:many domain="x"/></p:identity>
</p:conditions></p:rule></p:ruleset></s:incoming-communication-barring><s:outgoing-communication-barring/>
<s:originating-identity-presentation-restriction active="false"/></s:simservs>`

func TestRewritingKeepsWhatItDoesNotUnderstand(t *testing.T) {
	s := storeOf(mmtel.Settings{})
	d, _ := xcap.Parse(foreign)
	require.NoError(t, s.Replace("bob", d))
	require.NoError(t, s.Change("bob", func(m *mmtel.Settings) {
		m.Diversion.NoReply, m.Diversion.Rule(mmtel.Always).If.Deactivated = 9*time.Second, false
	}))
	want := strings.NewReplacer(`active="false"><p:ruleset>`, `active="true"><NoReplyTimer`+declarations+`>9</NoReplyTimer><p:ruleset>`,
		"</s:presence-status>", "</s:presence-status><rule-deactivated"+declarations+"/>").Replace(foreign)
	got, _ := stored(t, s)
	assert.Equal(t, want, got)
}

func TestARewrittenDocumentSaysWhatWasAskedFor(t *testing.T) {
	first, _ := stored(t, storeOf(mmtel.Settings{}))
	starts := []string{foreign, Empty.Text, first}
	rapid.Check(t, func(t *rapid.T) {
		d, _ := xcap.Parse(rapid.SampledFrom(starts).Draw(t, "start"))
		for range 3 {
			before, err := Settings(d)
			require.NoError(t, err)
			var want *mmtel.Settings
			changed, err := Rewrite(d, before, func(m *mmtel.Settings) { editAtRandom(t, m); want = writable(m) })
			require.NoError(t, err)
			got, err := Settings(changed)
			require.NoError(t, err)
			require.Equal(t, write(want), write(writable(got)))

			if selector, body := difference(d, changed); selector != "" {
				s, _ := xcap.ParseSelector(selector, Bindings, Namespace)
				d, err = d.Put(s, body)
				require.NoError(t, err)
				require.Equal(t, changed.Text, d.Text)
			}
			d = changed
		}
	})
}

func editAtRandom(t *rapid.T, m *mmtel.Settings) {
	switch rapid.IntRange(0, 6).Draw(t, "edit") {
	case 0:
		r := m.Diversion.Rule(rapid.SampledFrom(append(events[:len(events):len(events)], mmtel.Always)).Draw(t, "event"))
		r.To, r.If.Deactivated, r.Silent = rapid.SampledFrom([]string{"tel:+1", "sip:a&b@x"}).Draw(t, "to"), rapid.Bool().Draw(t, "off"), rapid.Bool().Draw(t, "silent")
	case 1:
		m.Diversion.Rules = rapid.Permutation(m.Diversion.Rules).Draw(t, "order")
	case 2:
		m.Barring.Incoming = m.Barring.Incoming[min(1, len(m.Barring.Incoming)):]
	case 3:
		m.Barring.IncomingRule(mmtel.Conditions{Roaming: rapid.Bool().Draw(t, "roaming")}).If.Deactivated = false
	case 4:
		m.Barring.OutgoingRule(mmtel.Conditions{}).If.Deactivated = false
	case 5:
		m.OIR = rapid.SampledFrom([]mmtel.Restriction{mmtel.Restricted, mmtel.NotRestricted, mmtel.RestrictionOff}).Draw(t, "oir")
	default:
		m.Diversion.NoReply = time.Duration(rapid.IntRange(5, 180).Draw(t, "timer")) * time.Second
	}
}

func TestOtherServersDocumentsAreAccepted(t *testing.T) {
	for _, name := range []string{"xcap_server_response.xml", "clearwater_default.xml", "clearwater_cb.xml"} {
		text, err := os.ReadFile(need.Shared(t, "samples/simservs/"+name))
		require.NoError(t, err)
		d, err := xcap.Parse(string(text))
		require.NoError(t, err)
		s := storeOf(mmtel.Settings{})
		require.NoError(t, s.Replace("bob", d))
		require.NoError(t, s.Change("bob", func(m *mmtel.Settings) {
			*m.Diversion.Rule(mmtel.Busy) = mmtel.DiversionRule{When: mmtel.Busy, To: "tel:+1"}
		}))
		assert.Equal(t, "tel:+1", writable(s.Settings("bob")).Diversion.Rule(mmtel.Busy).To, name)
	}
}

// No document that the store accepts lifts the operator's barring, or cannot be changed by a code.
func FuzzStore(f *testing.F) {
	f.Add(foreign)
	f.Fuzz(func(t *testing.T, text string) {
		fixed := mmtel.BarringRule{ID: "bill", If: mmtel.Conditions{Roaming: true}}
		s := storeOf(mmtel.Settings{Barring: mmtel.Barring{Incoming: []mmtel.BarringRule{fixed}}})
		d, err := xcap.Parse(strings.Replace(text, `<p:rule id="groups">`, `<p:rule id="bill"><p:conditions><s:roaming/></p:conditions></p:rule><p:rule id="groups">`, 1))
		if err != nil || s.Replace("bob", d) != nil {
			return
		}
		assert.Contains(t, s.Settings("bob").Barring.Incoming, fixed)
		require.NoError(t, s.Change("bob", func(m *mmtel.Settings) {
			r := m.Diversion.Rule(mmtel.Busy)
			r.To, r.If.Deactivated = "tel:+9", false
		}))
		assert.False(t, writable(s.Settings("bob")).Diversion.Rule(mmtel.Busy).If.Deactivated)
	})
}
