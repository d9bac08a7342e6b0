package ue_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/sip/confinfo"
	"github.com/imsbox/imsbox/internal/sip/msgsummary"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// notifier is a script in the place of the server to which bob's phone subscribes.
type notifier struct {
	*imsbox.Peer
	box   *imsbox.Box
	bob   *imsbox.UE
	event string
}

func newMailboxNotifier(t *testing.T) notifier {
	box := imsbox.New(t, topology.Default(), topology.WithMailbox("bob"), topology.WithIFC("bob", ifc.Criterion{
		Priority: 1, Server: "sip:partner.example", Handling: ifc.Terminate, Trigger: ifc.All(ifc.Point{Header: "Event", Content: "message-summary"}),
	}))
	n := notifier{box.Peer("nni"), box, box.OfflineUE("bob"), "message-summary"}
	n.bob.Register()
	return n
}

// asked expects a SUBSCRIBE after d and no sooner: a first one, or one in a dialog.
func (n notifier) asked(d time.Duration, first bool, checks ...imsbox.Check) *imsbox.Received {
	const margin = 200 * time.Millisecond
	if d > 0 {
		n.ExpectNothing(d - margin)
	}
	tag := imsbox.Param("To", "tag")
	if first {
		tag = imsbox.NoParam("To", "tag")
	}
	start := n.box.Now()
	r := n.Expect(sip.SUBSCRIBE, append(checks, tag, imsbox.Token("Event", n.event))...)
	if late := n.box.Now().Sub(start); late > 2*margin {
		n.box.Verify("the SUBSCRIBE in time", fmt.Errorf("it is %v late", late))
	}
	return r
}

func (n notifier) tell(d *imsbox.Dialog, state string, edits ...sip.Edit) *imsbox.Sent {
	return d.Send(sip.NOTIFY, append(edits, sip.With("Event", n.event), sip.With("Subscription-State", state))...)
}

func (n notifier) grant(r *imsbox.Received, seconds int, edits ...sip.Edit) *imsbox.Dialog {
	r.Reply(200, sip.With("Expires", fmt.Sprint(seconds)))
	n.tell(r.Dialog(), fmt.Sprint("active;expires=", seconds), edits...).Expect(200)
	return r.Dialog()
}

func summary(text string) sip.Edit { return sip.WithBody(msgsummary.Type, []byte(text)) }

func TestTheLampFollowsAnotherMakeOfNotifier(t *testing.T) {
	n := newMailboxNotifier(t)
	r := n.asked(0, true, imsbox.Token("Expires", "3600"), imsbox.Token("Accept", msgsummary.Type), imsbox.RequestURI(n.bob.URI()))
	r.Reply(202, sip.With("Expires", "100"))
	d := r.Dialog()
	n.tell(d, "pending").Expect(200)
	n.tell(d, "active", summary("Messages-Waiting: yes\r\n")).Expect(200)
	n.tell(d, "active", summary("Messages-Waiting: 3\r\n")).Expect(400)
	n.tell(d, "active", sip.WithBody("text/plain", []byte("no"))).Expect(415)
	got, lit := n.bob.MessageSummary()
	assert.True(t, lit)
	assert.Equal(t, as.MessageSummary{}, got)
	n.grant(n.asked(50*time.Second, false), 3600)
	n.grant(n.asked(50*time.Minute, false), 3600)
}

func TestNotifiesCanHastenTheRefreshButNotPutItOff(t *testing.T) {
	n := newMailboxNotifier(t)
	d := n.grant(n.asked(0, true), 100)
	n.box.Wait(40 * time.Second)
	n.tell(d, "active;expires=60").Expect(200)
	n.grant(n.asked(10*time.Second, false), 100)
	n.tell(d, "active;expires=10").Expect(200)
	n.grant(n.asked(5*time.Second, false), 100)
}

func TestWhatFollowsTheEndOfASubscription(t *testing.T) {
	const never = -1
	for state, wait := range map[string]time.Duration{
		"reason=deactivated": 0, "reason=TIMEOUT;retry-after=9": 0, "reason=probation;retry-after=9": 9 * time.Second, "x": 30 * time.Second,
		"reason=rejected": never, "reason=noresource": never, "reason=invariant;retry-after=9": never,
	} {
		t.Run(state, func(t *testing.T) {
			n := newMailboxNotifier(t)
			d := n.grant(n.asked(0, true), 3600)
			n.box.Wait(time.Second)
			if n.tell(d, "terminated;"+state).Expect(200); wait == never {
				n.ExpectNothing(2 * time.Hour)
			} else {
				n.grant(n.asked(wait, true), 3600)
			}
		})
	}
}

func TestANotifierThatEndsEachSubscriptionAtOnceIsNotHammered(t *testing.T) {
	n := newMailboxNotifier(t)
	for _, wait := range []int{0, 30, 60} {
		n.tell(n.grant(n.asked(time.Duration(wait)*time.Second, true), 3600), "terminated;reason=deactivated").Expect(200)
	}
}

