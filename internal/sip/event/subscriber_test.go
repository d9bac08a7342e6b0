package event_test

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

// timeout is timer N.
const timeout = 32 * time.Second

// reader is a subscriber to the package news, and a notifier that does what the test says.
type reader struct {
	*engine.Engine
	*event.Subscriber
	edits    []sip.Edit         // for each first SUBSCRIBE
	requests []*dialog.Incoming // at the notifier
	bodies   []string
	ends     []string
}

func (r *reader) NewSubscribe() (*sip.Message, *dialog.Dialog) {
	to := sip.Address{URI: sip.MustParseURI("sip:desk")}
	return r.Agent.NewRequest(sip.SUBSCRIBE, to.URI, sip.Address{URI: r.Agent.URI("")}, to).Apply(r.edits...), nil
}

func (r *reader) Challenged(_, res *sip.Message) bool { return res.Status == 407 }

func (r *reader) Notified(body []byte) error {
	if r.bodies = append(r.bodies, string(body)); string(body) == "junk" {
		return errors.New("that is junk")
	}
	return nil
}

func (r *reader) Ended(refusal *sip.Message, err error) {
	r.ends = append(r.ends, fmt.Sprint(cmp.Or(refusal, &sip.Message{}).Status, " ", err))
}

const ordinaryEnd = "0 <nil>"

// subscribing has sent its first SUBSCRIBE. Its links take no time.
func subscribing(persist bool, edits ...sip.Edit) *reader {
	r := &reader{Engine: engine.New(1), edits: edits}
	r.Latency = func(_, _ *engine.Host) time.Duration { return 0 }
	keep := func(in *dialog.Incoming) { r.requests = append(r.requests, in) }
	dialog.New(addHost(r.Engine, "desk")).OnRequest = func(in *dialog.Incoming) {
		in.Dialog.OnRequest = keep
		keep(in)
	}
	r.Subscriber = &event.Subscriber{Agent: dialog.New(addHost(r.Engine, "reader")), Package: news, Watcher: r, Persist: persist}
	r.RunFor(time.Hour)
	r.Start()
	r.RunFor(0)
	return r
}

// subscribed has been granted 100 s.
func subscribed(persist bool) *reader {
	r := subscribing(persist).reply(200, sip.With("Expires", "100"))
	r.notify("active")
	return r
}

func (r *reader) latest() *dialog.Incoming {
	r.RunFor(0)
	return r.requests[len(r.requests)-1]
}

func (r *reader) reply(status int, edits ...sip.Edit) *reader {
	r.latest().Reply(status, edits...)
	r.RunFor(0)
	return r
}

func (r *reader) notify(state string, edits ...sip.Edit) int {
	return r.send(r.latest().Dialog, sip.NOTIFY, state, edits...)
}

func (r *reader) send(d *dialog.Dialog, method sip.Method, state string, edits ...sip.Edit) (status int) {
	req := d.NewRequest(method).Apply(sip.With("Event", "news"), sip.With("Subscription-State", state)).Apply(edits...)
	d.Send(req, func(res *sip.Message, _ *dialog.Dialog) { status = res.Status })
	r.RunFor(0)
	return status
}

// next waits for a SUBSCRIBE, and says when it came and what it asks for.
func (r *reader) next() string {
	start, before := r.Elapsed(), len(r.requests)
	if !r.RunUntil(start+2*time.Hour, func() bool { return len(r.requests) > before }) {
		return "none"
	}
	return fmt.Sprintf("%s after %g s", r.asked(), (r.Elapsed() - start).Seconds())
}

// asked describes the latest SUBSCRIBE.
func (r *reader) asked() string {
	req := r.latest().Msg
	if req.ToTag() == "" {
		return "new for " + req.Get("Expires")
	}
	return "refresh for " + req.Get("Expires")
}

// RFC 6665 4.1.2.1 and 4.1.3
func TestASubscriberAsksForItsPackageAndPassesOnEachState(t *testing.T) {
	r := subscribing(false)
	req := r.latest().Msg
	assert.Equal(t, []string{"news", "text/plain", "100"}, []string{req.Get("Event"), req.Get("Accept"), req.Get("Expires")})
	assert.True(t, news.In(req))
	text := func(body string) sip.Edit { return sip.WithBody(news.Type, []byte(body)) }
	assert.Equal(t, []int{200, 400, 200}, []int{r.notify("pending", text("1")), r.notify("active", text("junk")), r.notify("active")})
	assert.Equal(t, []string{"1", "junk", ""}, r.bodies)
	assert.Equal(t, 481, r.send(r.latest().Dialog, sip.MESSAGE, "active"))
}

