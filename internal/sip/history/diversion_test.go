package history_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/history"
	"github.com/imsbox/imsbox/sip"
)

func inviteWith(diversion, info string) *sip.Message {
	m := sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:z@x"))
	for name, value := range map[string]string{history.DiversionHeader: diversion, history.Header: info} {
		if value != "" {
			m.Set(name, value)
		}
	}
	return m
}

func list(m *sip.Message, name string) string { return strings.Join(m.Values(name), ", ") }

func TestFromDiversion(t *testing.T) {
	for name, c := range map[string]struct{ diversion, info, want string }{
		"the oldest comes first": {
			`<sip:b@x>;reason="User-Busy";privacy=name, <sip:a@x>;reason=follow-me;privacy=off`, "",
			"<sip:a@x>;index=1, <sip:b@x;cause=404?Privacy=history>;index=1.1;mp=1, <sip:z@x;cause=486>;index=1.1.1;mp=1.1",
		},
		"a counter makes placeholders": {
			"<sip:b@x>;reason=no-answer;counter=2, <sip:a@x>;reason=unconditional", "",
			"<sip:a@x>;index=1, <sip:unknown@unknown.invalid;cause=302>;index=1.1;mp=1, " +
				"<sip:b@x;cause=404>;index=1.1.1;mp=1.1, <sip:z@x;cause=408>;index=1.1.1.1;mp=1.1.1",
		},
		"a number becomes a SIP URI": {
			"<tel:+15550100>;reason=deflection;privacy=uri", "",
			"<sip:+15550100@unknown.invalid;user=phone?Privacy=history>;index=1, <sip:z@x;cause=480>;index=1.1;mp=1",
		},
		"only news is added": {
			"<sip:b@x>;reason=unavailable, <sip:a@x>;reason=unconditional;privacy=full", "<sip:a@x>;index=1, <sip:b@x;cause=302>;index=1.1;mp=1",
			"<sip:a@x?Privacy=history>;index=1, <sip:b@x;cause=302>;index=1.1;mp=1, <sip:z@x;cause=503>;index=1.1.1;mp=1.1",
		},
	} {
		m := inviteWith(c.diversion, c.info)
		assert.True(t, history.FromDiversion(m), name)
		assert.Equal(t, c.want, list(m, history.Header), name)
		assert.False(t, m.Has(history.DiversionHeader), name)
	}
}

func TestWhatCannotBeMappedIsKept(t *testing.T) {
	message := inviteWith("<sip:a@x>", "")
	message.Method = sip.MESSAGE
	for _, m := range []*sip.Message{message, inviteWith("<sip:a@x>, <broken", ""), inviteWith(strings.Repeat("<sip:a@x>, ", 32)+"<sip:a@x>", "")} {
		before := string(m.Bytes())
		assert.False(t, history.FromDiversion(m))
		assert.Equal(t, before, string(m.Bytes()))
	}
}

func TestToDiversion(t *testing.T) {
	const (
		info = "<sip:a@x?Privacy=history>;index=1, <sip:b@x;cause=487>;index=1.1;mp=1, <sip:z@x;cause=486>;index=1.1.1;mp=1.1"
		a, b = "<sip:a@x>;reason=deflection;counter=1;privacy=full", "<sip:b@x>;reason=user-busy;counter=1;privacy=off"
	)
	for _, c := range []struct {
		diversion, info string
		keepsInfo       bool
	}{{"", info, false}, {a, info, false}, {"", info + ", <sip:z@192.0.2.1>;index=1.1.1.1;rc=1.1.1", true}} {
		m := inviteWith(c.diversion, c.info)
		assert.True(t, history.ToDiversion(m))
		assert.Equal(t, b+", "+a, list(m, history.DiversionHeader))
		assert.Equal(t, c.keepsInfo, m.Has(history.Header))
	}
}

func TestWithholdCoversDiversionAndWhatDoesNotParse(t *testing.T) {
	m := inviteWith(`"B" <sip:b@x>;reason=away;privacy=name, <sip:a@x>;privacy=off`, "<sip:a@x>;index=1, <sip:b@x?Privacy=history")
	assert.True(t, history.Withhold(m))
	assert.Equal(t, "<sip:anonymous@anonymous.invalid>;reason=away, <sip:a@x>;privacy=off", list(m, history.DiversionHeader))
	assert.Equal(t, "<sip:a@x>;index=1", list(m, history.Header))
}

// RFC 7544 5 and 6
func TestEachReasonHasItsCause(t *testing.T) {
	for reason, cause := range map[string]string{"unknown": "404", "unconditional": "302", "user-busy": "486", "no-answer": "408", "deflection": "480", "unavailable": "503"} {
		diversion := `"A" <sip:a@x>;reason=` + reason + ";counter=1;privacy=off"
		m := inviteWith(diversion, "")
		assert.True(t, history.FromDiversion(m))
		assert.Equal(t, `"A" <sip:a@x>;index=1, <sip:z@x;cause=`+cause+">;index=1.1;mp=1", list(m, history.Header))
		assert.True(t, history.ToDiversion(m))
		assert.Equal(t, diversion, list(m, history.DiversionHeader))
	}
}

