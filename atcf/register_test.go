package atcf_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/sip"
)

// What a handover without a call causes, if a path has the C-MSISDN and if none has.
const known, unknown = "msc:480", "msc:404"

func TestAPathLastsAsLongAsItsLatestRegistration(t *testing.T) {
	r := newRig(t)
	first := r.path
	r.register(r.ue, "10")
	r.Wait(5 * time.Second)
	r.register(r.ue, "60")
	assert.Equal(t, first, r.path)
	r.Wait(59 * time.Second)
	r.handOver().Causes(known)
	r.Wait(time.Second)
	r.handOver().Causes(unknown)
}

func TestAPathEndsWhenA200NoLongerListsItsContact(t *testing.T) {
	r := newRig(t)
	r.sendRegister(r.ue)
	r.home.Reply(200, sip.With("Contact", "<sip:other.example>;expires=600"))
	r.handOver().Causes(unknown)
}

func TestAFailureEndsOnlyAPathThatWasNeverRegistered(t *testing.T) {
	r := newRig(t)
	r.sendRegister(r.ue)
	r.home.Reply(401).Causes("ue:401")
	assert.False(t, r.ue.Got("401").Has("Feature-Caps"))
	r.handOver().Causes(known)

	tablet := r.Party("tablet")
	r.sendRegister(tablet)
	refused := r.path
	r.home.Reply(403)
	r.sendRegister(tablet)
	assert.NotEqual(t, refused, r.path)
}

func TestEachUserAndEachContactHasAPathOfItsOwn(t *testing.T) {
	r := newRig(t)
	alices := r.path
	r.ue.Start(sip.REGISTER, "sip:home.example", sip.With("To", "<sip:bob@home.example>"), sip.With("Contact", r.ue.Contact))
	assert.NotEqual(t, alices.User, r.home.Got("REGISTER").Address("Path").URI.User)

	r.register(r.Party("tablet"), "600")
	r.dial(r.Party("tablet"))
	assert.Equal(t, "audio@tablet", r.scc.Media("INVITE"), "no SCC AS has spoken of that path")
	r.dial(r.ue, asserting("sip:bob@home.example"))
	assert.Equal(t, "audio@ue", r.scc.Media("INVITE"))
	r.dial(r.ue)
	assert.Equal(t, "audio@atcf", r.scc.Media("INVITE"))
}

func TestWhatTheSCCASLeavesOutIsWithdrawn(t *testing.T) {
	r := newRig(t)
	info := r.info(cMSISDN)
	info.ToPS = nil
	r.tell(continuity.SRVCCInfo{Path: sip.MustParseURI("sip:gone@atcf.example")}, info)
	r.ue.Start(sip.INVITE, stiRSR, viaOrig, asserting(aliceURI), r.ue.SDP("audio")).Causes("ue:403")
	r.handOver().Causes(known)

	info.ATUSTI = ""
	r.tell(info)
	r.handOver().Causes(unknown)
	r.handOver(sip.Without("P-Asserted-Identity")).Causes(unknown)
}

func TestWhichRequestsAreTheATCFsOwn(t *testing.T) {
	r := newRig(t)
	onward := sip.With("Route", "<sip:orig@atcf.example;lr>", r.scc.Route())
	r.Party("stranger").Start(sip.MESSAGE, aliceURI, onward).Causes("stranger:403")
	r.scc.Start(sip.MESSAGE, management, asserting(server), sip.With("Require", "foo")).Causes("scc:420")
	r.scc.Start(sip.OPTIONS, "sip:atcf.example").Causes("scc:200")
	r.scc.Start(sip.OPTIONS, management).Causes("scc:200")
	r.scc.Start(sip.OPTIONS, stiRSR).Causes("scc:200")

	// These are for somebody else.
	r.ue.Start(sip.MESSAGE, "sip:mgmt@home.example", onward).Causes("scc:MESSAGE")
	assert.False(t, r.hasCall())
	r.talk("audio")
	r.scc.Start(sip.OPTIONS, "sip:call-1@atcf.example").Causes("scc:200")
	for _, target := range []string{"sip:sti-rsr@home.example", "sip:call-1@home.example", "tel:" + stnSR} {
		r.ue.Start(sip.INVITE, target, onward, r.ue.SDP("audio")).Causes("scc:INVITE")
	}
}
