package event_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

var news = &event.Package{Name: "news", Type: "text/plain", Default: 100 * time.Second, Longest: 200 * time.Second}

func addHost(e *engine.Engine, name string) *engine.Host {
	return e.AddHost(trace.Node{Name: name, Addr: netip.AddrFrom4([4]byte{192, 0, 2, byte(len(e.Hosts()) + 1)})}, name)
}

// desk is a notifier of the package news, with all that it has sent.
type desk struct {
	*engine.Engine
	event.Notifier
	state string
	lines []string
	open  []func(*sip.Message)
}

func newDesk(pace time.Duration) *desk {
	d, terms := &desk{Engine: engine.New(1), state: "1"}, *news
	terms.Pace = pace
	d.Notifier = event.Notifier{Host: addHost(d.Engine, "desk"), Package: &terms, Most: 2}
	return d
}

func (d *desk) Reply(status int, edits ...sip.Edit) {
	res := new(sip.Message).Apply(edits...)
	d.lines = append(d.lines, fmt.Sprint(status, " ", res.Get("Expires"), res.Get("Accept")))
}

func (d *desk) Reject(status int, _, _ string, edits ...sip.Edit) { d.Reply(status, edits...) }

// subscribe takes a SUBSCRIBE in the dialog of that name.
func (d *desk) subscribe(name string, edits ...sip.Edit) *desk {
	send := func(edit sip.Edit, answered func(*sip.Message)) {
		m := new(sip.Message).Apply(edit)
		d.lines = append(d.lines, strings.TrimSpace(fmt.Sprintf("%s: %s %s %s", name, m.Get("Event"), m.Get("Subscription-State"), m.Body)))
		d.open = append(d.open, answered)
	}
	seen := ""
	view := func(whole bool) sip.Part {
		defer func() { seen = d.state }()
		switch {
		case whole:
			return sip.Part{Type: news.Type, Body: []byte("all of " + d.state)}
		case seen != d.state:
			return sip.Part{Type: news.Type, Body: []byte("now " + d.state)}
		}
		return sip.Part{}
	}
	d.Subscribe(new(sip.Message).Apply(edits...), d, sip.DialogID{CallID: name}, send, view)
	return d
}

// answer responds to the NOTIFYs that wait for it.
func (d *desk) answer(status int) *desk {
	open := d.open
	if status >= 200 {
		d.open = nil
	}
	for _, answered := range open {
		answered(&sip.Message{Status: status})
	}
	return d
}

func (d *desk) change(state string) *desk {
	d.state = state
	d.Changed()
	return d
}

func (d *desk) wait(span time.Duration) *desk {
	d.RunFor(span)
	return d
}

// sent returns what was sent since it was last asked.
func (d *desk) sent() string {
	defer func() { d.lines = nil }()
	return strings.Join(d.lines, " | ")
}

func serving(pace time.Duration) *desk {
	d := newDesk(pace).wait(time.Hour).subscribe("a").answer(200)
	d.sent()
	return d
}

// RFC 6665 4.2.1
func TestWhatASubscribeIsGranted(t *testing.T) {
	for want, edit := range map[string]sip.Edit{
		"200 100 | a: news active;expires=100 all of 1":      sip.Without("Expires"),
		"200 1 | a: news active;expires=1 all of 1":          sip.With("Expires", "1"),
		"200 200 | a: news active;expires=200 all of 1":      sip.With("Expires", "201"),
		"200 0 | a: news terminated;reason=timeout all of 1": sip.With("Expires", "0"),
		"200 100 | a: news;id=7 active;expires=100 all of 1": sip.With("Event", "news;id=7"),
		"406 text/plain": sip.With("Accept", "text/html"),
	} {
		assert.Equal(t, want, newDesk(0).subscribe("a", edit).sent())
	}
}

