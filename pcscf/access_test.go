package pcscf_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

// from has the UE send from a port, and name another in its Via.
func (e *edge) from(transport trace.Transport, port, listens uint16) *edge {
	e.ue.Hop.Transport, e.ue.Hop.LocalPort, e.ue.Hop.ViaPort = transport, port, listens
	return e
}

// reachedAt returns the port at which the UE gets a request that the home network has sent.
func (e *edge) reachedAt(sent *coretest.Exchange) uint16 {
	e.t.Helper()
	tx := e.ue.Take(sent.Request.Method)
	e.ue.Respond(tx, 200)
	return tx.From.LocalPort
}

func TestAUEIsKnownByItsSourcePortAndThePortInItsVia(t *testing.T) {
	e := alone(t).from(trace.UDP, 40000, 5070)
	e.register()
	assert.EqualValues(t, 5070, e.reachedAt(e.toUE(sip.MESSAGE)))
	assert.False(t, e.refusesUE())
	assert.False(t, e.from(trace.UDP, 5070, 0).refusesUE())
	assert.False(t, e.from(trace.TCP, 40001, 5070).refusesUE(), "a stream may come from any port")
	assert.True(t, e.from(trace.UDP, 40002, 5070).refusesUE())
	assert.True(t, e.from(trace.TCP, 40003, 5071).refusesUE())
}

func TestKnowingTheTokenOfARegistrationIsNotEnough(t *testing.T) {
	e := registered(t)
	route := sip.With("Route", e.own(";lr"))
	assert.NotNil(t, e.from(trace.TCP, 40001, 5060).passes(route))
	assert.NotNil(t, e.passes(sip.With("From", "<sip:anonymous@anonymous.invalid>;tag=1")), "the port in Via is")
	assert.Nil(t, e.from(trace.TCP, 40002, 5070).passes(route))
	assert.Nil(t, e.from(trace.UDP, 40003, 5060).passes(route))
	e.ue = e.Phone("bob")
	assert.Nil(t, e.from(trace.TCP, 40001, 5060).passes(route))
}

func TestBehindANATAStreamIsKnownByTheHostInItsVia(t *testing.T) {
	e := alone(t).from(trace.UDP, 5060, 0)
	e.behindNAT("")
	e.register()
	assert.False(t, e.from(trace.TCP, 40001, 0).refusesUE())
	e.Engine.Fault = nil
	assert.True(t, e.from(trace.TCP, 40002, 5060).refusesUE(), "another phone behind the same NAT")
}

func TestUsersOnOnePortAreToldApartByTokenThenByIdentity(t *testing.T) {
	e := registered(t)
	alices := sip.With("Route", e.own(";lr"))
	e.ue.Self.User = "bob"
	e.refresh(sip.With("P-Associated-URI", bobSIP))
	assert.Equal(t, aliceSIP, e.passes(alices).Get("P-Asserted-Identity"))
	assert.Equal(t, []string{aliceSIP}, e.asserts(aliceSIP))
	e.ue.Self.User = "anonymous"
	assert.Equal(t, []string{bobSIP}, e.asserts(), "else it is the latest")
	e.ue.Self.User = "bob"
	e.deregister()
	assert.Equal(t, []string{aliceSIP}, e.asserts(bobSIP))
}

func TestKeepAlivesAreAgreedOnlyBehindANATAndWhenAskedFor(t *testing.T) {
	keep := func(transport trace.Transport, via string) sip.Params {
		e := alone(t).from(transport, 40000, 0)
		e.behindNAT(via)
		return viaParams(e.register(), 0)
	}
	assert.Equal(t, "120", keep(trace.TCP, ";keep").Value("keep"))
	assert.False(t, keep(trace.TCP, ";keep").Has("rport"))
	assert.False(t, keep(trace.UDP, "").Has("keep"))

	e := alone(t)
	sent, tx := e.ask()
	e.grant(tx, func(res *sip.Message) { res.Set("Via", res.Values("Via")[0], res.Values("Via")[1]+";keep") })
	assert.Empty(t, viaParams(sent.Last, 0).Value("keep"))
}

