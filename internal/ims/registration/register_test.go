package registration_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/registration"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/sip"
)

const digestChallenge = `Digest realm="example", nonce="first", qop="auth"`

var alone = registration.Config{NoSubscribe: true}

func (n *network) got() bool { return len(n.inbox) > 0 }

// after checks, to a tenth of a second, that something comes true after that long and not before.
func (n *network) after(d time.Duration, happened func() bool) {
	n.t.Helper()
	n.RunFor(d - 100*time.Millisecond)
	require.False(n.t, happened(), "before %s", d)
	n.RunFor(150 * time.Millisecond)
	require.True(n.t, happened(), "after %s", d)
}

// changes counts the calls of OnChange from now on.
func (n *network) changes() *int {
	count := new(int)
	n.OnChange = func() { *count++ }
	return count
}

func TestWhatARegisterSays(t *testing.T) {
	n := start(t, registration.Config{NoSubscribe: true, Tags: ";audio", Access: "3GPP-NR"})
	in := n.reply(200)
	first := in.Msg
	for name, want := range map[string]string{
		"Max-Forwards": "70", "To": "<sip:u@example>", "CSeq": "1 REGISTER", "Contact": "<" + n.URI().String() + ">;audio", "Expires": "600000",
		"Supported": "path", "P-Access-Network-Info": "3GPP-NR", "Authorization": "", "Require": "", secagree.Client: "",
	} {
		assert.Equal(t, want, first.Get(name), name)
	}
	assert.Equal(t, 5060, n.URI().Port)
	assert.Contains(t, first.Get("Via"), ";rport")

	require.NoError(t, n.Register(sip.With("Subject", "kept")))
	require.ErrorIs(t, n.Deregister(), registration.ErrBusy)
	n.reply(200, sip.With("Expires", "60"))
	n.after(30*time.Second, n.got)
	assert.Equal(t, "kept", n.reply(200).Msg.Get("Subject"))

	require.NoError(t, n.Deregister(sip.With("Reason", "SIP")))
	last := n.reply(200).Msg
	assert.Equal(t,
		[]string{first.CallID(), first.Get("From"), "4 REGISTER", "0", "kept", "SIP"},
		[]string{last.CallID(), last.Get("From"), last.Get("CSeq"), last.Get("Expires"), last.Get("Subject"), last.Get("Reason")})
}

func TestWhatIsKeptOfThe200AndForgottenAtTheEnd(t *testing.T) {
	n := start(t, alone)
	changes := n.changes()
	assert.Nil(t, n.Response())
	in := n.next(sip.REGISTER)
	in.Reply(100)
	n.tick()
	assert.Equal(t, []bool{true, false}, []bool{n.Busy(), n.Registered()})
	in.Reply(200, sip.With("P-Associated-URI", "<sip:a@example>", "<tel:+1>"), sip.With("Feature-Caps", "*;+x"), sip.With("Service-Route", "<sip:s;lr>"))
	n.tick()
	assert.Equal(t, []bool{false, true}, []bool{n.Busy(), n.Registered()})
	assert.Equal(t, []sip.URI{sip.MustParseURI("sip:a@example"), sip.Tel("+1")}, n.Identities())
	assert.Equal(t, &sip.Message{Method: sip.REGISTER, Status: 200, Headers: []sip.Header{{Name: "Feature-Caps", Value: "*;+x"}}}, n.Response())

	require.NoError(t, n.Register())
	n.reply(200, sip.With("Service-Route", "<sip:s;lr>"))
	assert.Equal(t, []sip.URI{n.PublicID.Parsed()}, n.Identities())

	require.NoError(t, n.Deregister())
	n.reply(200, sip.With("Subject", "bye"))
	assert.Equal(t, "bye", n.Response().Get("Subject"))
	assert.Equal(t, []string{"<sip:pcscf.example;lr>"}, n.Route())
	assert.False(t, n.Registered() || n.Busy())
	require.NoError(t, n.Err())
	assert.Equal(t, 3, *changes)
}

func TestARefusalIsReportedWithItsWarningUntilTheNextTry(t *testing.T) {
	n := start(t, alone)
	changes := n.changes()
	n.reply(403, sip.With("Warning", `399 s "no"`))
	require.EqualError(t, n.Err(), `403 Forbidden (REGISTER): 399 s "no"`)
	assert.Equal(t, 1, *changes)
	n.RunFor(time.Hour)
	assert.Empty(t, n.inbox)

	require.NoError(t, n.Register())
	require.NoError(t, n.Err())
	n.reply(200, sip.With("Expires", "0"))
	require.ErrorContains(t, n.Err(), "no time")
	assert.False(t, n.Registered())
}