// RFC 6665 4.1.2.2
func TestWhoSaysWhenToRefresh(t *testing.T) {
	granted := sip.With("Expires", "100")
	for want, exchange := range map[string]func(r *reader){
		"refresh for 100 after 50 s": func(r *reader) { r.reply(100).reply(200, granted).notify("active") },
		"refresh for 100 after 40 s": func(r *reader) { r.reply(200, granted).notify("active;expires=80") },
		"refresh for 100 after 70 s": func(r *reader) { r.notify("active;expires=140"); r.notify("active"); r.reply(200, granted) },
		"refresh for 100 after 30 s": func(r *reader) { r.notify("active"); r.reply(200, sip.With("Expires", "60")) },
		"refresh for 100 after 10 s": func(r *reader) {
			r.reply(200, granted).notify("active")
			r.RunFor(40 * time.Second)
			r.notify("active;expires=60") // Only a SUBSCRIBE puts it off.
		},
		"refresh for 100 after 0.5 s": func(r *reader) { r.reply(200, granted).notify("active;expires=1") },
		"none":                        func(r *reader) { r.reply(200).notify("active") },
	} {
		r := subscribing(false)
		exchange(r)
		assert.Equal(t, want, r.next())
		assert.Empty(t, r.ends)
	}
}

func TestEachRefreshPlansTheNext(t *testing.T) {
	r := subscribing(false).reply(200)
	r.notify("active;expires=100")
	r.next()
	r.reply(200, sip.With("Expires", "200")).notify("active")
	assert.Equal(t, "refresh for 100 after 100 s", r.next())
}

// RFC 6665 4.1.2.2
func TestAFailedRefresh(t *testing.T) {
	r := subscribed(false)
	r.next()
	assert.Equal(t, "new for 100", r.reply(481).asked(), "a lost one is made anew at once")

	r = subscribed(false)
	r.next()
	assert.Equal(t, "new for 100 after 55 s", r.reply(500).next(), "any other when it has run out, and T4 for the last NOTIFY")
	assert.Empty(t, r.ends)
}

func TestWhichRefusalsMayPass(t *testing.T) {
	for status, passes := range map[int]bool{403: false, 408: true, 480: true, 481: false, 500: true, 501: false, 599: true, 600: false} {
		end := []string{fmt.Sprintf("%d the SUBSCRIBE got %[1]d %s", status, sip.StatusText(status))}
		r := subscribing(false).reply(status)
		assert.Equal(t, "none", r.next())
		assert.Equal(t, end, r.ends)

		if r = subscribing(true).reply(status, sip.With("Retry-After", "1")); passes {
			assert.Equal(t, "new for 100 after 1 s", r.next(), status)
			end = nil
		}
		assert.Equal(t, end, r.ends)
	}
}

func TestTheWaitDoublesUpToHalfAnHourAndStartsAfreshAfterASuccess(t *testing.T) {
	r := subscribing(true)
	for _, seconds := range []int{30, 60, 120, 240, 480, 960, 1800, 1800} {
		assert.Equal(t, fmt.Sprintf("new for 100 after %d s", seconds), r.reply(503).next())
	}
	r.reply(200).notify("active")
	r.RunFor(time.Second)
	r.notify("terminated;reason=deactivated")
	assert.Equal(t, "new for 100 after 30 s", r.reply(503).next())
}

// RFC 6665 4.1.2.4
func TestASubscriptionThatNoNotifyConfirmsEndsAtTimerN(t *testing.T) {
	for name, r := range map[string]*reader{"a first one": subscribing(false), "a fetch": subscribing(true, sip.With("Expires", "0")), "a refresh": subscribed(false)} {
		r.Refresh()
		r.reply(200, sip.With("Expires", "100")).RunFor(timeout - 1)
		assert.Empty(t, r.ends, name)
		assert.Equal(t, "none", r.next(), name)
		assert.Equal(t, []string{"0 no NOTIFY came"}, r.ends, name)
	}
	assert.Equal(t, "new for 100 after 62 s", subscribing(true).reply(200).next())
}

// RFC 6665 4.2.1.1
func TestASubscribeIsAmendedThreeTimesAtMost(t *testing.T) {
	r := subscribing(false, sip.With("Expires", "10"))
	assert.Equal(t, "new for 11", r.reply(423, sip.With("Min-Expires", "11")).asked())
	assert.Equal(t, "new for 11", r.reply(407, sip.With("Min-Expires", "12")).reply(407).asked())
	assert.Equal(t, "4 SUBSCRIBE", r.latest().Msg.Get("CSeq"))
	assert.Len(t, r.latest().Msg.Values("Via"), 1)
	assert.Len(t, r.reply(407).ends, 1)

	assert.Len(t, subscribing(false).reply(423, sip.With("Min-Expires", "100")).ends, 1, "it asks for no more")
	assert.Len(t, subscribing(false, sip.With("Expires", "0")).reply(423, sip.With("Min-Expires", "100")).ends, 1, "a fetch")

	r = subscribing(true).reply(423, sip.With("Min-Expires", "150"))
	assert.Equal(t, "new for 150 after 30 s", r.reply(503).next(), "the interval is remembered")
}

