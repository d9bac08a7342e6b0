package history_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/history"
	"github.com/imsbox/imsbox/sip"
)

func TestDivertNestsOneLevelEachTime(t *testing.T) {
	b, c, d := sip.MustParseURI("sip:b@h"), sip.MustParseURI("sip:c@h"), sip.MustParseURI("sip:d@h")
	once := history.List(nil).Divert(b, c, 486)
	once[0].SetReason(486)
	twice := once.Divert(c, d, 302)
	twice[1].Hide()

	m := new(sip.Message).Apply(twice.Write)
	assert.Equal(t, "<sip:b@h?Reason=SIP%3Bcause%3D486>;index=1, "+
		"<sip:c@h;cause=486?Privacy=history>;index=1.1;mp=1, <sip:d@h;cause=302>;index=1.1.1;mp=1.1", m.Get(history.Header))
	assert.Equal(t, twice, history.Of(m))
	assert.True(t, twice[1].Hidden())
	assert.False(t, once[1].Hidden(), "Divert copies")

	history.List(nil).Write(m)
	assert.False(t, m.Has(history.Header))
}

func TestDiversions(t *testing.T) {
	for header, want := range map[string][]string{
		"<sip:b@h>;index=1":                                nil,
		"<sip:c@h;cause=302>;index=1":                      {">c 302"},
		"<sip:b@h>;index=1, <sip:c@h;cause=408>;index=1.1": {"b>c 408"},
		"<sip:b@h>;index=1, <sip:ue@h>;index=1.1;rc=1, <sip:c@h;cause=486>;index=1.2;mp=1":                {"b>c 486"},
		"<sip:b@h>;index=1, <sip:c@h;cause=486>;index=1.1;mp=1, <sip:ue@h;cause=486>;index=1.1.1;rc=1.1":  {"b>c 486"},
		"<sip:b@h>;index=1, <sip:c@h;cause=486>;index=1.1;mp=1, <sip:d@h;cause=302>;index=1.1.1;mp=wrong": {"b>c 486", "c>d 302"},
	} {
		var got []string
		for _, d := range history.Of(new(sip.Message).Apply(sip.With(history.Header, header))).Diversions() {
			got = append(got, fmt.Sprintf("%s>%s %d", d.From.URI.User, d.To.URI.User, d.To.Cause()))
		}
		assert.Equal(t, want, got, header)
	}
}

func TestWithholdKeepsCausesAndIndexes(t *testing.T) {
	m := sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:c@h"))
	m.Set("History-Info", `<sip:a@h>;index=1, "B" <sip:b@h;cause=302?Privacy=history&Reason=SIP%3Bcause%3D486>;index=1.1;mp=1`)
	assert.True(t, history.Withhold(m))
	assert.Equal(t, "<sip:a@h>;index=1, <sip:anonymous@anonymous.invalid;cause=302?Reason=SIP%3Bcause%3D486>;index=1.1;mp=1", m.Get("History-Info"))
	assert.False(t, history.Withhold(m))

	m.Set("Privacy", "history")
	assert.True(t, history.Withhold(m))
	assert.NotContains(t, m.Get("History-Info"), "a@h")
}

// RFC 7044 10.3 and 10.4
func TestANewEntryLiesBelowTheLast(t *testing.T) {
	b, c := sip.MustParseURI("sip:b@h"), sip.MustParseURI("sip:c@h")
	for before, added := range map[string]string{
		"<sip:a@h>;index=1, <sip:b@h>;index=1.2": "<sip:c@h>;index=1.2.1;rc=1.2",
		"<sip:a@h>;index=1":                      "<sip:b@h>;index=1.1, <sip:c@h>;index=1.1.1;rc=1.1",
		"<sip:b@h>":                              "<sip:c@h>;index=1",
	} {
		m := inviteWith("", before)
		assert.Equal(t, before+", "+added, m.Apply(history.Of(m).Rename(b, c).Write).Get(history.Header))
	}
}

// RFC 7044 10.1.1
func TestWhichEntriesAskToBeHidden(t *testing.T) {
	for wish, want := range map[string]bool{"history": true, "header": true, "none": false, "none;critical": false, "": false} {
		e := history.Entry{URI: sip.MustParseURI("sip:a@h").WithHeader("Privacy", wish)}
		assert.Equal(t, want, e.Hidden(), wish)
		e.Anonymize()
		assert.Equal(t, sip.Anonymous().URI, e.URI)
	}
}

func TestTwoDiversionsOfOneListDoNotShareAnEntry(t *testing.T) {
	l := append(make(history.List, 0, 4), history.Entry{URI: sip.Tel("+1")})
	first := l.Divert(sip.Tel("+1"), sip.Tel("+2"), 302)
	l.Divert(sip.Tel("+1"), sip.Tel("+3"), 302)
	assert.Equal(t, "+2", first[1].URI.Number())
}
