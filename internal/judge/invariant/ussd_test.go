package invariant_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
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
