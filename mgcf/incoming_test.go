package mgcf_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

var volte = sip.With("Supported", "100rel, precondition")

func TestPlainCallToThePSTN(t *testing.T) {
	r := newRig(t)
	caller := r.invite(sip.With("Privacy", "id"),
		sip.With("History-Info", "<tel:+12025550103>;index=1, <sip:+13035550100@example;user=phone;cause=408>;index=1.1"))
	r.sends("100 IAM")
	assert.Subset(t, r.isup[isup.IAM].Params, []isup.Parameter{
		isup.ConnectedNumberRequested, isup.CalledNumber(isup.E164("3035550100")), isup.CallingNumber(provided("2025550102", isup.Restricted)),
		isup.RedirectingNumber(isup.E164("2025550103")), isup.Redirection{Indicator: 3, Counter: 1, Reason: 2, OriginalReason: 2},
	})

	r.must(r.offered().Ring())
	r.sends("180")
	assert.False(t, r.sip["180"].Has("Require"))
	r.must(r.offered().Answer(isup.ConnectedNumber(provided("3035550199", isup.Restricted))))
	r.sends("200")
	ok := r.sip["200"]
	assert.Equal(t, []string{"<tel:+13035550199>", "id"}, []string{ok.Get("P-Asserted-Identity"), ok.Get("Privacy")})
	assert.Equal(t, r.sip["180"].SDP(), ok.SDP(), "an answer that was not sent reliably is repeated")
	r.must(r.media.Accept(ok.SDP()))

	caller.dialog.Bye()
	r.sends("REL 200")
	assert.Contains(t, r.isup[isup.REL].Params, isup.Cause{Value: 16, Location: 10})
}

func TestIAMWaitsForPreconditions(t *testing.T) {
	r := newRig(t)
	r.useMedia(sdp.Config{Preconditions: true})
	caller := r.invite(volte)
	r.sends("100 183 200")
	assert.Equal(t, []string{"precondition", "100rel"}, r.sip["183"].Values("Require"))
	r.must(r.media.Accept(r.sip["183"].SDP()))

	r.media.Reserve()
	send(caller.dialog, sip.UPDATE, sip.WithSDP(r.media.Offer()))
	r.sends("200 IAM")
	r.must(r.offered().Ring())
	r.must(r.offered().Answer())
	r.sends("180 200 200")
	r.sendsWithin(time.Minute, "")

	r.must(r.offered().Release(31))
	r.sends("RLC BYE")
	assert.Equal(t, `Q.850;cause=31;text="normal, unspecified"`, r.sip["BYE"].Get("Reason"))
}

func TestPreconditionsThatAreNeverMet(t *testing.T) {
	r := newRig(t)
	r.useMedia(sdp.Config{Preconditions: true})
	r.invite(volte)
	r.sends("100 183 200")
	r.sendsAfter(32*time.Second, "580")

	caller := r.invite(volte)
	r.sends("100 183 200")
	caller.Cancel()
	r.sends("200 487")
	assert.NotContains(t, fmt.Sprint(r.Leaks()), "preconditions")
	r.sendsWithin(time.Minute, "")
}

func TestInviteWithoutAnOffer(t *testing.T) {
	for supported, want := range map[string][2]string{"": {"100 IAM", "180 200"}, "100rel": {"100 IAM 183 200", "180 200 200"}} {
		r := newRig(t)
		caller := r.invite(sip.WithBody("", nil), sip.With("Supported", supported))
		r.sends(want[0])
		r.must(r.offered().Ring())
		r.must(r.offered().Answer())
		r.sends(want[1])
		assert.Nil(t, r.sip["180"].SDP())
		assert.Equal(t, supported != "", r.sip["183"] != nil && r.sip["183"].SDP() != nil, "the offer is in the first reliable response")
		assert.Equal(t, supported == "", r.sip["200"].SDP() != nil)
		caller.dialog.Bye()
		r.sends("REL 200")
	}
}

