package explain

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/topology"
)

func TestAUSSDDialogueIsJudgedByItsTurns(t *testing.T) {
	asks := func(d *as.Dialogue) { d.Ask("?", func(string) { d.End("Done.") }) }
	waits := func(box *imsbox.Box, _ *imsbox.UE) { box.Wait(70 * time.Second) }
	repliesLate := func(box *imsbox.Box, alice *imsbox.UE) {
		box.Wait(50 * time.Second)
		alice.ReplyUSSD("1")
	}
	for name, c := range map[string]struct {
		service func(*as.Dialogue)
		user    func(*imsbox.Box, *imsbox.UE)
		pushed  bool
		want    string
	}{
		"done":           {service: asks, user: repliesLate, want: "succeeded"},
		"notified":       {service: func(d *as.Dialogue) { d.End("Hello.") }, user: waits, pushed: true, want: "succeeded"},
		"no reply":       {service: asks, user: waits, want: "failed ussd-timeout ue1"},
		"pushed in vain": {service: asks, user: waits, pushed: true, want: "failed ussd-timeout ue1"},
		"silent service": {service: func(*as.Dialogue) {}, user: waits, want: "failed ussd-timeout as"},
		"refused":        {service: func(d *as.Dialogue) { d.Fail("No credit.") }, user: waits, want: "failed ussd-error as"},
		"refused at once after a late reply": {
			service: func(d *as.Dialogue) { d.Ask("?", func(string) { d.Fail("") }) }, user: repliesLate, want: "failed ussd-error as",
		},
		"left late": {service: asks, want: "succeeded noted", user: func(box *imsbox.Box, alice *imsbox.UE) {
			box.Wait(50 * time.Second)
			alice.CancelUSSD()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			result := record(t, func(box *imsbox.Box) {
				alice := box.UE("alice")
				if c.pushed {
					box.PushUSSD("alice", "*100#")
				} else {
					alice.SendUSSD("*100#")
				}
				c.user(box, alice)
			}, topology.WithUSSD("*100#", c.service)).explain(t)
			p := last(result.Procedures)
			got := string(p.Outcome) + strings.Repeat(" noted", len(p.Notes))
			if p.Cause != nil {
				got += " " + p.Cause.ID() + " " + p.Cause.Node
			}
			assert.Equal(t, c.want, got, printed(result))
			assert.Equal(t, "call USSD", string(p.Kind)+" "+p.Detail)
			if !c.pushed {
				assert.Regexp(t, `USSD +\w+ +200 .* alice → \*100# \(lasted`, printed(result))
			}
		})
	}
}

func TestAShortMessageFailsByItsRPError(t *testing.T) {
	result := record(t, func(box *imsbox.Box) {
		alice := box.UE("alice")
		alice.Expecting(1).SendSMS("bob", "x")
		alice.SendSMS("carol", "y")
	}, topology.WithSMS("alice", "carol")).bare().explain(t)
	var got []Outcome
	for _, p := range result.Procedures {
		if p.Detail == forSMS && strings.Contains(p.From, "alice") {
			got = append(got, p.Outcome)
		}
	}
	assert.Equal(t, []Outcome{Failed, Succeeded}, got)
	assert.Contains(t, strings.Join(strings.Fields(printed(result)), " "), "refused the short message with an RP-ERROR: cause 1")
}

func TestKeysAreListedAsTheyWereDialled(t *testing.T) {
	p := Procedure{Kind: Call, From: "sip:alice@home", To: "tel:%2A21%2a%2B1%2b%23;phone-context=home"}
	assert.Equal(t, "alice → *21*+1+#", p.who())
}
