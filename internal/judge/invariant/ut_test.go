package invariant_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	. "github.com/imsbox/imsbox/internal/judge/invariant" //nolint:revive // the rules read better bare
	"github.com/imsbox/imsbox/topology"
)

func TestAServerThatIsWrongOnUtIsNoticed(t *testing.T) {
	o := &owner{T: t}
	operator := mmtel.Settings{OIR: mmtel.Permanent, TIP: mmtel.Override, Barring: mmtel.Barring{Anonymous: true, Outgoing: []mmtel.BarringRule{{}}}}
	box := imsbox.New(o, topology.Default(), topology.WithMMTel("bob", operator))
	bob := box.OfflineUE("bob")
	first := bob.XCAP(imsbox.XCAPRequest{}).ETag
	bob.Divert(mmtel.Busy, "carol")
	second := bob.XCAP(imsbox.XCAPRequest{}).ETag
	bob.Divert(mmtel.Busy, "")
	third := bob.XCAP(imsbox.XCAPRequest{}).ETag

	broken := func(old, forged string, lift func(*mmtel.Settings)) (rules []Rule) {
		run := copyOf(o, box).Run
		for _, p := range run.Trace.Packets {
			p.Data = bytes.Replace(p.Data, []byte(old), []byte(forged), 1)
		}
		now := *o.run.Settings.Settings("bob")
		lift(&now)
		run.Settings = func(string) *mmtel.Settings { return &now }
		for _, v := range new(Checker).Check(run) {
			rules = append(rules, v.Rule)
		}
		return rules
	}
	nothing := func(*mmtel.Settings) {}
	assert.Empty(t, broken("", "", nothing))
	assert.Contains(t, broken("/sip:bob@", "/sip:alice@", nothing), OwnDocument)
	assert.Contains(t, broken("If-Match: "+second, "If-Match: "+first, nothing), EntityTags)
	assert.Contains(t, broken("ETag: "+third, "ETag: "+second, nothing), EntityTags)
	assert.Contains(t, broken("ETag: "+third, "ETag: "+first, nothing), EntityTags)
	for _, lift := range []func(*mmtel.Settings){
		func(m *mmtel.Settings) { m.OIR = mmtel.Restricted },
		func(m *mmtel.Settings) { m.TIR = mmtel.Permanent },
		func(m *mmtel.Settings) { m.TIP = mmtel.Presented },
		func(m *mmtel.Settings) { m.OIP = mmtel.Override },
		func(m *mmtel.Settings) { m.Barring.Incoming = nil },
		func(m *mmtel.Settings) { m.Barring.Outgoing = []mmtel.BarringRule{{Changeable: true}} },
	} {
		assert.Equal(t, []Rule{OperatorsWord}, broken("", "", lift))
	}
}