func TestProgressFromThePSTN(t *testing.T) {
	r := newRig(t)
	caller := r.invite(sip.With("P-Early-Media", "supported"))
	r.sends("100 IAM")
	for _, step := range []struct {
		m    isup.Message
		want string
	}{
		{isup.New(isup.ACM, isup.BackwardIndicators(0)), ""},
		{isup.New(isup.CPG, isup.InBand), "183"},
		{isup.New(isup.CPG, isup.Progress, isup.InBandAvailable), "183"},
		{isup.New(isup.CPG, isup.Progress, isup.OptionalBackwardIndicators(2)), ""}, // diversion may occur
		{isup.New(isup.CPG, isup.Progress, isup.Diversion{Notify: 2, Reason: 3}, isup.RedirectionNumber(isup.E164("+4930"))), "181"},
		{isup.New(isup.CPG, isup.Alerting), "180"},
	} {
		r.must(r.offered().Send(step.m))
		r.sends(step.want)
	}
	assert.Equal(t, "sendonly", r.sip["183"].Get("P-Early-Media"))
	assert.Contains(t, r.sip["181"].Get("History-Info"), "<sip:+4930@example;user=phone;cause=302>")

	caller.Cancel(sip.With("Reason", "Q.850;cause=31"))
	r.sends("200 487 REL")
	assert.EqualValues(t, 31, r.cause())
}

func TestCallToThePSTNFails(t *testing.T) {
	r := newRig(t)
	reason := func(status string) string {
		_, params := sip.SplitParams(r.sip[status].Get("Reason"))
		return params.Value("cause")
	}
	r.invite()
	r.sends("100 IAM")
	r.must(r.offered().Release(17))
	r.sends("RLC 486")
	assert.Equal(t, "17", reason("486"))

	r.invite()
	r.sends("100 IAM")
	r.sendsAfter(20*time.Second, "REL 484")
	assert.Equal(t, "102", reason("484"), "T7")

	r.invite()
	r.sends("100 IAM")
	r.must(r.offered().Ring())
	r.sends("180")
	r.sendsAfter(90*time.Second, "REL 480")
	assert.Equal(t, "19", reason("480"), "T9")

	r.invite()
	r.invite()
	r.invite()
	r.sends("100 IAM 100 IAM 100 503")
	assert.Equal(t, "34", reason("503"), "two circuits carry two calls")

	r.must(r.offered().Ring())
	r.must(r.offered().Send(isup.New(isup.RSC)))
	r.sends("180 RLC 480")
	assert.Equal(t, "41", reason("480"), "reset")
}

func TestRequestsThatAreRefused(t *testing.T) {
	r := newRig(t)
	for status, edit := range map[string]sip.Edit{
		"404": func(m *sip.Message) { m.URI = sip.MustParseURI("sip:bob@example") },
		"420": sip.With("Require", "100rel, foo"),
		"488": sip.WithSDP([]byte("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 3\r\n")),
	} {
		r.invite(edit)
		r.sends("100 " + status)
		assert.True(t, r.sip[status].Has("Warning"))
	}
	assert.Equal(t, "foo", r.sip["420"].Get("Unsupported"))

	gateway := sip.Address{URI: sip.MustParseURI("sip:mgcf.example")}
	r.ims.Send(r.ims.NewRequest(sip.OPTIONS, gateway.URI, gateway, gateway), nil)
	r.ims.Send(r.ims.NewRequest(sip.MESSAGE, gateway.URI, gateway, gateway), nil)
	r.sends("200 405")
}

func TestSilentCallerFreesTheCircuit(t *testing.T) {
	for supported, want := range map[string]string{"": "100 IAM", "100rel": "100 IAM 183"} {
		r := newRig(t)
		caller := r.invite(sip.With("Supported", supported))
		caller.OnResponse = nil // no PRACK and no ACK
		r.sends(want)
		r.must(r.offered().Ring())
		r.must(r.offered().Answer())
		r.RunFor(33 * time.Second)
		assert.EqualValues(t, 102, r.offered().End().Cause.Value)
	}
}

// The 200 waits for the PRACK of the 183, so the caller has seen no answer.
func TestReleaseOvertakesTheAnswer(t *testing.T) {
	r := newRig(t)
	r.invite(volte).OnResponse = nil
	r.sends("100 IAM 183")
	r.must(r.offered().Ring())
	r.must(r.offered().Answer())
	r.must(r.offered().Release(16))
	r.sends("RLC 480")
	assert.Contains(t, r.sip["480"].Get("Reason"), "cause=16")
}

func TestAnInviteThatExpiresFreesItsCircuit(t *testing.T) {
	r := newRig(t)
	r.invite(sip.With("Expires", "5"))
	r.sends("100 IAM")
	r.sendsAfter(5*time.Second, "487 REL")
}

func TestACallThatFindsNoCircuitGetsNoProgress(t *testing.T) {
	r := newRig(t, func(cfg *node.MGCFConfig) { cfg.Link.Circuits = 0 })
	r.invite(volte)
	r.sends("100 503")
}
