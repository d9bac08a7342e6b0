package topology_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/topology"
)

func TestMMTelRulesNamePartiesByURI(t *testing.T) {
	const carol = "sip:carol@ims.mnc001.mcc001.3gppnetwork.org"
	option := topology.WithMMTel("bob", mmtel.Settings{Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{
		{To: "+1 (303) 555-0100", If: mmtel.Conditions{Parties: []string{"carol", "*@example.org", "+1900*"}}},
		{To: "carol"},
	}}})
	n, err := topology.Build(topology.Default(), option)
	require.NoError(t, err)

	bob := n.Subscriber("bob")
	rules := bob.MMTel.Diversion.Rules
	assert.Equal(t, "tel:+13035550100", rules[0].To)
	assert.Equal(t, []string{carol, "tel:+12025550103", "*@example.org", "+1900*"}, rules[0].If.Parties)
	assert.Equal(t, carol, rules[1].To)
	require.Len(t, bob.IFCs, 1)
	assert.Equal(t, "sip:"+n.Server("mmtel").Host, bob.IFCs[0].Server)

	again, err := topology.Build(n)
	require.NoError(t, err)
	assert.Equal(t, n, again)
}

func TestBadMMTelSettings(t *testing.T) {
	forward := func(rule mmtel.DiversionRule) mmtel.Settings {
		return mmtel.Settings{Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{rule}}}
	}
	for want, settings := range map[string]mmtel.Settings{
		"no restriction `always`":      {TIR: "always"},
		"1s is out of range":           {Diversion: mmtel.Diversion{NoReply: time.Second}},
		"99 is out of range":           {Diversion: mmtel.Diversion{Limit: 99}},
		"the mode is missing":          {Waiting: mmtel.Waiting{Timer: time.Minute}},
		"`carl` is no subscriber":      forward(mmtel.DiversionRule{To: "carl"}),
		"`mailto:x` is not a SIP":      forward(mmtel.DiversionRule{To: "mailto:x"}),
		"no event `engaged`":           forward(mmtel.DiversionRule{When: "engaged"}),
		"no media type `vidoe`":        forward(mmtel.DiversionRule{If: mmtel.Conditions{Media: []string{"vidoe"}}}),
		"not an international number":  forward(mmtel.DiversionRule{If: mmtel.Conditions{Except: []string{"900*"}}}),
		"period ends before it starts": forward(mmtel.DiversionRule{If: mmtel.Conditions{During: []mmtel.Period{{From: time.Unix(9, 0), Until: time.Unix(1, 0)}}}}),
	} {
		_, err := topology.Build(topology.Default(), topology.WithMMTel("bob", settings))
		assert.ErrorContains(t, err, want)
	}
}
