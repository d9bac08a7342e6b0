package sdp

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

// statusLines returns the lines of RFC 3312 in a description, without their "a=".
func statusLines(description string) string {
	lines := slices.DeleteFunc(strings.Split(description, "|a="), func(l string) bool {
		return !strings.HasPrefix(l, "curr:") && !strings.HasPrefix(l, "des:") && !strings.HasPrefix(l, "conf:")
	})
	return strings.Join(lines, ", ")
}

const (
	unreserved = "a=curr:qos local none|a=des:qos mandatory local sendrecv"
	reserved   = "a=curr:qos local sendrecv|a=des:qos mandatory local sendrecv"
)

// RFC 3312 5.1.1
func TestAStatusTableIsReadAndWrittenBack(t *testing.T) {
	st := streamOf(t, speech+"a=curr:qos e2e|a=curr:qos far send|a=other:qos e2e send|a=curr:qos local send|a=curr:qos local odd|a=curr:qos remote recv|"+
		"a=des:qos mandatory local recv|a=des:qos optional local sendrecv|a=des:qos odd remote sendrecv|a=conf:qos remote send")
	p := statusOf(t, st)
	assert.Equal(t, Preconditions{
		{Type: "qos", Scope: Local, Current: SendOnly, Send: Optional, Recv: Mandatory}, {Type: "qos", Scope: Remote, Current: RecvOnly, Confirm: SendOnly},
	}, p)
	assert.Equal(t, []Precondition{p[0], p[1], {}}, []Precondition{p.QoS(Local), p.QoS(Remote), p.QoS(EndToEnd)})
	assert.Equal(t, []bool{false, true}, []bool{p.Met(), p[1:].Met()})

	st.SetPreconditions(p)
	assert.Equal(t, "curr:qos local send, curr:qos remote recv, des:qos optional local send, des:qos mandatory local recv, des:qos none remote sendrecv, conf:qos remote send",
		statusLines(text(st.session.Bytes())))
}

func TestWhoSaysThatItsResourcesAreReserved(t *testing.T) {
	for media, want := range map[string]bool{
		speech + reserved + "|a=des:qos mandatory remote sendrecv":      true,
		speech + "a=curr:qos e2e send|a=des:qos mandatory e2e sendrecv": true,
		speech + "a=curr:qos e2e recv|a=des:qos mandatory e2e sendrecv": false,
		speech + unreserved: false, speech + "a=sendrecv": false, "m=video 4 RTP/AVP 31|" + reserved: false, "junk": false,
	} {
		assert.Equal(t, want, SaysReserved(body(head+media)), media)
	}
}

// RFC 3312 5.2 and 9
func TestAnAnswerRaisesStrengthsAndTellsOnlyOfItsOwnSide(t *testing.T) {
	a := newAgent(1, Config{Offers: G711, Preconditions: true})
	a.Offer()
	require.NoError(t, a.Accept(body(head+speech+"a=curr:qos local send|a=curr:qos remote sendrecv|a=des:qos mandatory local recv|a=des:qos none remote sendrecv|"+
		"a=des:qos optional e2e sendrecv|a=des:new mandatory e2e sendrecv")))
	assert.False(t, a.MustConfirm())
	assert.Equal(t, "curr:qos local none, curr:qos remote recv, curr:qos e2e none, des:qos mandatory local sendrecv, "+
		"des:qos mandatory remote send, des:qos optional remote recv, des:qos optional e2e sendrecv", statusLines(text(a.Offer())))
}

// RFC 3312 7, TS 24.229 5.1.3.1
func TestWhoMustConfirmAReservation(t *testing.T) {
	for asked, want := range map[string]bool{"": false, "|a=conf:qos remote send": true, "|a=conf:qos e2e recv": true, "|a=conf:qos e2e sendrecv": false} {
		b := newAgent(2, Config{Preconditions: true})
		answerTo(t, b, speech+unreserved+asked)
		b.Offer()
		b.Rollback()
		b.Reserve()
		assert.Equal(t, want, b.MustConfirm(), "a callee that is asked %q", asked)
		b.Offer()
		assert.False(t, b.MustConfirm(), "its offer is on the way")
	}
	for asked, want := range map[string]bool{"": false, "|a=conf:qos remote sendrecv": true} {
		b := newAgent(2, Config{Offers: G711, Preconditions: true})
		require.NoError(t, b.Admit(new(sip.Message).Apply(sip.With("Require", "precondition, 100rel"))))
		b.Offer()
		require.NoError(t, b.Accept(body(head+speech+unreserved+asked)))
		b.Reserve()
		assert.Equal(t, want, b.MustConfirm(), "a callee that has offered, and is asked %q", asked)
		assert.NotContains(t, text(b.Offer()), "a=conf", "only its first offer asks")
	}
	a := newAgent(1, Config{Offers: G711, Preconditions: true})
	a.Offer()
	require.NoError(t, a.Accept(body(head+speech+unreserved)))
	a.Reserve()
	assert.True(t, a.MustConfirm(), "a caller, unasked")
}

