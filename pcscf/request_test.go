package pcscf_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/testkit/coretest"
	"github.com/imsbox/imsbox/sip"
)

func TestWhatAUEMayNotSayIsRemovedInBothDirections(t *testing.T) {
	e := registered(t)
	forge := func(m *sip.Message) {
		for _, name := range []string{"Security-Client", "Security-Verify", "Path", "Service-Route", "P-Called-Party-ID", "P-Media-Authorization"} {
			m.Set(name, "forged")
		}
		m.Set("Require", "sec-agree")
		m.Set("Proxy-Require", "sec-agree")
		m.Set("Geolocation", "<cid:a>;loc-src=forged;x=1", "<cid:b>")
		m.Set("Subject", "network-provided")
	}
	sent := e.toUE(sip.MESSAGE, sip.With("P-Media-Authorization", "00"))
	assert.False(t, e.ue.Reply(sip.MESSAGE, 200, forge).Has("P-Media-Authorization"))
	for _, m := range []*sip.Message{e.passes(forge), sent.Last} {
		assert.NotRegexp(t, "forged|sec-agree", m.String())
		assert.Equal(t, []string{"<cid:a>;x=1", "<cid:b>"}, m.Values("Geolocation"))
		assert.True(t, m.Has("Subject"))
	}
	sent = e.ue.Start(sip.MESSAGE, farURI)
	e.home.Reply(sip.MESSAGE, 200, sip.With("P-Media-Authorization", "00"))
	assert.False(t, sent.Last.Has("P-Media-Authorization"))
}

func TestASecondIdentityIsAssertedIfItIsRegisteredAndOfTheOtherKind(t *testing.T) {
	const work = "<sip:work@" + coretest.Domain + ">"
	e := alone(t)
	e.refresh(sip.With("P-Associated-URI", aliceSIP+";x=1", work, aliceTel))
	assert.Equal(t, []string{aliceSIP}, e.asserts())
	assert.Equal(t, []string{work}, e.asserts(work, aliceSIP))
	assert.Equal(t, []string{aliceTel}, e.asserts(aliceTel, bobSIP))
	assert.Equal(t, []string{work, aliceTel}, e.asserts(work, aliceTel))
	assert.Equal(t, []string{aliceSIP, aliceTel}, e.asserts(aliceSIP, aliceTel))
	assert.Equal(t, []string{aliceTel, work}, e.asserts(aliceTel, work, aliceSIP))
}

func TestAnInitialRequestTakesTheServiceRouteAndBeginsItsCharging(t *testing.T) {
	e := registered(t)
	got := e.out(sip.SUBSCRIBE, sip.With("Route", homeHop), recorded).request
	assert.Equal(t, []string{serviceRoute}, got.Values("Route"))
	assert.Equal(t, []string{e.own(";lr")}, got.Values("Record-Route"))
	assert.Regexp(t, `^icid-value=\w+;orig-ioi=`+ioi+`$`, got.Get(vector))

	got = e.out(sip.SUBSCRIBE, sip.With("Contact", "<sip:a@h;ob>")).request
	assert.Equal(t, []string{e.own(";lr;ob")}, got.Values("Record-Route"), "RFC 5626 5.3.2")
}

func TestTheUEsAnswerIsPutInOrder(t *testing.T) {
	e := registered(t)
	meddle := func(res *sip.Message) {
		res.Set("Record-Route", "<sip:forged;lr>")
		res.Add("Via", "SIP/2.0/UDP forged")
	}
	sent := e.toUE(sip.SUBSCRIBE, sip.With("P-Called-Party-ID", aliceTel), sip.With(vector, "icid-value=7;orig-ioi=home"))
	assert.Equal(t, []string{e.own(";lr"), homeHop}, e.ue.Reply(sip.SUBSCRIBE, 200, meddle).Values("Record-Route"))
	assert.Equal(t, []string{e.own(";lr;ob"), homeHop}, sent.Last.Values("Record-Route"))
	assert.Len(t, sent.Last.Values("Via"), 1)
	assert.Equal(t, aliceTel, sent.Last.Get("P-Asserted-Identity"))
	assert.Equal(t, "icid-value=7;orig-ioi=home;term-ioi="+ioi, sent.Last.Get(vector))

	for method, asserted := range map[sip.Method]string{sip.MESSAGE: aliceSIP, sip.INVITE: ""} {
		sent = e.toUE(method)
		e.ue.Reply(method, 503)
		coretest.Status(t, 503, sent.Last)
		assert.Equal(t, asserted, sent.Last.Get("P-Asserted-Identity"), "a refusal of %s", method)
	}
}

func TestRequestsForAnUnknownUE(t *testing.T) {
	e := registered(t)
	e.path.URI.User = "unknown"
	coretest.Status(t, 480, e.toUE(sip.MESSAGE).Last)
	coretest.Status(t, 481, e.toUE(sip.BYE, tagged("1")).Last)
	coretest.Status(t, 480, e.home.Start(sip.MESSAGE, farURI).Last)
}

func TestOnlyAnOptionsForThePCSCFIsAKeepAlive(t *testing.T) {
	e := registered(t)
	const self, address = "sip:pcscf." + coretest.Domain, "sip:192.0.2.99"
	coretest.Status(t, 200, e.ue.Start(sip.OPTIONS, self).Last)
	coretest.Status(t, 200, e.ue.Start(sip.OPTIONS, address, sip.With("Route", e.path.String())).Last)
	coretest.Status(t, 200, e.home.Start(sip.OPTIONS, address).Last)
	coretest.Status(t, 403, e.ue.Start(sip.OPTIONS, self, tagged("1")).Last)

	for target, method := range map[string]sip.Method{"sip:" + coretest.Domain: sip.OPTIONS, "sip:bob@192.0.2.99": sip.OPTIONS, address: sip.MESSAGE} {
		e.ue.Start(method, target)
		e.home.Reply(method, 200)
	}
	e.home.Start(sip.OPTIONS, address, sip.With("Route", e.path.String()))
	e.ue.Reply(sip.OPTIONS, 200)
}

func TestTheTraceTellsOfARouteThatWasReplaced(t *testing.T) {
	c := registered(t).callOut()
	replacedBy := func(req *sip.Message) (clauses []string) {
		for _, p := range c.Engine.Trace.Packets {
			for _, why := range p.Why {
				if strings.HasSuffix(why.Text, "replaced it") && bytes.Contains(p.Data, []byte(viaParams(req, 0).Value("branch"))) {
					clauses = append(clauses, why.Clause)
				}
			}
		}
		return clauses
	}
	none := sip.Without("Route")
	assert.Empty(t, replacedBy(c.passes(sip.With("Route", serviceRoute))))
	assert.Empty(t, replacedBy(c.up(sip.INFO, 200)))
	assert.Equal(t, []string{"TS 24.229 5.2.6.3.3"}, replacedBy(c.passes(none)))
	assert.Equal(t, []string{"TS 24.229 5.2.6.3.5"}, replacedBy(c.up(sip.UPDATE, 200, none)))
	assert.Equal(t, []string{"TS 24.229 5.2.6.3.9"}, replacedBy(c.up(sip.BYE, 200, none)))
}
