package refer_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/refer"
	"github.com/imsbox/imsbox/sip"
)

// recipient is a notifier whose answers and NOTIFYs are only noted.
type recipient struct {
	*engine.Engine
	*refer.Notifier
	lines    []string
	answered func(*sip.Message)
}

func newRecipient() *recipient {
	r := &recipient{Engine: engine.New(1)}
	host := r.AddHost(trace.Node{Name: "b", Addr: netip.MustParseAddr("192.0.2.2")}, "")
	r.Notifier = &refer.Notifier{Host: host, Life: time.Minute, Notify: func(edit sip.Edit, answered func(*sip.Message)) {
		m := new(sip.Message).Apply(edit)
		r.lines, r.answered = append(r.lines, fmt.Sprintf("%s %s %.11s", m.Get("Event"), m.Get("Subscription-State"), m.Body)), answered
	}}
	return r
}

func (r *recipient) Reply(status int, edits ...sip.Edit) {
	r.lines = append(r.lines, strings.TrimSpace(fmt.Sprint(status, " ", new(sip.Message).Apply(edits...).Get("Refer-Sub"))))
}

func (r *recipient) Reject(status int, _, _ string, _ ...sip.Edit) { r.Reply(status) }

// sent returns what was sent since it was last asked.
func (r *recipient) sent() string {
	defer func() { r.lines = nil }()
	return strings.Join(r.lines, " | ")
}

func request(cseq string, edits ...sip.Edit) *sip.Message {
	return new(sip.Message).Apply(sip.With("CSeq", cseq)).Apply(edits...)
}

// RFC 3515 2.4.2
func TestAReferNeedsExactlyOneTarget(t *testing.T) {
	for value, want := range map[string]string{"<sip:c@x>": "sip:c@x", "": "", "junk": "", "<sip:c@x>, <sip:d@x>": "", "<sip:c@x>, junk": ""} {
		r := newRecipient()
		uri, ok := refer.Target(request("1 REFER", sip.With("Refer-To", value)), r)
		assert.Equal(t, want, uri.String(), value)
		assert.Equal(t, want != "", ok, value)
		assert.Equal(t, !ok, r.sent() == "400", value)
	}
}

// RFC 7647 5
func TestOnlyAReferHasA200InPlaceOf202(t *testing.T) {
	assert.True(t, refer.StandsFor(&sip.Message{Method: sip.REFER, Status: 200}, 202))
	assert.False(t, refer.StandsFor(&sip.Message{Method: sip.MESSAGE, Status: 200}, 202))
	assert.False(t, refer.StandsFor(&sip.Message{Method: sip.REFER, Status: 403}, 202))
	assert.False(t, refer.StandsFor(&sip.Message{Method: sip.REFER, Status: 200}, 403))
}

// RFC 3515 2.4.4 to 2.4.7
func TestTheSenderHearsOfTheStartAndOfTheFirstOutcome(t *testing.T) {
	r, acted := newRecipient(), 0
	s := r.Accept(request("5 REFER"), r, func() { acted++ })
	assert.Equal(t, "200 | refer active;expires=60 SIP/2.0 100", r.sent())
	r.answered(&sip.Message{Status: 100})
	assert.Zero(t, acted)
	r.answered(&sip.Message{Status: 200})
	assert.Equal(t, 1, acted)
	assert.True(t, s.Pending())

	s.Report(200)
	assert.False(t, s.Pending())
	s.Report(486)
	r.RunFor(time.Hour)
	assert.Equal(t, "refer terminated;reason=noresource SIP/2.0 200", r.sent())
	assert.False(t, (*refer.Subscription)(nil).Pending())
}

// RFC 3515 2.4.4 and 2.4.6
func TestASubscribeFindsTheReferThatItsIDNames(t *testing.T) {
	r := newRecipient()
	subscribe := func(event string) string {
		r.Subscribe(request("9 SUBSCRIBE", sip.With("Event", event)), r)
		return r.sent()
	}
	first := r.Accept(request("5 REFER"), r, nil)
	r.sent()
	r.Accept(request("6 REFER"), r, nil)
	assert.Equal(t, "200 | refer;id=6 active;expires=60 SIP/2.0 100", r.sent())
	assert.Equal(t, "200 | refer active;expires=60 SIP/2.0 100", subscribe("refer"))
	assert.Equal(t, "200 | refer active;expires=60 SIP/2.0 100", subscribe("refer;id=5"))
	assert.Equal(t, "403", subscribe("refer;id=7"))

	first.Report(486)
	r.sent()
	assert.Equal(t, "403", subscribe("refer;id=5"))
	assert.Equal(t, "200 | refer;id=6 active;expires=60 SIP/2.0 100", subscribe("refer;id=6"))
	r.Notifier = nil
	assert.Equal(t, "403", subscribe("refer"))
}

// RFC 4488 4
func TestAReferMayDoWithoutItsSubscription(t *testing.T) {
	r, acted := newRecipient(), 0
	r.Accept(request("5 REFER", sip.With("Refer-Sub", "FALSE;x")), r, nil)
	s := r.Accept(request("6 REFER", sip.With("Refer-Sub", "false")), r, func() { acted++ })
	assert.Zero(t, acted, "not before Accept returns")
	r.RunFor(0)
	assert.Equal(t, 1, acted)
	s.Report(200)
	assert.Equal(t, "200 false | 200 false", r.sent())
}