func TestEveryKindOfSubscribeHasThreeAmendmentsAndStaysARefresh(t *testing.T) {
	for _, begin := range []func(*event.Subscriber){(*event.Subscriber).Refresh, (*event.Subscriber).Stop} {
		r := subscribed(false)
		begin(r.Subscriber)
		r.reply(407).reply(407).reply(407).reply(407)
		assert.Len(t, r.requests, 5)
		assert.Subset(t, []string{ordinaryEnd}, r.ends)
	}
}

// RFC 6665 4.1.3
func TestWhatFollowsTheNotifiersEnd(t *testing.T) {
	for state, want := range map[string]string{
		"terminated;reason=rejected": "none", "terminated;reason=noresource": "none", "terminated;reason=invariant": "none",
		"terminated": "new for 100 after 30 s", "terminated;reason=probation;retry-after=200": "new for 100 after 200 s",
	} {
		r := subscribed(true)
		r.RunFor(time.Second)
		r.notify(state)
		assert.Equal(t, want, r.next(), state)
		assert.Equal(t, want == "none", slices.Equal(r.ends, []string{ordinaryEnd}), state)
	}
	for _, reason := range []string{"timeout", "deactivated"} {
		r := subscribed(true)
		r.RunFor(time.Second)
		r.notify("terminated;reason=" + reason)
		assert.Len(t, r.requests, 2, "at once")
		r.reply(200).RunFor(time.Second - 1)
		r.notify("terminated;reason=" + reason)
		assert.Equal(t, "new for 100 after 30 s", r.next(), "that one was too short")
	}
}

// RFC 6665 4.1.2.3
func TestStopUnsubscribesAndEndsHoweverThatGoes(t *testing.T) {
	for name, then := range map[string]func(r *reader){
		"the last NOTIFY": func(r *reader) { r.reply(200).notify("terminated") },
		"a refusal":       func(r *reader) { r.reply(503) },
		"only a late state": func(r *reader) {
			r.reply(200).notify("active;expires=2")
			r.RunFor(timeout)
		},
	} {
		r := subscribed(true)
		r.RunFor(40 * time.Second)
		r.Stop()
		r.Stop()
		r.Refresh()
		assert.Equal(t, "refresh for 0", r.asked())
		assert.Empty(t, r.ends)
		then(r)
		assert.Equal(t, []string{ordinaryEnd}, r.ends, name)
		r.Stop()
		r.RunFor(time.Hour)
		assert.Equal(t, []int{2, 1}, []int{len(r.requests), len(r.ends)}, name)
	}
}

func TestASubscriberThatStopsUnconfirmedRefusesTheNotify(t *testing.T) {
	r := subscribing(true)
	r.Stop()
	assert.Equal(t, 481, r.reply(200, sip.With("Expires", "100")).notify("active"))
	assert.Equal(t, "none", r.next())
	assert.Equal(t, []string{ordinaryEnd}, r.ends)

	r = subscribing(true).reply(503)
	r.Stop()
	assert.Equal(t, "none", r.next())
	assert.Equal(t, []string{ordinaryEnd}, r.ends)
}

func TestAnAbandonedSubscriberSaysNothing(t *testing.T) {
	r := subscribed(true)
	r.Abandon()
	r.Stop()
	r.Refresh()
	assert.Equal(t, "none", r.next())
	assert.Empty(t, r.ends)
	assert.NotPanics(t, (*event.Subscriber)(nil).Abandon)
}

func TestRefreshCutsTheWaitForAnotherTryShort(t *testing.T) {
	r := subscribing(true).reply(503)
	r.Refresh()
	assert.Equal(t, "new for 100 after 0 s", r.next())
	r.reply(200, sip.With("Expires", "100")).notify("active")
	assert.Equal(t, "refresh for 100 after 50 s", r.next())
}

func TestANewStartForgetsTheOldSubscription(t *testing.T) {
	r := subscribed(true)
	old := r.latest().Dialog
	r.Start()
	r.reply(200).notify("active")
	assert.Equal(t, 481, r.send(old, sip.NOTIFY, "active"))
	assert.Equal(t, "none", r.next())
}
