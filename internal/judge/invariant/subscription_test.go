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
	"github.com/imsbox/imsbox/topology"
)

func TestANotifierThatMisleadsIsNoticed(t *testing.T) {
	o := &owner{T: t}
	box := imsbox.New(o, topology.Default(), topology.WithMailbox("bob"),
		topology.WithMMTel("bob", mmtel.Settings{Conference: true, OIR: mmtel.Permanent}), topology.WithMMTel("alice", mmtel.Settings{TIR: mmtel.Permanent}))
	alice, bob := box.UE("alice"), box.UE("bob")
	box.SetMessageSummary("bob", as.MessageSummary{New: 1})
	conference := bob.StartConference()
	conference.WatchConference()
	conference.AddParty("alice")
	alice.ExpectCall().Answer()
	box.Wait(time.Second)
	box.Release()

	// found replaces a text in all that a node has sent, by one of the same length.
	found := func(from, old, with string) (all string) {
		run := copyOf(o, box).Run
		run.Mailbox = o.run.Mailbox
		for _, p := range run.Trace.Packets {
			if p.From == from && bytes.HasPrefix(p.Data, []byte("NOTIFY")) {
				p.Data = bytes.ReplaceAll(p.Data, []byte(old), []byte(with))
			}
		}
		require.Len(t, with, len(old))
		for _, v := range new(Checker).Check(run) {
			all += string(v.Rule) + v.Found
		}
		return all
	}
	assert.Empty(t, found("", "", ""))
	assert.Contains(t, found("mmtel", `"full" version="1">`+"\n <conference-description>\n", `"partial" version="1"><conference-description>`), "a part of the state")
	assert.Contains(t, found("mmtel", `version="3"`, `version="2"`), "version 2 after 2")
	assert.Contains(t, found("mmtel", `version="2"`, `version="3"`), "version 3 after 1")
	assert.Contains(t, found("mmtel", "active;expires=3600", "terminated;x=123456"), "that it had ended")
	assert.Contains(t, found("mwi", "expires=3600", "expires=3601"), "more time than the 3600 s")
	assert.Contains(t, found("mwi", "Voice-Message: 1/0", "Voice-Message: 2/0"), "the mailbox of bob holds 1/0")
	assert.Contains(t, found("mwi", "Waiting: yes", "Waiting:  no"), "the mailbox of bob holds 1/0")
	assert.Contains(t, found("pcscf", `"sip:anonymous1@anonymous.invalid"`, `"tel:+12025550102"                `), "names bob")
	assert.Contains(t, found("pcscf", `"sip:anonymous2@anonymous.invalid"`, `"tel:+12025550101"                `), "names alice")
}
