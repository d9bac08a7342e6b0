package emergency

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

var numbers = Numbers{{"110", "police"}, {"112", General}, {"999", General}, {"000", "fire"}}

func TestWhatAsksForAnEmergencyService(t *testing.T) {
	for uri, want := range map[string]Service{
		"urn:service:sos": General, "URN:Service:SOS.Police": "police", "urn:service:sos.ecall.manual": "ecall.manual",
		"tel:112": General, "sip:F31F112@h;user=dialstring": General, "tel:1-1-0;phone-context=+49": "police", "sip:999@192.0.2.1": General, "sip:000@h": "fire",
		"sip:112;phone-context=h@h;user=phone": General, "sip:%31%31%32@h": General, "tel:+112": General, "tel:+1112": General, "tel:+49110": "police",
		"tel:%2331%23110": "police",
		"sip:0049110@h":   "police", "sip:01149110@h": "police", "tel:00112": General, "sip:112%23@h": General, "sip:110p1*w2@h;user=dialstring": "police", "tel:+44999,1": General,
	} {
		got, ok := numbers.Match(sip.MustParseURI(uri))
		assert.True(t, ok, uri)
		assert.Equal(t, want, got, uri)
	}
	for _, uri := range []string{
		"urn:service:sosx", "urn:service:counseling", "tel:service:sos", "tel:911", "tel:1120", "tel:1112", "tel:+12025550112", "tel:+", "sip:112a@h", "sip:h", "sip:bob@112",
		"sip:112paul@h", "sip:1p12@h", "sip:%23112@h", "tel:0112", "tel:49110", "tel:00", "tel:004930110",
	} {
		assert.False(t, numbers.Has(sip.MustParseURI(uri)), uri)
	}
}

func TestServices(t *testing.T) {
	_, named := ServiceOf(sip.Tel("service:sos"))
	assert.False(t, named)
	assert.Equal(t, "urn:service:sos", General.URN().String())
	assert.Equal(t, "urn:service:sos.fire", Service("fire").URN().String())
	for pair, want := range map[[2]Service]bool{
		{"", "fire"}: true, {"fire", "fire"}: true, {"ecall", "ecall.manual"}: true, {"fire", ""}: false, {"fire", "firework"}: false, {"ecall.manual", "ecall"}: false,
	} {
		assert.Equal(t, want, pair[0].Covers(pair[1]), pair)
	}
	for s, want := range map[Service]bool{"": true, "animal-control": true, "a.b": true, "Fire": false, "a..b": false, "-a": false, "a b": false, "a\r\n": false} {
		assert.Equal(t, want, s.Valid(), s)
	}
	assert.Equal(t, []string{"110", "112", "112", "112"}, []string{numbers.For("police"), numbers.For("gas"), numbers.For(General), Numbers{}.For("gas")})
	assert.Equal(t, "999", numbers[2:].For("gas"))
}

func TestMarks(t *testing.T) {
	for contact, want := range map[string]bool{"<sip:a@h;sos>": true, "<sip:b@h>, <sip:a@h;ob;SOS>": true, "<sip:a@h>;sos": false, "<sip:a@h;sosx>": false, "*": false} {
		assert.Equal(t, want, Registers(sip.NewRequest(sip.REGISTER, sip.URI{}).Apply(sip.With("Contact", contact))), contact)
	}
	marked := sip.With("Priority", CallBack)
	assert.True(t, IsCallBack(sip.NewRequest(sip.INVITE, sip.URI{}).Apply(marked)))
	assert.False(t, IsCallBack(sip.NewRequest(sip.MESSAGE, sip.URI{}).Apply(marked)))
	assert.False(t, IsCallBack(sip.NewRequest(sip.INVITE, sip.URI{}).Apply(sip.With("Priority", "emergency"))))
}

func TestTheBodyOfA380(t *testing.T) {
	res := new(sip.Message).Apply(Alternative{Reason: "a < b", Action: Register}.Give)
	assert.Contains(t, string(res.Part(BodyType)),
		`<ims-3gpp version="1"><alternative-service><type>emergency</type><reason>a &lt; b</reason><action>emergency-registration</action></alternative-service></ims-3gpp>`)
	got, ok := AlternativeIn(res)
	assert.True(t, ok)
	assert.Equal(t, Alternative{Reason: "a < b", Action: Register}, got)
	_, ok = AlternativeIn(res.Apply(sip.WithBody(BodyType, []byte(`<ims-3gpp><alternative-service><type>restoration</type></alternative-service></ims-3gpp>`))))
	assert.False(t, ok)
}

func FuzzAlternative(f *testing.F) {
	f.Add([]byte("<ims-3gpp><alternative-service><type> emergency </type><reason>x</reason><action>\nemergency-registration</action></alternative-service></ims-3gpp>"))
	f.Fuzz(func(t *testing.T, body []byte) {
		if a, ok := AlternativeIn(new(sip.Message).Apply(sip.WithBody(BodyType, body))); ok {
			again, ok := AlternativeIn(new(sip.Message).Apply(a.Give))
			require.True(t, ok)
			require.Equal(t, a, again)
		}
	})
}
