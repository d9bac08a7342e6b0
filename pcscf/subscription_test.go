package pcscf_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

var terminated = sip.With("Subscription-State", "terminated")

// route returns the Route that the P-CSCF gives a request of the UE.
func (c talk) route(method sip.Method, edits ...sip.Edit) []string {
	return c.up(method, 200, append(edits, sip.With("Route", "<sip:own@icscf."+c.ue.Self.Host+";lr>"))...).Values("Route")
}

func TestANotifyIsRecordRoutedEitherWay(t *testing.T) {
	e := registered(t)
	assert.Equal(t, []string{e.own(";lr"), homeHop}, e.out(sip.REFER).down(sip.NOTIFY, 200, recorded).Values("Record-Route"))
	got := e.in(sip.SUBSCRIBE).up(sip.NOTIFY, 200, recorded, sip.Without("Route"))
	assert.Equal(t, []string{e.own(";lr")}, got.Values("Record-Route"))
	assert.Equal(t, []string{homeHop}, got.Values("Route"))
}

func TestWhichMethodsASubscriptionsDialogCarries(t *testing.T) {
	s := registered(t).out(sip.SUBSCRIBE)
	assert.Nil(t, s.up(sip.INVITE, 486))
	assert.Nil(t, s.up(sip.MESSAGE, 200))
	s.down(sip.NOTIFY, 200, sip.With("Subscription-State", "active"))
	s.down(sip.INFO, 200, terminated)
	assert.False(t, s.forgotten())

	s.down(sip.NOTIFY, 200, terminated)
	assert.True(t, s.forgotten())
	assert.NotNil(t, s.up(sip.SUBSCRIBE, 481), "the notifier's 481 tells the UE to subscribe anew")
}

func TestARefusedSubscriptionIsOverUntilItIsTriedAgain(t *testing.T) {
	e := registered(t)
	again := func(m *sip.Message) {
		m.Set("Call-ID", "same")
		m.Set("From", aliceSIP+";tag=1")
	}
	sent := e.ue.Start(sip.SUBSCRIBE, farURI, again)
	e.home.Respond(e.home.Take(sip.SUBSCRIBE), 407, recorded)
	assert.True(t, talk{edge: e, near: e.ue.Dialog(sent.Last)}.forgotten())
	assert.False(t, e.out(sip.SUBSCRIBE, again).forgotten())
}

func TestEachOf16NotifiersHasItsOwnRoute(t *testing.T) {
	s := registered(t).out(sip.SUBSCRIBE)
	first := s.far.Local
	notifyAs := func(tag string, route ...string) {
		s.down(sip.NOTIFY, 200, sip.With("From", bobSIP+";tag="+tag), sip.With("Record-Route", route...))
	}
	notifyAs("2")
	for i := 2; i <= 17; i++ {
		notifyAs(strconv.Itoa(i), serviceRoute)
		s.down(sip.NOTIFY, 200, sip.With("From", first), sip.With("Record-Route", serviceRoute))
	}
	assert.Equal(t, []string{homeHop}, s.route(sip.SUBSCRIBE))
	assert.Equal(t, []string{serviceRoute}, s.route(sip.SUBSCRIBE, tagged("2")))
	assert.Equal(t, []string{serviceRoute}, s.route(sip.SUBSCRIBE, tagged("16")))
	assert.Equal(t, []string{homeHop}, s.route(sip.SUBSCRIBE, tagged("17")), "any other gets the first one's")
}

func TestASubscriptionOutlivesTheCallThatItWasMadeIn(t *testing.T) {
	for _, method := range []sip.Method{sip.REFER, sip.SUBSCRIBE, sip.INFO} {
		for _, send := range []func(talk, sip.Method, int, ...sip.Edit) *sip.Message{talk.up, talk.down} {
			c := registered(t).callOut()
			send(c, method, 202)
			c.hangUp()
			if method == sip.INFO {
				assert.Nil(t, c.up(sip.NOTIFY, 200))
				continue
			}
			c.down(sip.NOTIFY, 200, sip.With("Record-Route", serviceRoute))
			assert.Equal(t, []string{homeHop}, c.route(sip.NOTIFY), method)
			assert.Equal(t, icid(c.request), icid(c.up(sip.NOTIFY, 200)))
		}
	}
}

func TestASubscriptionThatIsOverGivesWayToTheSeventeenth(t *testing.T) {
	for _, over := range []int{0, 3} {
		e := registered(t)
		var all []talk
		for i := range 16 {
			if all = append(all, e.out(sip.SUBSCRIBE)); i == over {
				all[i].down(sip.NOTIFY, 200, terminated)
			}
		}
		assert.NotNil(t, all[over].up(sip.SUBSCRIBE, 481))
		e.out(sip.SUBSCRIBE)
		assert.Nil(t, all[over].up(sip.SUBSCRIBE, 481))
		e.out(sip.SUBSCRIBE)
		for i, s := range all {
			assert.Equal(t, i == over, s.up(sip.SUBSCRIBE, 200) == nil, i)
		}
	}
}

func TestTheOldestOf256SubscriptionsGivesWay(t *testing.T) {
	e := registered(t)
	first, second := e.out(sip.SUBSCRIBE), e.out(sip.SUBSCRIBE)
	for range 254 {
		d := stack.Dialog{CallID: e.ue.ID(), Local: aliceSIP + ";tag=1", Remote: bobSIP, Target: sip.MustParseURI(farURI)}
		e.ue.Send(d.Next(sip.SUBSCRIBE), e.ue.Hop, nil)
	}
	e.Settle()
	for _, tx := range e.home.Inbox {
		tx.Respond(tx.Response(200))
	}
	e.home.Inbox = nil
	assert.False(t, first.forgotten())
	e.out(sip.SUBSCRIBE)
	assert.True(t, first.forgotten())
	assert.False(t, second.forgotten())
}