// RFC 7544 3.4
func TestADiversionIsKnownByItsUserAndItsReason(t *testing.T) {
	const info = `"N" <sip:+1@x;user=phone>;index=1, <tel:+2;cause=487>;index=1.1;mp=1`
	for diversion, want := range map[string]int{
		"<tel:+1>;reason=deflection": 1, "<tel:+1>;reason=user-busy": 2, "<tel:+3>;reason=deflection": 2, "<sip:a@x>;reason=deflection": 2,
		"<tel:+1>;reason=deflection, <tel:+1>;reason=deflection": 2,
	} {
		m := inviteWith(diversion, info)
		assert.True(t, history.FromDiversion(m))
		assert.Len(t, history.Of(m).Diversions(), want, diversion)
		assert.False(t, history.Of(m)[0].Hidden())
	}
	m := inviteWith("<sip:b@x>;reason=user-busy", "<sip:a@x>;index=1, <sip:c@x;cause=486>;index=1.1")
	history.FromDiversion(m)
	assert.Equal(t, "<sip:a@x>;index=1, <sip:c@x;cause=486>;index=1.1, <sip:b@x>;index=1.1.1, <sip:z@x;cause=486>;index=1.1.1.1;mp=1.1.1", list(m, history.Header))
}

func TestAUserWhoIsTheLastEntryIsNotEnteredAgain(t *testing.T) {
	m := inviteWith(`"Other" <tel:+1>;reason=user-busy`, `"N" <tel:+1>;index=1`)
	history.FromDiversion(m)
	assert.Equal(t, `"N" <tel:+1>;index=1, <sip:z@x;cause=486>;index=1.1;mp=1`, list(m, history.Header))
}

func TestAbout32DiversionsAreAdopted(t *testing.T) {
	for diversion, want := range map[string]int{
		strings.Repeat("<sip:a@x>, ", 31) + "<sip:a@x>": 32, "<sip:a@x>;counter=0": 1, "<sip:a@x>;counter=99": 32, "<sip:b@x>;counter=99, <sip:a@x>;counter=9": 33,
	} {
		m := inviteWith(diversion, "")
		assert.True(t, history.FromDiversion(m))
		assert.Len(t, history.Of(m).Diversions(), want, diversion)
	}
}

// RFC 7544 3.3
func TestOnlyAnInitialInviteAndIts3xxAreMapped(t *testing.T) {
	const info = "<sip:a@x>;index=1, <sip:b@x;cause=302>;index=1.1"
	for _, c := range []struct {
		status int
		to     string
		want   bool
	}{{0, "<sip:z@x>", true}, {0, "<sip:z@x>;tag=1", false}, {300, "<sip:z@x>;tag=1", true}, {299, "<sip:z@x>", false}, {400, "<sip:z@x>", false}} {
		m := inviteWith("<sip:b@x>;reason=user-busy", info).Apply(sip.With("To", c.to), sip.With("Contact", "<sip:z@x>"))
		m.Status = c.status
		assert.Equal(t, []bool{c.want, c.want}, []bool{history.FromDiversion(m.Clone()), history.ToDiversion(m)}, c)
	}
	assert.False(t, history.FromDiversion(inviteWith("", info)) || history.FromDiversion(inviteWith("<sip:a@x>", "<broken")))
	assert.False(t, history.ToDiversion(inviteWith("<broken", info)) || history.ToDiversion(inviteWith("", "<sip:a@x>, <sip:b@x;cause=380>")))
}

// RFC 7544 6
func TestEachDiversionThatDiversionLacksIsAdded(t *testing.T) {
	const a = "<sip:a@x>;reason=user-busy"
	m := inviteWith(a, "<sip:a@x;cause=302>;index=1, <sip:a@x;cause=486>;index=1.1, <sip:z@x;cause=486>;index=1.1.1").Apply(sip.With("Privacy", "history"))
	assert.True(t, history.ToDiversion(m))
	assert.Equal(t, a+";counter=1;privacy=full, <sip:unknown@unknown.invalid>;reason=unconditional;counter=1;privacy=full, "+a, list(m, history.DiversionHeader))
}

// RFC 7544 3.2
func TestWithholdChangesOnlyTheFieldThatHidesSomebody(t *testing.T) {
	const plain = "<sip:a@x>,<sip:b@x>"
	for _, c := range []struct {
		diversion, privacy, want string
	}{
		{plain, "none", plain}, {"<sip:a@x>, <broken", "none", "<sip:a@x>"}, {"<sip:a@x>", "header", "<sip:anonymous@anonymous.invalid>"},
	} {
		m := inviteWith(c.diversion, "").Apply(sip.With("Privacy", c.privacy))
		assert.Equal(t, c.want != plain, history.Withhold(m))
		assert.Equal(t, c.want, m.Get(history.DiversionHeader))
	}
	m := inviteWith("", plain)
	assert.False(t, history.Withhold(m) || history.Withhold(inviteWith("", "")))
	assert.Equal(t, plain, m.Get(history.Header))
}
