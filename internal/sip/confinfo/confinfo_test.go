package confinfo

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func document(state State, version int, content string) Info {
	info, err := Parse([]byte(`<c:conference-info xmlns:c="urn:ietf:params:xml:ns:conference-info" xmlns="urn:ietf:params:xml:ns:conference-info" state="` +
		string(state) + `" version="` + strconv.Itoa(version) + `">` + content + `</c:conference-info>`))
	if err != nil {
		panic(err)
	}
	return info
}

const twoUsers = `<users>
	<user entity="a"><display-text>A</display-text>
		<endpoint entity="1"><status>connected</status><joining-method>dialed-in</joining-method><media id="1"><status>sendrecv</status></media></endpoint>
		<endpoint entity="2"><status>disconnected</status><disconnection-method>busy</disconnection-method></endpoint></user>
	<user entity="b"/></users>`

func TestADocumentIsWrittenInTheOrderOfTheSchema(t *testing.T) {
	info := Info{Entity: "sip:c@h", State: Full, Version: 7, Description: &Description{9}, Overall: &Overall{0}, Users: &Users{All: []User{
		{Entity: "tel:+1", Name: "<A&B>", Endpoints: []Endpoint{{Entity: "e", Status: Disconnected, Joining: DialedOut, Parting: Booted}}},
	}}}
	assert.Equal(t, `<?xml version="1.0" encoding="UTF-8"?>
<conference-info xmlns="urn:ietf:params:xml:ns:conference-info" entity="sip:c@h" state="full" version="7">
 <conference-description>
  <maximum-user-count>9</maximum-user-count>
 </conference-description>
 <conference-state>
  <user-count>0</user-count>
 </conference-state>
 <users>
  <user entity="tel:+1">
   <display-text>&lt;A&amp;B&gt;</display-text>
   <endpoint entity="e">
    <status>disconnected</status>
    <joining-method>dialed-out</joining-method>
    <disconnection-method>booted</disconnection-method>
   </endpoint>
  </user>
 </users>
</conference-info>
`, string(info.Part().Body))
}

func TestOtherDocumentsAreRefused(t *testing.T) {
	const root = `<conference-info xmlns="urn:ietf:params:xml:ns:conference-info" `
	for _, body := range []string{"", "<conference-info/>", root + `version="-1"/>`, root + `state="half"/>`} {
		_, err := Parse([]byte(body))
		require.ErrorContains(t, err, "conference-info body", body)
	}
}

func TestEachKindOfElementIsApplied(t *testing.T) {
	one, two := Endpoint{Entity: "1", Status: Connected, Joining: DialedIn}, Endpoint{Entity: "2", Status: Disconnected, Parting: Busy}
	a, b := User{Entity: "a", Name: "A", Endpoints: []Endpoint{one, two}}, User{Entity: "b"}
	withA := func(endpoints ...Endpoint) []User { return []User{{Entity: "a", Name: "A", Endpoints: endpoints}, b} }
	some := func(users string) string { return `<users state="partial">` + users + `</users>` }
	inA := func(endpoint string) string { return some(`<user entity="a" state="partial">` + endpoint + `</user>`) }
	for content, want := range map[string][]User{
		``:                                            {a, b},
		`<users><user entity="c"/></users>`:           {{Entity: "c"}},
		`<users state="deleted"><user/></users>`:      nil,
		some(`<user entity="c"/>`):                    {a, b, {Entity: "c"}},
		some(`<user entity="a"/>`):                    {{Entity: "a"}, b},
		some(`<user entity="a" state="deleted"/>`):    {b},
		some(`<user entity="c" state="deleted"/>`):    {a, b},
		inA(`<endpoint entity="1" state="deleted"/>`): withA(two),
		inA(`<endpoint entity="2" state="partial"/>`): withA(one, two),
		inA(`<endpoint entity="1" state="partial"><status>on-hold</status></endpoint>`): withA(Endpoint{Entity: "1", Status: OnHold, Joining: DialedIn}, two),
		inA(`<endpoint entity="1"><status>on-hold</status></endpoint>`):                 withA(Endpoint{Entity: "1", Status: OnHold}, two),
	} {
		var c Copy
		require.True(t, c.Apply(document(Full, 0, twoUsers)))
		require.True(t, c.Apply(document(Partial, 1, content)))
		assert.Equal(t, want, c.Users, content)
	}
}

func TestVersionsDecideWhatIsApplied(t *testing.T) {
	var c Copy
	assert.False(t, c.Apply(document(Partial, 1, "")), "nothing to add it to")
	require.True(t, c.Apply(document(Full, 5, twoUsers)))
	assert.True(t, c.Apply(document(Full, 5, "")), "a repeat")
	assert.False(t, c.Apply(document(Partial, 7, "<users/>")), "a gap")
	assert.Len(t, c.Users, 2)
	assert.True(t, c.Apply(document(Full, 9, "")))
	assert.Empty(t, c.Users)

	c.Restart()
	assert.True(t, c.Apply(document(Full, 1, twoUsers)))
	assert.Len(t, c.Users, 2)
	assert.False(t, c.Over)
	assert.True(t, c.Apply(document(Deleted, 4, twoUsers)))
	assert.Empty(t, c.Users)
	assert.True(t, c.Over)
}

func TestAUserHasTheStatusOfTheEndpointThatTakesMostPart(t *testing.T) {
	for want, statuses := range map[Status][]Status{
		"": nil, Disconnected: {"", Disconnected, ""}, OnHold: {Disconnected, OnHold, Alerting, Disconnected}, Connected: {OnHold, Connected, Alerting},
	} {
		var u User
		for _, s := range statuses {
			u.Endpoints = append(u.Endpoints, Endpoint{Status: s})
		}
		assert.Equal(t, want, u.Status())
	}
}

func TestTheDifferencesAddUpToTheWhole(t *testing.T) {
	user := rapid.Custom(func(t *rapid.T) User {
		return User{
			Entity: rapid.StringMatching("[a-c]").Draw(t, "entity"), Name: rapid.StringMatching("[AB]").Draw(t, "name"),
			Endpoints: []Endpoint{{Entity: "1", Status: rapid.SampledFrom([]Status{Connected, OnHold}).Draw(t, "status")}},
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		var (
			now []User
			c   Copy
		)
		view := View(func() Info { return Info{State: Full, Description: &Description{}, Users: &Users{All: now}} })
		for i := range 6 {
			now = rapid.SliceOfDistinct(user, func(u User) string { return u.Entity }).Draw(t, "users")
			if body := view(i == 0).Body; body != nil {
				doc, err := Parse(body)
				require.NoError(t, err)
				require.Equal(t, c.version+1, doc.Version)
				require.Equal(t, i > 0, doc.State == Partial && doc.Description == nil)
				require.True(t, c.Apply(doc))
			}
			require.ElementsMatch(t, now, c.Users)
			require.Nil(t, view(false).Body, "nothing has changed")
		}
	})
}

func FuzzApply(f *testing.F) {
	f.Add(document(Partial, 2, twoUsers).Part().Body)
	f.Fuzz(func(t *testing.T, body []byte) {
		var c Copy
		c.Apply(document(Full, 1, twoUsers))
		if doc, err := Parse(body); err == nil && !c.Apply(doc) {
			assert.Len(t, c.Users, 2, "a document after a gap changes nothing")
		}
	})
}

// RFC 4575 3.3
func TestASubscriptionLastsAnHourOrUpToADayAndHasNoPace(t *testing.T) {
	assert.Equal(t, []float64{3600, 86400, 0}, []float64{Event.Default.Seconds(), Event.Longest.Seconds(), Event.Pace.Seconds()})
}