func TestA423IsFollowedFiveTimesAtMost(t *testing.T) {
	n := start(t, alone)
	asked := "600000"
	for _, least := range strings.Fields("1 2 3 4 5 6") {
		assert.Equal(t, asked, n.reply(423, sip.With("Min-Expires", least)).Msg.Get("Expires"))
		asked = least
	}
	require.ErrorContains(t, n.Err(), "423")

	for status, edit := range map[int]sip.Edit{423: sip.Without("Min-Expires"), 400: sip.With("Min-Expires", "60")} {
		require.NoError(t, n.Register())
		n.reply(status, edit)
		require.Error(t, n.Err())
	}
	assert.Empty(t, n.inbox)
}

func TestWhichFailuresOfARefreshLeadToANewRegistration(t *testing.T) {
	for status, afresh := range map[int]bool{403: true, 408: true, 500: true, 503: true, 504: true, 404: false} {
		n := start(t, alone)
		n.reply(200)
		require.NoError(t, n.Register())
		n.reply(status)
		assert.False(t, n.Registered())
		if assert.Equal(t, afresh, n.got(), status) && afresh {
			n.reply(200)
			require.NoError(t, n.Deregister())
			n.reply(status)
			assert.Empty(t, n.inbox, "a failed deregistration is the end")
		}
	}
}

func TestNoRefreshComesWhenItIsTurnedOffOrOneIsUnderWay(t *testing.T) {
	n := start(t, registration.Config{NoSubscribe: true, NoRefresh: true})
	n.reply(200, sip.With("Expires", "2"))
	n.RunFor(time.Minute)
	assert.Empty(t, n.inbox)

	n = start(t, alone)
	n.reply(200, sip.With("Contact", "<"+n.URI().String()+">"), sip.With("Expires", "2"))
	require.NoError(t, n.Register())
	n.RunFor(2 * time.Second)
	n.reply(200)
	assert.Empty(t, n.inbox)
}

// RFC 5626 4.5: after n failures the wait is between half and all of min(1800, 30 * 2^n) seconds.
func TestAPersistentClientWaitsLongerAfterEachFailure(t *testing.T) {
	n := start(t, registration.Config{NoSubscribe: true, Persist: true})
	wait := func(edits ...sip.Edit) int {
		n.reply(404, edits...)
		began := n.Elapsed()
		n.RunUntil(began+time.Hour, n.got)
		return int((n.Elapsed() - began).Round(time.Second) / time.Second)
	}
	var first []int
	for range 150 {
		first = append(first, wait())
		n.reply(200)
		require.NoError(t, n.Register())
	}
	assert.Equal(t, []int{30, 60}, []int{slices.Min(first), slices.Max(first)})
	for _, most := range []int{60, 120, 240, 480, 960, 1800, 1800, 1800} {
		assert.InDelta(t, most*3/4, wait(), float64(most)/4)
	}
	assert.Equal(t, 1, wait(sip.With("Retry-After", "1")))

	n.reply(200)
	require.NoError(t, n.Deregister())
	n.reply(404)
	n.RunFor(time.Hour)
	assert.Empty(t, n.inbox)
}

func TestAnEmergencyRegistrationIsRefreshedHalfWayOnlyForACall(t *testing.T) {
	needed, minute := true, sip.With("Expires", "60")
	n := start(t, registration.Config{NoSubscribe: true, Emergency: func() bool { return needed }})
	assert.Equal(t, sip.Params(";sos"), n.reply(200, minute).Msg.Address("Contact").URI.Params)
	n.RefreshIfDue()
	n.after(30*time.Second, n.got)
	n.RefreshIfDue()
	n.reply(200, minute)
	assert.Empty(t, n.inbox)

	needed = false
	n.after(30*time.Second, n.Due)
	n.after(30*time.Second-50*time.Millisecond, func() bool { return !n.Registered() })
	require.ErrorContains(t, n.Err(), "has expired")
	needed = true
	n.RefreshIfDue()
	assert.False(t, n.Busy())
}

func TestA200ThatSaysNothingGrantsWhatWasAskedFor(t *testing.T) {
	n := start(t, alone)
	n.reply(200, sip.With("Contact", "<"+n.URI().String()+">;expires=4294967296"))
	n.after(599400*time.Second, n.got)
	n.reply(200)
}
