package invariant_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as/mmtel"
	. "github.com/imsbox/imsbox/internal/judge/invariant" //nolint:revive // the rules read better bare
	"github.com/imsbox/imsbox/sip"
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

func TestOIRIsOwedWhileItIsSwitchedOn(t *testing.T) {
	o := &owner{T: t}
	box := imsbox.New(o, topology.Default())
	alice, bob := box.UE("alice"), box.UE("bob")
	alice.Call("bob")
	bob.ExpectCall()
	h := copyOf(o, box)
	box.Release()
	h.Stage = Running
	dialled, rang := h.packets("alice", "pcscf", "INVITE", sip.INVITE)[0].Sent, h.packets("pcscf", "bob", "INVITE", sip.INVITE)[0].Sent
	owed := func(switched ...time.Duration) bool {
		h.OIRSwitched = map[string][]time.Duration{"alice": switched}
		return slices.ContainsFunc(new(Checker).Check(h.Run), func(v Violation) bool { return v.Rule == Privacy })
	}
	assert.False(t, owed())
	assert.True(t, owed(dialled-1))
	assert.False(t, owed(dialled))
	assert.False(t, owed(1, 2))
	assert.True(t, owed(1, rang+1))
	assert.False(t, owed(1, rang))

	restricted, err := topology.Build(topology.Default(), topology.WithMMTel("alice", mmtel.Settings{OIR: mmtel.Restricted}))
	require.NoError(t, err)
	h.Topology = &restricted
	assert.True(t, owed())
	assert.True(t, owed(rang+1))
	assert.False(t, owed(rang))
	assert.False(t, owed(1))
	assert.True(t, owed(1, 2))
}

func TestEachSwitchOfOIRIsNoted(t *testing.T) {
	o := &owner{T: t}
	box := imsbox.New(o, topology.Default(), topology.WithMMTel("bob", mmtel.Settings{OIR: mmtel.Restricted}))
	for user, want := range map[string][]int{"alice": {0, 1, 1, 2, 3}, "bob": {0, 0, 0, 1, 2}} {
		for i, code := range []string{"#43#", "*31#", "*43#", "#31#", "*31#"} {
			box.UE(user).DialCode(code)
			assert.Len(t, o.run.OIRSwitched[user], want[i], "%s %s", user, code)
		}
	}
}

func TestAfterAFaultOIRIsOwedByAServerThatSawTheCall(t *testing.T) {
	for _, served := range []string{"alice", "bob"} {
		o := &owner{T: t}
		box := imsbox.New(o, topology.Default(), topology.WithMMTel(served, mmtel.Settings{}))
		alice, bob := box.UE("alice"), box.UE("bob")
		alice.Call("bob")
		bob.ExpectCall()
		h := copyOf(o, box)
		box.Release()
		h.Stage, h.OIRSwitched, h.Trace.Packets[0].Fault = Running, map[string][]time.Duration{"alice": {1}}, "delayed"
		assert.Equal(t, served == "alice", slices.ContainsFunc(new(Checker).Check(h.Run), func(v Violation) bool { return v.Rule == Privacy }))
	}
}
