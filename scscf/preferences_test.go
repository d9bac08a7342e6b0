package scscf_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

func withFeatures(t *testing.T, params ...string) *home {
	h := alone(t)
	for i, p := range params {
		phone := string(rune('a' + i))
		h.bind(phone, contacts(contactOf(phone)+p))
	}
	return h
}

func TestInSequenceContactsRankByQThenScoreThenWhatTheyStateThenAge(t *testing.T) {
	h := withFeatures(t, ";q=0.5;video", ";q=0.5", ";q=0.5", ";q=0.5;audio", ";q=0.9;audio", ";q=0.1;video")
	inTurn, video := sip.With("Request-Disposition", "sequential"), sip.With("Accept-Contact", "*;video")
	assert.Equal(t, []string{"e", "a", "c", "b", "d", "f"}, h.reached(sip.MESSAGE, aliceURI, 486, inTurn, video))
	assert.Equal(t, []string{"e"}, h.reached(sip.MESSAGE, aliceURI, 486, sip.With("Request-Disposition", "no-fork")))

	h = withFeatures(t, ";audio", ";video")
	assert.Equal(t, []string{"b"}, h.reached(sip.MESSAGE, aliceURI, 200, inTurn), "the next is tried only after a failure")
	assert.Equal(t, []string{"a"}, h.reached(sip.MESSAGE, aliceURI, 486, sip.With("Reject-Contact", "*;video")))
}

func TestARequestImpliesItsMethodAndEventUnlessItStatesPreferences(t *testing.T) {
	h := withFeatures(t, `;events="presence"`, `;events="dialog"`, `;methods="INVITE"`)
	dialog := sip.With("Event", "dialog;id=1")
	assert.Equal(t, []string{"b"}, h.reached(sip.SUBSCRIBE, aliceURI, 489, dialog))
	assert.Equal(t, []string{"a", "b"}, h.reached(sip.SUBSCRIBE, aliceURI, 489))
	assert.Equal(t, []string{"a", "b"}, h.reached("PUBLISH", aliceURI, 489, dialog))
	for _, stated := range []sip.Edit{
		sip.With("Accept-Contact", "*;text"), sip.With("Reject-Contact", "*;text"),
		func(m *sip.Message) {
			m.Apply(sip.With("Accept-Contact", "*;text"), sip.With("Reject-Contact", "*;text"))
		},
	} {
		assert.Equal(t, []string{"a", "b", "c"}, h.reached(sip.SUBSCRIBE, aliceURI, 489, dialog, stated))
	}
}
