package invariant_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mmtel"
	. "github.com/imsbox/imsbox/internal/judge/invariant" //nolint:revive // the rules read better bare
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

func TestUSSDOutOfTurnOrWithMediaIsNoticed(t *testing.T) {
	o := &owner{T: t}
	box := imsbox.New(o, topology.Default(), topology.WithUSSD("*1#", func(d *as.Dialogue) {
		d.Ask("a", func(string) { d.Ask("b", func(string) { d.End("c") }) })
	}))
	alice := box.UE("alice")
	alice.SendUSSD("*1#")
	for _, question := range []string{"a", "b"} {
		alice.ExpectUSSD(question)
		alice.ReplyUSSD("1")
	}
	box.Settle()
	require.Empty(t, new(Checker).Check(copyOf(o, box).Run))

	found := func(from, to, start string, method sip.Method, old, text string) string {
		h := copyOf(o, box)
		p := h.packets(from, to, start, method)[0]
		p.Data = bytes.Replace(p.Data, []byte(old), []byte(text), 1)
		violations := new(Checker).Check(h.Run)
		require.NotEmpty(t, violations)
		assert.Equal(t, USSDTurns, violations[0].Rule)
		return violations[0].Found
	}
	assert.Regexp(t, "^ussd sent the INFO .* before the other end had replied", found("scscf", "ussd", "INFO", sip.INFO, "3gpp.ussd+xml", "3gpp.else+xml"))
	assert.Regexp(t, "^alice sent the INFO .* before the other end had replied", found("pcscf", "alice", "INFO", sip.INFO, "3gpp.ussd+xml", "3gpp.else+xml"))
	assert.Regexp(t, "^ussd sent the 200 .* whose port is not zero", found("ussd", "scscf", "SIP/2.0 200", sip.INVITE, "m=audio 0", "m=audio 8"))
}

func TestOIRIsOwedUntilItsUserLiftsIt(t *testing.T) {
	o := &owner{T: t}
	box := imsbox.New(o, topology.Default())
	alice, bob := box.UE("alice"), box.UE("bob")
	alice.Call("bob")
	bob.ExpectCall()
	h := copyOf(o, box)
	box.Release()
	restricted, err := topology.Build(topology.Default(), topology.WithMMTel("alice", mmtel.Settings{OIR: mmtel.Restricted}))
	require.NoError(t, err)
	h.Stage, h.Topology = Running, &restricted
	sent := h.packets("pcscf", "bob", "INVITE", sip.INVITE)[0].Sent
	assert.NotEmpty(t, new(Checker).Check(h.Run))
	h.Lifted = map[string]time.Duration{"alice": sent + 1}
	assert.NotEmpty(t, new(Checker).Check(h.Run))
	h.Lifted["alice"] = sent
	assert.Empty(t, new(Checker).Check(h.Run))
}