func TestEveryResponseForAUEBehindANATGoesToItsSource(t *testing.T) {
	e := alone(t).from(trace.UDP, 40000, 0)
	e.behindNAT(":5070")
	e.register()
	c := e.callOut()
	assert.Equal(t, "40000", viaParams(c.request, 1).Value("rport"))
	assert.Len(t, e.home.Acks, 1)
	assert.EqualValues(t, 40000, e.ue.Continue(c.near, sip.BYE).From.LocalPort)

	e = registered(t)
	assert.False(t, viaParams(e.passes(), 1).Has("rport"))
}

func TestACallStaysOnTheConnectionThatTheUEUsesForIt(t *testing.T) {
	e := alone(t).from(trace.TCP, 40000, 5060)
	e.register()
	c := e.from(trace.TCP, 40001, 5060).callOut()
	info := func() uint16 { return e.reachedAt(e.home.Continue(c.far, sip.INFO)) }
	assert.EqualValues(t, 40000, e.reachedAt(e.toUE(sip.MESSAGE)))
	assert.Equal(t, []uint16{40001, 40001}, []uint16{info(), info()})
	e.from(trace.TCP, 40002, 5060)
	c.up(sip.INFO, 200)
	assert.EqualValues(t, 40002, info())
	e.from(trace.UDP, 5060, 0)
	c.up(sip.INFO, 200)
	assert.EqualValues(t, 40000, info(), "a datagram is no connection")
	c.hangUp()

	in := e.callIn()
	assert.EqualValues(t, 40000, e.reachedAt(e.home.Continue(in.far, sip.INFO)))
	in.hangUp()
}

func TestAUEThatRegisteredOverUDPIsReachedOverUDP(t *testing.T) {
	e := registered(t)
	c := e.from(trace.TCP, 40001, 5060).callOut()
	assert.EqualValues(t, 5060, e.reachedAt(e.home.Continue(c.far, sip.INFO)))
	c.hangUp()
}

// only closes all of the UE's connections but these.
func (e *edge) only(ports ...uint16) {
	e.ue.AcceptsTCP = func(port uint16) bool { return slices.Contains(ports, port) }
}

func TestAUEWhoseConnectionHasClosedIsReachedOnItsLatest(t *testing.T) {
	e := alone(t).from(trace.TCP, 40000, 5060)
	e.register()
	c := e.callOut()
	e.from(trace.TCP, 40001, 5060).passes()
	e.from(trace.TCP, 40000, 5060)
	invite, info := e.ue.Start(sip.INVITE, farURI), e.ue.Continue(c.near, sip.INFO)
	e.only(40001)
	e.home.Reply(sip.INVITE, 486)
	e.home.Reply(sip.INFO, 200)
	assert.Equal(t, []uint16{40001, 40001}, []uint16{invite.From.LocalPort, info.From.LocalPort})
	assert.EqualValues(t, 40001, e.reachedAt(e.toUE(sip.MESSAGE)))
	assert.NotNil(t, c.down(sip.BYE, 200))
}

func TestWithoutAConnectionOnlyAnOutboundRegistrarHearsThatTheFlowHasFailed(t *testing.T) {
	for require, status := range map[string]int{"outbound": 430, "path": 480} {
		e := alone(t).from(trace.TCP, 40000, 5060)
		e.refresh(sip.With("Require", require))
		s := e.in(sip.SUBSCRIBE)
		e.only()
		coretest.Status(t, status, e.toUE(sip.MESSAGE).Last, "connection has closed")
		coretest.Status(t, 480, e.home.Continue(s.far, sip.SUBSCRIBE).Last, "connection has closed")
	}
}

func TestAViaWithoutAPortMeans5060(t *testing.T) {
	e := alone(t).from(trace.UDP, 40000, 0)
	e.Engine.Fault = func(p *trace.Packet) { p.Data = bytes.Replace(p.Data, []byte(":40000;"), []byte(";"), 1) }
	e.register()
	assert.False(t, e.from(trace.UDP, 5060, 0).refusesUE())
}

func TestAnEarlyDialogIsOnTheConnectionOfItsInvite(t *testing.T) {
	e := alone(t).from(trace.TCP, 40000, 5060)
	e.register()
	e.from(trace.TCP, 5060, 5060).ue.Start(sip.INVITE, farURI)
	tx := e.home.Take(sip.INVITE)
	assert.EqualValues(t, 5060, e.reachedAt(e.home.Continue(e.home.Respond(tx, 183), sip.UPDATE)))
	e.home.Respond(tx, 486)
}
