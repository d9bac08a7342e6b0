package simservs

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/input"
	"github.com/imsbox/imsbox/internal/testkit/need"
)

func read(text string) (mmtel.Settings, diag.List) {
	var problems diag.List
	d := Read(input.New("f", []byte(text), &problems).XML())
	return *d.MMTel, problems.Sorted()
}

const everything = `<S:simservs xmlns:S="urn:s" xmlns:P="urn:p">
<S:originating-identity-presentation active="false"/>
<S:originating-identity-presentation-restriction/>
<S:terminating-identity-presentation/>
<S:terminating-identity-presentation-restriction active="0"/>
<S:communication-waiting/>
<S:communication-diversion><S:NoReplyTimer>15</S:NoReplyTimer><P:ruleset><P:rule id="r">
 <P:conditions><S:busy/><S:media>video</S:media>
  <P:validity><P:from>2030-01-01T01:00:00+01:00</P:from><P:until>2030-01-02T00:00:00Z</P:until></P:validity></P:conditions>
 <P:actions><S:forward-to><S:target>tel:+1555</S:target><S:notify-caller>false</S:notify-caller>
  <S:reveal-identity-to-caller>not-reveal-GRUU</S:reveal-identity-to-caller><S:reveal-identity-to-target>false</S:reveal-identity-to-target>
  <S:notify-served-user>true</S:notify-served-user></S:forward-to></P:actions></P:rule></P:ruleset></S:communication-diversion>
<S:incoming-communication-barring><P:ruleset><P:rule id="b"><P:conditions><P:identity>
 <P:one id="sip:a@x"/><P:many><P:except domain="x"/></P:many></P:identity></P:conditions>
 <P:actions><S:allow>false</S:allow></P:actions></P:rule></P:ruleset></S:incoming-communication-barring>
<S:outgoing-communication-barring active="false"><P:ruleset><P:rule id="o"><P:conditions><S:international/></P:conditions>
 <P:actions><S:allow>true</S:allow></P:actions></P:rule></P:ruleset></S:outgoing-communication-barring>
</S:simservs>`

func TestEveryServiceUnderAnyPrefix(t *testing.T) {
	start := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	want := mmtel.Settings{
		OIP: mmtel.NotPresented, OIR: mmtel.Restricted, TIP: mmtel.Presented, TIR: mmtel.RestrictionOff,
		Waiting: mmtel.Waiting{Mode: mmtel.TerminalBased},
		Diversion: mmtel.Diversion{NoReply: 15 * time.Second, Rules: []mmtel.DiversionRule{{
			ID: "r", When: mmtel.Busy, To: "tel:+1555", Silent: true, HideFromTarget: true, Notify: true,
			If: mmtel.Conditions{Media: []string{"video"}, During: []mmtel.Period{{From: start, Until: start.AddDate(0, 0, 1)}}},
		}}},
		Barring: mmtel.Barring{
			Incoming: []mmtel.BarringRule{
				{ID: "b", Changeable: true, If: mmtel.Conditions{Parties: []string{"sip:a@x"}}},
				{ID: "b", Changeable: true, If: mmtel.Conditions{Parties: []string{"*"}, Except: []string{"*@x"}}},
			},
			Outgoing: []mmtel.BarringRule{{ID: "o", Allow: true, Changeable: true, If: mmtel.Conditions{Deactivated: true, International: true}}},
		},
	}
	for _, prefix := range []string{"S:", "", "undeclared:"} {
		got, problems := read(strings.ReplaceAll(everything, "S:", prefix))
		assert.Empty(t, problems)
		assert.Equal(t, want, got)
	}
}

func TestAnUnknownConditionDoesNotWidenItsRule(t *testing.T) {
	got, problems := read(`<simservs><incoming-communication-barring><ruleset><rule id="x">
<conditions><presence-status>away</presence-status></conditions></rule></ruleset></incoming-communication-barring>
<flexible-alerting/></simservs>`)
	assert.True(t, got.Barring.Incoming[0].If.Deactivated)
	assert.EqualError(t, problems, "f:2: warning: the condition <presence-status> is not supported, so its rule never applies\n"+
		"f:3: warning: <flexible-alerting> is not supported and has no effect")
}

func TestErrors(t *testing.T) {
	_, problems := read(`<simservs><communication-waiting active="maybe"/>
<communication-diversion><NoReplyTimer>500</NoReplyTimer></communication-diversion></simservs>`)
	assert.EqualError(t, problems.Err(), "f:1: active: `maybe` is neither true nor false; write one of the two\n"+
		"f:2: <NoReplyTimer> holds `500`; use a number from 5 to 180")
}

func TestLabSamples(t *testing.T) {
	var problems diag.List
	sample := func(name string) *mmtel.Settings {
		return Read(input.Open(need.Shared(t, "samples/simservs/"+name), &problems).XML()).MMTel
	}
	xcap := sample("xcap_server_response.xml")
	require.Len(t, xcap.Diversion.Rules, 5)
	assert.Equal(t, mmtel.DiversionRule{ID: "call-diversion-busy", When: mmtel.Busy, If: mmtel.Conditions{Deactivated: true}}, xcap.Diversion.Rules[1])
	assert.Equal(t, mmtel.Conditions{Deactivated: true, Roaming: true}, xcap.Barring.Incoming[1].If)
	assert.Equal(t, 30*time.Second, sample("clearwater_default.xml").Diversion.NoReply)
	assert.Equal(t, []mmtel.BarringRule{{ID: "rule1", Allow: true, Changeable: true, If: mmtel.Conditions{International: true}}}, sample("clearwater_cb.xml").Barring.Outgoing)
	assert.Empty(t, problems)
}
