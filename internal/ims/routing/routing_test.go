package routing

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

var friend, stranger = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")

func testPlan() *Plan {
	known := []string{"tel:+12025550102", "tel:+493012345", "sip:bob@home", "sip:1001@home"}
	return &Plan{
		Domain: "home",
		Owner: func(id sip.URI) string {
			if slices.ContainsFunc(known, func(k string) bool { return cx.KeyOf(sip.MustParseURI(k)) == cx.KeyOf(id) }) {
				return "home"
			}
			return ""
		},
		Breakouts: map[string]sip.URI{"+": {Host: "world"}, "+1303": {Host: "denver"}, "+13035": {Host: "five"}},
		Trusts:    func(addr netip.Addr) bool { return addr == friend },
	}
}

func TestNormalize(t *testing.T) {
	const us, german = "+12025550101", "+493054321"
	for _, c := range [][3]string{
		{us, "tel:+1-202-555-0102", "tel:+12025550102"},
		{us, "tel:12025550102", "tel:+12025550102"},
		{us, "tel:(202)555.0102;phone-context=home", "tel:+12025550102"},
		{us, "tel:555-0102;phone-context=+1-202;ext=7", "tel:+12025550102;ext=7"},
		{us, "tel:011493012345", "tel:+493012345"},
		{us, "tel:3035550100", "tel:+13035550100"},
		{us, "sip:%2B12025550102@home;user=phone;cause=302", "sip:+12025550102@home;user=phone;cause=302"},
		{us, "sip:12025550102;phone-context=12025550101@12025550101;user=phone", "sip:+12025550102@12025550101;user=phone"},
		{us, "sip:2025550102@home", "sip:+12025550102@home;user=phone"},
		{us, "sip:bob@127.0.0.1:5060;transport=udp", "sip:bob@home"},
		{us, "sip:bob@[::1]", "sip:bob@home"},
		{german, "tel:03012345;phone-context=home", "tel:+493012345"},
		{german, "tel:0012025550102", "tel:+12025550102"},
		{"", "tel:12025550102", "tel:+12025550102"},
		// These are not numbers.
		{us, "sip:1001@home", "sip:1001@home"},
		{us, "sip:2025550102@elsewhere", "sip:2025550102@elsewhere"},
		{us, "sip:bob@home;user=phone", "sip:bob@home;user=phone"},
		{us, "tel:*21%23;phone-context=home", "tel:*21%23;phone-context=home"},
	} {
		assert.Equal(t, c[2], testPlan().Normalize(sip.MustParseURI(c[1]), c[0]).String(), c[1])
	}
}

func TestLongestPrefixWins(t *testing.T) {
	for number, want := range map[string]string{"+13035550100": "five", "+13034440100": "denver", "+4420": "world", "112": ""} {
		_, next := testPlan().breakout(number)
		assert.Equal(t, want, next.Host, number)
	}
}

func TestBorder(t *testing.T) {
	host := engine.New(1).AddHost(trace.Node{Name: "n"}, "")
	names := func(privacy string, cross func(*engine.Host, *sip.Message, netip.Addr), neighbour netip.Addr) (kept []string) {
		m := (&sip.Message{}).Apply(sip.With("P-Asserted-Identity", "<sip:a@b>"), sip.With("Privacy", privacy),
			sip.With("P-Charging-Vector", "icid-value=1"), sip.With("Feature-Caps", "*"))
		cross(host, m, neighbour)
		for _, h := range m.Headers {
			kept = append(kept, h.Name)
		}
		return kept
	}
	p := testPlan()
	assert.Len(t, names("id", p.Admit, friend), 4)
	assert.Len(t, names("id", p.Release, friend), 4)
	assert.Equal(t, []string{"Privacy"}, names("none", p.Admit, stranger))
	assert.Equal(t, []string{"P-Asserted-Identity", "Privacy", "Feature-Caps"}, names("none", p.Release, stranger))
	assert.Equal(t, []string{"Privacy", "Feature-Caps"}, names("header; id", p.Release, stranger))
}

func TestNormalizeLeavesEmergencyNumbersAndURNsAndTakesTheFirstOfEqualReadings(t *testing.T) {
	p := testPlan()
	p.Emergency = emergency.Universal
	for uri, want := range map[string]string{"tel:112": "tel:112", "urn:123": "urn:123", "tel:555": "tel:+1555"} {
		assert.Equal(t, want, p.Normalize(sip.MustParseURI(uri), "+12025550101").String())
	}
}

func TestOnlyAKnownIdentityIsNormalized(t *testing.T) {
	for uri, want := range map[string]string{"sip:12025550102@home": "sip:+12025550102@home;user=phone", "sip:00101@home": "sip:00101@home"} {
		assert.Equal(t, want, testPlan().Identity(sip.MustParseURI(uri)).String())
	}
}

func TestWhatIsForTheOwnOperatorToRead(t *testing.T) {
	for uri, want := range map[string]bool{"tel:1": true, "sip:1@HOME": true, "sip:1@192.0.2.1": true, "sip:1@[::1]": true, "sip:1@h1": false, "sip:1@h": false} {
		assert.Equal(t, want, testPlan().AtHome(sip.MustParseURI(uri)), uri)
	}
	assert.False(t, IsAddress(""))
}

func TestTheReadingWithTheLongestPrefixWins(t *testing.T) {
	p := testPlan()
	p.Breakouts = map[string]sip.URI{"+": {}}
	assert.Equal(t, "+44555", p.international("555", "+44", "+1202"))
	p.Breakouts = map[string]sip.URI{"+15": {}, "+5": {}}
	assert.Equal(t, "+1555", p.international("555", "+44", "+1202"))
}
