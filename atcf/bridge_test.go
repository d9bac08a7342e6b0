package atcf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// switching returns a rig whose gateway has switched a call to msc, and has yet to hear from the SCC AS.
func switching(t *testing.T, edits ...sip.Edit) *rig {
	r := newRig(t)
	r.talk("audio")
	r.handOver(edits...).Causes(switched)
	return r
}

// bridged is switching, once the SCC AS has accepted at home.
func bridged(t *testing.T) *rig {
	r := switching(t)
	accept(r.home).Causes("home:ACK")
	return r
}

func TestTheGatewayAnswersAHandoverAsTheFarEndWould(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue, r.ue.SDP("video audio:qos"))
	r.scc.Reply(200, r.scc.SDP("video audio:qos"), movable, asserting("tel:+4930"), sip.With("Privacy", "id"))
	r.handOver(r.msc.SDP("audio:sendonly video"), sip.With("Supported", "100rel, norefersub")).Causes(switched)

	ok := r.msc.Got("200")
	assert.Equal(t, "audio@atcf:recvonly video:off", r.msc.Media("200"))
	assert.Equal(t, []string{r.scc.Contact, "<tel:+4930>", "id", "*;+g.3gpp.srvcc;+g.3gpp.mid-call", continuity.StatePackage},
		[]string{ok.Get("Contact"), ok.Get("P-Asserted-Identity"), ok.Get("Privacy"), ok.Get("Feature-Caps"), ok.Get("Recv-Info")})
	assert.Equal(t, []string{"scc", "msc"}, []string{r.heardBy(r.msc, "200"), r.heardBy(r.scc, "INVITE")})

	report := r.home.Got("INVITE")
	assert.Equal(t, "video:off audio@atcf:qos", r.home.Media("INVITE"))
	assert.Equal(t, r.speechIn(r.scc.Got("INVITE")), r.speechIn(report), "the far end need not be told")
	assert.Equal(t, []string{atuSTI, r.ue.Dialog.ID.TargetDialog(), "norefersub", "<" + cMSISDN + ">"},
		[]string{report.URI.String(), report.Get("Target-Dialog"), report.Get("Supported"), report.Get("P-Asserted-Identity")})
}

func TestTheSourceLegNoLongerCountsOnceTheGatewayHasSwitched(t *testing.T) {
	r := bridged(t)
	assert.Equal(t, "home", r.heardBy(r.msc, "200"))
	r.ue.Send(sip.UPDATE, r.ue.SDP("audio"))
	accept(r.scc)
	assert.Equal(t, "msc", r.heardBy(r.home, "INVITE"))
	r.handOver().Causes("msc:480")
	r.ue.Send(sip.BYE, lost)
	assert.False(t, r.Holds("call hold"))
	assert.Equal(t, "msc", r.heardBy(r.home, "INVITE"))
}

func TestTheGatewayTurnsBackForAUEThatStays(t *testing.T) {
	r := bridged(t)
	r.scc.Send(sip.UPDATE, abandoned, r.scc.SDP("audio"))
	r.ue.Reply(200, r.ue.SDP("audio"))
	assert.Equal(t, "msc", r.heardBy(r.scc, "INVITE"), "only the UE can say so")
	r.ue.Send(sip.UPDATE, abandoned, r.ue.SDP("audio"))
	accept(r.scc)
	assert.Equal(t, "ue", r.heardBy(r.scc, "INVITE"))
	r.msc.Send(sip.BYE)
	r.handOver().Causes(switched)
}

func TestTheGatewayTurnsBackIfTheSCCASRefuses(t *testing.T) {
	r := switching(t)
	r.home.Reply(180).Causes("")
	r.msc.Send(sip.INFO).Causes("")
	r.home.Reply(480).Causes("home:ACK msc:BYE msc:481")
	assert.Equal(t, "SIP;cause=480", r.msc.Got("BYE").Get("Reason"))
	assert.Equal(t, "ue", r.heardBy(r.scc, "INVITE"))
	r.handOver().Causes(switched)
}

func TestRequestsFromTheNewAccessWaitForTheSCCAS(t *testing.T) {
	r := switching(t)
	r.msc.Send(sip.INFO).Causes("")
	accept(r.home).Causes("home:ACK home:INFO msc:200")

	for status, want := range map[int]string{200: "home:ACK home:BYE msc:200", 480: "home:ACK msc:200"} {
		r := switching(t)
		r.scc.Send(sip.BYE)
		r.msc.Send(sip.BYE, continuity.HandoverFailed.Give).Causes("")
		assert.True(t, r.hasCall())
		if r.home.Reply(status, r.home.SDP("audio")).Causes(want); status == 200 {
			assert.True(t, continuity.HandoverFailed.In(r.home.Got("BYE")))
		}
		assert.False(t, r.hasCall())
	}
}