func TestARefusedSubscribeIsSentAgainEverMoreSeldom(t *testing.T) {
	n := newMailboxNotifier(t)
	n.asked(0, true).Reply(423, sip.With("Min-Expires", "7200"))
	n.asked(0, true, imsbox.Token("Expires", "7200")).Reply(480, sip.With("Retry-After", "7"))
	for _, wait := range []int{7, 60, 120, 240, 480, 960, 1800, 1800} {
		n.asked(time.Duration(wait)*time.Second, true).Reply(500)
	}
	n.bob.Register()
	n.asked(0, true).Reply(423, sip.With("Min-Expires", "7200")) // That is no more than it asked for.
	n.ExpectNothing(2 * time.Hour)
}

func TestARefusedRefreshEndsTheSubscriptionOrLeavesItItsTime(t *testing.T) {
	n := newMailboxNotifier(t)
	n.grant(n.asked(0, true), 100)
	n.asked(50*time.Second, false).Reply(500)
	n.grant(n.asked(55*time.Second, true), 100)
	n.asked(50*time.Second, false).Reply(481)
	n.asked(0, true).Reply(200, sip.With("Expires", "100")) // No NOTIFY follows.
	n.grant(n.asked(62*time.Second, true), 100)
}

func TestDeregisteringWaitsForTheLastNotifyButNotLong(t *testing.T) {
	n := newMailboxNotifier(t)
	n.grant(n.asked(0, true), 3600)
	n.bob.Async().Deregister()
	n.asked(0, false, imsbox.Token("Expires", "0")).Reply(200, sip.With("Expires", "0"))
	n.box.Wait(3900 * time.Millisecond)
	assert.True(t, n.bob.Registered())
	n.box.Wait(200 * time.Millisecond)
	assert.False(t, n.bob.Registered())
}

// newFocus returns a script as the focus of a call of bob's.
func newFocus(t *testing.T) (notifier, *imsbox.Call) {
	box := imsbox.New(t, topology.Default())
	n := notifier{box.Peer("nni"), box, box.UE("bob"), "conference"}
	call := n.bob.CallPlain("nni")
	n.Expect(sip.INVITE).Reply(200, func(m *sip.Message) { m.Set("Contact", "<"+n.URI()+">;isfocus") })
	call.ExpectAnswer()
	return n, call
}

func listing(state confinfo.State, version uint32, users ...string) sip.Edit {
	info := confinfo.Info{State: state, Version: version, Users: &confinfo.Users{State: state}}
	for _, user := range users {
		info.Users.All = append(info.Users.All, confinfo.User{Entity: user, Endpoints: []confinfo.Endpoint{{Status: confinfo.Connected}}})
	}
	return sip.WithPart(info.Part())
}

func TestAFocusThatRefusesASubscribeOutsideTheCallGetsOneInIt(t *testing.T) {
	n, call := newFocus(t)
	call.Async().WatchConference()
	n.asked(0, true).Reply(403)
	n.asked(0, false).Reply(403)
	n.ExpectNothing(time.Minute)

	call.Async().WatchConference()
	n.asked(0, true).Reply(500)
	n.ExpectNothing(time.Minute)
	n.box.Release()
}

func TestAMissingDocumentBringsOneRefresh(t *testing.T) {
	n, call := newFocus(t)
	call.Async().WatchConference()
	d := n.grant(n.asked(0, true), 3600, listing(confinfo.Full, 1, "tel:+1"))
	n.tell(d, "active", sip.WithBody(confinfo.Type, []byte("<"))).Expect(400)
	n.tell(d, "active", listing(confinfo.Partial, 3, "tel:+3")).Expect(200)
	n.grant(n.asked(0, false), 3600, listing(confinfo.Partial, 4, "tel:+4"))
	n.ExpectNothing(time.Second)
	assert.Len(t, call.Participants(), 1)
	n.tell(d, "active", listing(confinfo.Full, 5, "tel:+5")).Expect(200)
	call.ExpectParticipant("+5", imsbox.ParticipantConnected)

	n.box.Wait(time.Second)
	n.tell(d, "terminated;reason=deactivated").Expect(200)
	d = n.grant(n.asked(0, true), 3600, listing(confinfo.Full, 1, "tel:+6"))
	call.ExpectParticipant("+6", imsbox.ParticipantConnected)

	n.tell(d, "active", listing(confinfo.Deleted, 2)).Expect(200)
	n.asked(0, false, imsbox.Token("Expires", "0")).Reply(481)
	n.box.Release()
}

func TestTheSubscriptionEndsSoonAfterTheCall(t *testing.T) {
	n, call := newFocus(t)
	call.Async().WatchConferenceInDialog()
	d := n.grant(n.asked(0, false), 3600)
	call.Async().HangUp()
	n.Expect(sip.BYE).Reply(200)
	n.asked(5*time.Second, false, imsbox.Token("Expires", "0")).Reply(200, sip.With("Expires", "0"))
	n.tell(d, "terminated;reason=timeout").Expect(200)
	n.ExpectNothing(time.Hour)
}
