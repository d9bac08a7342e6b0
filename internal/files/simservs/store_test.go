package simservs

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// storeOf returns a store in which only bob has services.
func storeOf(bob mmtel.Settings) *Store {
	return NewStore(func(user string) *mmtel.Settings { return map[string]*mmtel.Settings{"bob": &bob}[user] })
}

func document(t *testing.T, services string) *xcap.Document {
	d, err := xcap.Parse("<simservs" + declarations + ">" + services + "</simservs>")
	require.NoError(t, err)
	return d
}

func stored(t *testing.T, s *Store) (text, etag string) {
	d, etag, err := s.Document("bob")
	require.NoError(t, err)
	return d.Text, etag
}

func TestAChangeTouchesOnlyItsRule(t *testing.T) {
	s := storeOf(mmtel.Settings{})
	began := s.Settings("bob")
	before, tag := stored(t, s)
	require.NoError(t, s.Change("bob", func(m *mmtel.Settings) {
		r := m.Diversion.Rule(mmtel.Busy)
		r.To, r.If.Deactivated = "tel:+1555", false
	}))
	after, newTag := stored(t, s)
	assert.NotEqual(t, tag, newTag)
	first, rest, _ := strings.Cut(before, `id="cfb"`)
	rest = strings.Replace(strings.Replace(rest, "<rule-deactivated/>", "", 1), "<target/>", "<target>tel:+1555</target>", 1)
	assert.Equal(t, first+`id="cfb"`+rest, after)
	assert.Equal(t, mmtel.DiversionRule{ID: "cfb", When: mmtel.Busy, To: "tel:+1555"}, s.Settings("bob").Diversion.Rules[1])
	assert.Equal(t, &mmtel.Settings{}, began)
}

func TestLookingChangesNothing(t *testing.T) {
	s := storeOf(mmtel.Settings{})
	require.NoError(t, s.Replace("bob", Empty))
	_, tag := stored(t, s)
	require.NoError(t, s.Change("bob", func(m *mmtel.Settings) {
		assert.True(t, m.Diversion.Rule(mmtel.Busy).If.Deactivated)
		assert.True(t, m.Barring.IncomingRule(mmtel.Conditions{}).If.Deactivated)
		assert.True(t, m.Barring.OutgoingRule(mmtel.Conditions{}).If.Deactivated)
	}))
	_, same := stored(t, s)
	assert.Equal(t, tag, same)
}

func TestOnlyASubscriberHasADocument(t *testing.T) {
	s := storeOf(mmtel.Settings{})
	assert.Nil(t, s.Settings("alice"))
	assert.EqualError(t, s.Change("alice", nil), "the telephony server does not keep the settings of alice")
	assert.Error(t, s.Replace("alice", Empty))
}

func TestEverySettingSurvivesItsDocument(t *testing.T) {
	day := time.Date(2030, 1, 1, 0, 0, 0, 5, time.UTC)
	conditions := []mmtel.Conditions{
		{Parties: []string{"sip:a@x", "tel:+1"}, Anonymous: true},
		{Parties: []string{"*"}, Except: []string{"*@x", "sip:a&b@y"}, Diverted: true},
		{Parties: []string{"*@x"}, Roaming: true},
		{Parties: []string{"*@x", "sip:a@y"}, OtherParty: true},
		{Parties: []string{"+1900*"}, International: true},
		{Parties: []string{"sip:a@x"}, Except: []string{"tel:+1"}},
		{Parties: []string{"*"}, Except: []string{"+1900*"}},
		{Except: []string{"tel:+1"}, Media: []string{"audio", "video"}, During: []mmtel.Period{{Until: day}}},
	}
	want := mmtel.Settings{
		OIP: mmtel.Presented, TIP: mmtel.Override, OIR: mmtel.Permanent, TIR: mmtel.Restricted, Conference: true,
		Waiting:   mmtel.Waiting{Mode: mmtel.NetworkBased, Silent: true},
		Diversion: mmtel.Diversion{NoReply: 7500 * time.Millisecond, Limit: 2},
	}
	for i, c := range conditions {
		id := string(rune('a' + i))
		want.Diversion.Rules = append(want.Diversion.Rules, mmtel.DiversionRule{
			ID: id, When: events[i%len(events)], If: c, To: "sip:c@x",
			Silent: i == 0, HideTarget: i == 1, HideFromCaller: i == 2, HideFromTarget: i == 3, Notify: i == 4, Remind: i == 5,
		})
		want.Barring.Incoming = append(want.Barring.Incoming, mmtel.BarringRule{ID: id, If: c, Allow: i == 0, Changeable: i%2 == 0})
	}
	s := storeOf(want)
	d, _, err := s.Document("bob")
	require.NoError(t, err)
	require.NoError(t, s.Replace("bob", d))
	got := *s.Settings("bob")
	got.Diversion.Rules, got.Barring = got.Diversion.Rules[:len(conditions)], mmtel.Barring{Incoming: got.Barring.Incoming[:len(conditions)]}
	assert.Equal(t, want, got)
}

// A phone finds a rule by its conditions (IR.92 2.3.2).
func TestTheFirstDocumentHasARuleForEachServiceOfAPhone(t *testing.T) {
	d, _, err := storeOf(mmtel.Settings{Diversion: mmtel.Diversion{Rules: []mmtel.DiversionRule{{When: mmtel.Busy, To: "tel:+1"}}}}).Document("bob")
	require.NoError(t, err)
	var rules []string
	for _, service := range d.Root.Children[5:] {
		for _, rule := range service.Children[len(service.Children)-1].Children {
			words := rule.Attr("id")
			for _, condition := range rule.Children[0].Children {
				words += " " + strings.Replace(condition.Name.Local, "rule-deactivated", "off", 1)
			}
			rules = append(rules, words)
		}
	}
	assert.Equal(t, []string{
		"rule1 busy", "cfu off", "cfnr off no-answer", "cfnrc off not-reachable", "cfnl off not-registered",
		"baic off", "bic-roam off roaming", "acr off anonymous",
		"baoc off", "boic off international", "boic-roam off roaming international", "boic-exhc off international-exHC",
	}, rules)
}