func TestANewAccessThatIsLostIsReleasedAtTheSCCASToo(t *testing.T) {
	for _, late := range []bool{false, true} {
		r := newRig(t)
		r.talk("audio")
		r.msc.Slow = true
		r.handOver()
		if late {
			r.After(32 * time.Second).Causes("msc:BYE")
			accept(r.home).Causes("home:ACK home:BYE")
		} else {
			accept(r.home)
			r.After(32 * time.Second).Causes("msc:BYE home:BYE")
		}
	}
}

func origin(m *sip.Message) sdp.Origin {
	session, _ := sdp.Parse(m.SDP())
	return session.Origin()
}

func TestABridgePassesOffersThroughTheGateway(t *testing.T) {
	r := bridged(t)
	want := origin(r.msc.Got("200"))
	want.Version++

	r.home.Send(sip.INVITE, r.Party("moved").SDP("video audio:sendonly"), sip.With("Supported", "100rel, norefersub")).Causes("msc:INVITE")
	assert.Equal(t, "audio@atcf:sendonly video@moved", r.msc.Media("INVITE"), "the lines keep their places on each leg")
	assert.Equal(t, want, origin(r.msc.Got("INVITE")))
	assert.Equal(t, []string{"norefersub", "timer"}, r.msc.Got("INVITE").Values("Supported"))
	r.msc.Reply(180).Causes("home:180")
	r.msc.Reply(200, r.msc.SDP("audio:recvonly video:off")).Causes("home:200 msc:ACK")
	assert.Equal(t, "video:off audio@atcf:recvonly", r.home.Media("200"))
	assert.Equal(t, "moved", r.heardBy(r.msc, "INVITE"))

	r.msc.Send(sip.UPDATE, r.msc.SDP("audio"))
	r.home.Reply(488, r.home.SDP("text")).Causes("msc:488")
	assert.Equal(t, "text@home", r.msc.Media("488"))
}

func TestABridgePassesAnAnswerInTheACKAndACancel(t *testing.T) {
	r := bridged(t)
	first := origin(r.home.Got("INVITE"))
	r.msc.Slow = true
	r.msc.Send(sip.INVITE).Causes("home:INVITE")
	accept(r.home).Causes("msc:200")
	r.msc.Acknowledge(r.Party("moved").SDP("audio")).Causes("home:ACK")
	assert.Equal(t, "moved", r.heardBy(r.home, "ACK"))
	later := origin(r.home.Got("ACK"))
	later.Version = first.Version
	assert.Equal(t, first, later)

	r.msc.Send(sip.INVITE, r.msc.SDP("audio")).Causes("home:INVITE")
	r.msc.Cancel().Causes("msc:200 msc:487 home:CANCEL home:ACK")
}

func TestEachLegOfABridgeKeepsItsSessionTimer(t *testing.T) {
	timer := func(m *sip.Message) {
		m.Apply(sip.With("Supported", "timer"), sip.With("Session-Expires", "90;refresher=uac"))
	}
	r := switching(t, timer)
	assert.Equal(t, "90;refresher=uac", r.msc.Got("200").Get("Session-Expires"))
	r.home.Reply(200, r.home.SDP("audio"), timer)
	r.Wait(40 * time.Second).Causes("")
	r.msc.Send(sip.UPDATE, timer).Causes("home:UPDATE")
	r.home.Reply(200, timer).Causes("msc:200")
	// A party hangs up 30 s before the end, and a node between them half as long before it.
	r.After(75 * time.Second).Causes("msc:BYE home:BYE")

	r = switching(t)
	r.home.Reply(200, r.home.SDP("audio"), timer)
	r.msc.Send(sip.UPDATE).Causes("home:UPDATE")
	assert.Equal(t, "90;refresher=uac", r.home.Got("UPDATE").Get("Session-Expires"), "without it, the request would turn the timer off")
}

func TestACallThatTheFarEndHoldsIsSwitchedThereAndBack(t *testing.T) {
	r := newRig(t)
	r.dial(r.ue, r.ue.SDP("audio:recvonly"))
	r.scc.Reply(200, r.scc.SDP("audio:sendonly"), movable)
	r.handOver().Causes(switched)
	assert.Equal(t, []string{"audio@atcf:sendonly", "audio@atcf:recvonly"}, []string{r.msc.Media("200"), r.home.Media("INVITE")})
	r.home.Reply(200, r.home.SDP("audio:sendonly"), movable)
	r.toPS().Causes("ue:200 home:INVITE")
	assert.Equal(t, "audio@atcf:recvonly", r.home.Media("INVITE"))
}
