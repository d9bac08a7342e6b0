package pcscf_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

// media describes one audio stream for each port.
func media(ports ...int) sip.Edit {
	sdp := "v=0\r\n"
	for _, port := range ports {
		sdp += fmt.Sprintf("m=audio %d udp 0\r\n", port)
	}
	return sip.WithBody(sip.TypeSDP, []byte(sdp))
}

// ports returns for each AAR the port of the UE and that of the far party, where both are known.
func ports(requests []diameter.Message) (all []string) {
	for _, m := range requests {
		var pair []string
		for filter := range m.In(diameter.MediaComponentDescription).In(diameter.MediaSubComponent).Each(diameter.FlowDescription) {
			pair = append(pair, strings.Fields(filter.String())[7])
		}
		all = append(all, strings.Join(pair, " "))
	}
	return all
}

func sessions(requests []diameter.Message) (all []string) {
	for _, m := range requests {
		all = append(all, m.Text(diameter.SessionID))
	}
	return all
}

func TestACallHasOneRxSessionFromItsInviteToItsBye(t *testing.T) {
	e := registered(t)
	asked, ended := e.Overhear("AAR"), e.Overhear("STR")
	sent := e.ue.Start(sip.INVITE, farURI, media(4000))
	tx := e.home.Take(sip.INVITE)
	e.home.Respond(tx, 200, recorded, media(5000))
	talk{edge: e, near: e.ue.Dialog(sent.Last)}.hangUp()

	aars, strs := asked(), ended()
	require.Equal(t, []string{"", "4000 5000"}, ports(aars))
	assert.Equal(t, []uint32{0, 1}, coretest.Numbers(diameter.RxRequestType, aars...), "initial, then update")
	assert.Equal(t, []uint32{diameter.Preliminary}, coretest.Numbers(diameter.ServiceInfoStatus, aars[0]))
	assert.False(t, aars[1].Has(diameter.ServiceInfoStatus))
	assert.Equal(t, diameter.Rx, strs[0].Application)
	assert.Equal(t, []uint32{1}, coretest.Numbers(diameter.TerminationCause, strs...), "logout")
	for _, aar := range aars {
		assert.Equal(t, sessions(strs), sessions([]diameter.Message{aar}))
		assert.Equal(t, icid(tx.Request), aar.Text(diameter.AFChargingIdentifier))
		assert.Equal(t, e.ue.Addr.AsSlice(), aar.Bytes(diameter.FramedIPAddress))
		kind, _ := aar.In(diameter.SubscriptionID).Uint(diameter.SubscriptionIDType)
		assert.EqualValues(t, 2, kind, "a SIP URI")
		assert.Equal(t, e.ue.Self.String(), aar.In(diameter.SubscriptionID).Text(diameter.SubscriptionIDData))
		assert.Equal(t, []uint32{2, 4, 8, 9}, coretest.Numbers(diameter.SpecificAction, aar))
		assert.False(t, aar.Has(diameter.ServiceURN))
	}
}

func TestARequestThatMakesNoCallHasNoRxSession(t *testing.T) {
	e := registered(t)
	asked := e.Overhear("AAR")
	e.passes(media(4000))
	coretest.Status(t, 483, e.ue.Start(sip.INVITE, farURI, sip.With("Max-Forwards", "0")).Last)
	assert.Empty(t, asked())
}

func TestThePCRFHearsOfEachAnswerThatChangesTheMedia(t *testing.T) {
	e := registered(t)
	sent := e.toUE(sip.INVITE, media(5000))
	asked := e.Overhear("AAR")
	tx := e.ue.Take(sip.INVITE)
	c := talk{edge: e, near: e.ue.Respond(tx, 183, media(4000)), far: e.home.Dialog(sent.Last)}
	e.ue.Respond(tx, 200, media(4000))
	assert.Equal(t, []string{"4000 5000"}, ports(asked()))

	exchange := func(method sip.Method, offer sip.Edit, status int, answer sip.Edit) []string {
		e.ue.Continue(c.near, method, offer)
		e.home.Reply(method, status, answer)
		return ports(asked())
	}
	none := sip.Without("Content-Type")
	assert.Equal(t, []string{"4002 5002"}, exchange(sip.UPDATE, media(4002), 200, media(5002)))
	assert.Equal(t, []string{"4004 5002"}, exchange(sip.INVITE, media(4004), 200, media(5002)))
	assert.Empty(t, exchange(sip.UPDATE, media(4004), 200, media(5002)), "nothing has changed")
	assert.Empty(t, exchange(sip.UPDATE, none, 200, sip.WithBody("text/plain", []byte("hello"))))
	assert.Empty(t, exchange(sip.UPDATE, none, 200, media(5002)), "a body without media changes none")
	assert.Empty(t, exchange(sip.UPDATE, none, 488, media(5004)), "a refusal lists what would do")
	assert.Empty(t, exchange(sip.OPTIONS, media(4006), 200, media(5006)))
	assert.Equal(t, []string{"4004 5008"}, exchange(sip.UPDATE, none, 200, media(5008)))
	assert.Empty(t, exchange(sip.INVITE, none, 200, media(5010, 5012)), "an offer of one more stream")

	e.ue.Continue(c.near, sip.ACK, media(4010, 4012))
	assert.Equal(t, []string{"4010 5010"}, ports(asked()))
	c.down(sip.PRACK, 200, media(5014, 5016))
	assert.Equal(t, []string{"4010 5014"}, ports(asked()))
	c.down(sip.BYE, 200)
}

func TestWhatThePCRFSaysThatEndsACall(t *testing.T) {
	for _, r := range []struct {
		command diameter.Command
		actions []uint32
		ends    bool
	}{
		{diameter.AbortSession, nil, true},
		{diameter.ReAuth, []uint32{diameter.BearerLost, diameter.ResourcesAllocated}, true},
		{diameter.ReAuth, []uint32{diameter.BearerReleased}, true},
		{diameter.ReAuth, []uint32{diameter.AllocationFailed}, true},
		{diameter.ReAuth, []uint32{diameter.ResourcesAllocated}, false},
	} {
		e := registered(t)
		asked, pcrf := e.Overhear("AAR"), e.DiameterEnd("pcscf", diameter.ClientPort)
		c := e.callOut()
		session := sessions(asked())[0]
		answer := pcrf.Request(diameter.Rx, r.command, session, func(b *diameter.Builder) {
			for _, action := range r.actions {
				b.Uint(diameter.SpecificAction, action)
			}
		})
		assert.Equal(t, diameter.Success, answer.Result())
		assert.Equal(t, r.ends, e.home.Got(), r)
		c.hangUp()
		assert.Equal(t, diameter.UnknownSessionID, pcrf.Request(diameter.Rx, r.command, session).Result())
	}
}

func TestOtherDiameterRequestsAreRefused(t *testing.T) {
	pcrf := alone(t).DiameterEnd("pcscf", diameter.ClientPort)
	assert.True(t, pcrf.Request(diameter.Rx, diameter.AA, "1").Result().IsProtocolError())
	assert.True(t, pcrf.Request(diameter.Gx, diameter.ReAuth, "1").Result().IsProtocolError())
}

func TestOnlyARefusalOfTheMediaEndsACall(t *testing.T) {
	for result, ends := range map[diameter.Result]bool{diameter.RequestedServiceNotAuthorized: true, diameter.UnableToComply: false} {
		e := registered(t)
		e.Overrule("AAA", result)
		sent := e.toUE(sip.INVITE)
		assert.Equal(t, ends, sent.Answered(), result)
		e.ue.Reply(sip.INVITE, 486)
	}
}