// TS 24.229 6.1.4.2
func TestAnAnsweredCallShowsThatThePeerHasItsResources(t *testing.T) {
	b := newAgent(2, Config{Preconditions: true})
	answerTo(t, b, speech+unreserved)
	b.Reserve()
	fork := b.Fork()
	b.Established()
	assert.Equal(t, []bool{true, false}, []bool{b.Ready(), fork.Ready()})
}

func TestANewStreamHasPreconditionsIfTheSessionHas(t *testing.T) {
	for offer, want := range map[string]int{unreserved: 2, "a=sendrecv": 0} {
		b := newAgent(2, Config{Preconditions: true})
		answerTo(t, b, speech+offer)
		b.SetVideo(true)
		assert.Equal(t, want, strings.Count(text(b.Offer()), "a=curr:qos local"))
	}
}

func TestADisabledStreamsPreconditionsDoNotCount(t *testing.T) {
	a := newAgent(1, Config{Offers: G711, Preconditions: true, Video: true})
	a.Offer()
	require.NoError(t, a.Accept(body(head+speech+"m=video 0 RTP/AVP 99")))
	assert.True(t, a.Ready())
	assert.NotContains(t, text(a.Unmet()), "failure")
	a.Reserve()
	assert.False(t, a.UsesPreconditions() || a.MustConfirm())
}

// RFC 3312 8
func TestAnAgentThatCanGetNoMoreRefusesOnlyANewStreamWithPreconditions(t *testing.T) {
	const video = "|m=video 6 RTP/AVP 99|a=rtpmap:99 H264/90000|"
	b := newAgent(2, Config{Preconditions: true, Video: true})
	b.Reserve()
	answerTo(t, b, speech+reserved+"|m=video 0 RTP/AVP 99")
	b.SetVideo(true)
	assert.Contains(t, text(b.Unreserved(body(head+speech+reserved+video+reserved))), "|m=audio 0 RTP/AVP 0|m=video 0 RTP/AVP 99|a=des:qos failure local sendrecv")
	assert.Nil(t, b.Unreserved(body(head+speech+reserved+video+"a=sendrecv")))
	assert.Nil(t, b.Unreserved([]byte("junk")))
	assert.True(t, b.Ready())
}

// RFC 3312 11
func TestACalleeTakesPreconditionsOnlyIfBothEndsCan(t *testing.T) {
	for _, c := range []struct {
		own       bool
		supported string
		want      bool
	}{{true, "precondition, 100rel", true}, {true, "precondition", false}, {false, "precondition, 100rel", false}} {
		b := newAgent(2, Config{Preconditions: c.own})
		require.NoError(t, b.Admit(new(sip.Message).Apply(sip.With("Supported", c.supported))))
		assert.Equal(t, c.want, b.TakesPreconditions(), c)
	}
}

// RFC 3312 9
func TestAPreconditionOfAnUnknownTypeIsLeftToThePeer(t *testing.T) {
	b := newAgent(2, Config{Preconditions: true})
	b.Reserve()
	assert.Equal(t, "curr:new local none, curr:new remote none, des:new none local sendrecv, des:new mandatory remote sendrecv, conf:new remote sendrecv",
		statusLines(answerTo(t, b, speech+"a=des:new mandatory local sendrecv|a=des:old optional e2e sendrecv")))
	b.Offer()
	require.NoError(t, b.Accept(body(head+speech+"a=curr:new local sendrecv|a=des:new optional remote sendrecv")))
	assert.True(t, b.Ready())
	assert.Contains(t, text(b.Offer()), "a=des:new optional local sendrecv")
}

// RFC 3312 6
func TestAnAnswerAsksToHearOfThePeersWholeSegment(t *testing.T) {
	assert.Contains(t, answerTo(t, newAgent(2, Config{Preconditions: true}), speech+"a=curr:qos local send|a=des:qos mandatory local sendrecv"), "a=conf:qos remote sendrecv")
}