// RFC 6665 4.2.1.4
func TestASubscriptionLastsFromItsLatestRefresh(t *testing.T) {
	d := serving(0).wait(90 * time.Second)
	assert.Equal(t, "200 100 | a: news active;expires=100 all of 1", d.subscribe("a").answer(200).sent())
	assert.Equal(t, "a: news active;expires=70 now 2", d.wait(30*time.Second).change("2").answer(200).sent())
	assert.Empty(t, d.change("2").wait(70*time.Second-1).sent(), "nothing has changed for this subscriber")
	assert.Equal(t, "a: news terminated;reason=timeout all of 2", d.wait(1).sent())
	assert.Empty(t, d.answer(500).change("3").wait(time.Hour).sent())
}

func TestChangesAddUpWhileANotifyHasNoAnswer(t *testing.T) {
	d := serving(0)
	assert.Equal(t, "a: news active;expires=100 now 2", d.change("2").change("3").answer(100).change("4").sent())
	assert.Equal(t, "a: news active;expires=100 now 4", d.answer(200).sent())
	d.state = "untold"
	assert.Empty(t, d.answer(200).sent())
}

func TestChangesKeepThePace(t *testing.T) {
	d := serving(5 * time.Second)
	assert.Empty(t, d.wait(time.Second).change("2").change("3").wait(4*time.Second-1).sent())
	assert.Equal(t, "a: news active;expires=95 now 3", d.wait(1).answer(200).sent())
	assert.Equal(t, "a: news active;expires=90 now 4", d.wait(5*time.Second).change("4").answer(200).sent())

	assert.Equal(t, "200 100 | a: news active;expires=100 all of 5", d.change("5").subscribe("a").answer(200).sent(), "a refresh does not wait")
	assert.Empty(t, d.Leaks(), "and leaves nothing to tell")
	d.change("6").End(event.NoResource, "RFC 6665 4.2.2", "over")
	assert.Equal(t, "a: news terminated;reason=noresource now 6", d.sent())
	assert.Empty(t, d.Leaks())
}

// RFC 6665 4.2.2
func TestARefusedStateIsSentWholeThreeMoreTimes(t *testing.T) {
	d := serving(0).change("2")
	for _, left := range []string{"95", "90", "85"} {
		d.sent()
		assert.Empty(t, d.answer(500).wait(5*time.Second-1).sent())
		assert.Equal(t, "a: news active;expires="+left+" all of 2", d.wait(1).sent())
	}
	assert.Empty(t, d.answer(500).wait(25*time.Second).sent())
	assert.Equal(t, "a: news active;expires=60 all of 3 | a: news active;expires=60 now 4", d.change("3").answer(200).change("4").sent())
	d.answer(500).End(event.Deactivated, "RFC 6665 4.2.2", "over")
	assert.Equal(t, "a: news terminated;reason=deactivated all of 4", d.wait(time.Hour).sent())
}

// RFC 6665 4.2.2
func TestASubscriberThatIsGoneHearsNoMore(t *testing.T) {
	for _, status := range []int{408, 481} {
		d := serving(0).change("2").change("3")
		d.sent()
		assert.Empty(t, d.answer(status).change("4").wait(time.Hour).sent(), status)
	}
}

func TestASubscriptionThatHasEndedLeavesItsPlace(t *testing.T) {
	assert.NotContains(t, serving(0).subscribe("b", sip.With("Expires", "0")).subscribe("c").sent(), "rejected")
}

func TestTheOldestSubscriptionGivesWay(t *testing.T) {
	d := serving(0).subscribe("a", sip.With("Event", "news;id=2")).answer(200)
	assert.NotContains(t, d.sent(), "terminated")
	assert.Equal(t, "200 100 | b: news active;expires=100 all of 1 | a: news terminated;reason=rejected", d.subscribe("b").answer(200).sent())
	assert.Equal(t, "a: news;id=2 active;expires=100 now 2 | b: news active;expires=100 now 2", d.change("2").sent())
	d.End(event.NoResource, "RFC 6665 4.2.2", "over")
	assert.Equal(t, "a: news;id=2 terminated;reason=noresource | b: news terminated;reason=noresource", d.sent())
	assert.NotContains(t, d.subscribe("c").subscribe("d").sent(), "terminated")
}
