package interwork_test

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/ss7/interwork"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

var plan = interwork.Plan{Country: "1", Domain: "h"}

// message returns a request with the given names and values as header fields.
func message(fields ...string) *sip.Message {
	m := sip.NewRequest(sip.INVITE, sip.MustParseURI("tel:+13035550100"))
	for i := 0; i < len(fields); i += 2 {
		m.Add(fields[i], fields[i+1])
	}
	return m
}

func number(digits string, p isup.Presentation, s isup.Screening) isup.Number {
	n := isup.E164(digits)
	n.Presentation, n.Screening = p, s
	return n
}

func calling(digits string, p isup.Presentation) isup.CallingNumber {
	return isup.CallingNumber(number(digits, p, isup.NetworkProvided))
}

func additional(digits string, p isup.Presentation) isup.GenericNumber {
	return isup.GenericNumber{Qualifier: isup.AdditionalCalling, Number: number(digits, p, isup.NotVerified)}
}

// The table of TS 29.163 7.2.3.1.8. A cause that it lacks follows the last of its class.
func TestStatusOfACause(t *testing.T) {
	listed := map[uint8]int{}
	for status, values := range map[int][]uint8{
		400: {111}, 403: {21, 87, 90}, 404: {1, 5}, 410: {22, 23}, 433: {24},
		480: {16, 18, 19, 20, 26, 31}, 483: {25}, 484: {28}, 486: {17}, 488: {50},
		500: {4, 38, 43, 46, 65, 91, 127}, 501: {29, 63, 69, 70, 79, 97, 98, 99, 103, 110},
		502: {27}, 503: {34, 41, 42, 44, 47, 58}, 504: {102}, 513: {95},
		603: {55, 57}, 604: {2, 3}, 606: {88},
	} {
		for _, value := range values {
			listed[value] = status
		}
	}
	lastOfClass := []uint8{31, 31, 47, 63, 79, 95, 111, 127}
	for value := range uint8(128) {
		want := cmp.Or(listed[value], listed[lastOfClass[value/16]])
		assert.Equal(t, want, interwork.Status(isup.Cause{Value: value, Location: 4}), "cause %d", value)
	}
	assert.Equal(t, 603, interwork.Status(isup.Cause{Value: 21}), "the user has rejected the call")
	assert.Equal(t, 486, interwork.Status(isup.Cause{Value: 34, Diagnostic: []byte{0x81}}), "CCBS is possible")
}

// The table of TS 29.163 7.2.3.2.12.
func TestCauseOfAStatus(t *testing.T) {
	listed := map[int]uint8{}
	for value, statuses := range map[uint8][]int{
		1: {404, 485}, 2: {604}, 17: {486, 600}, 20: {480}, 21: {603}, 22: {410}, 24: {433}, 25: {483}, 27: {502}, 28: {484},
		31: {422}, 41: {503}, 50: {488}, 79: {403, 417, 501}, 88: {606}, 95: {513}, 102: {408, 504}, 111: {400, 414, 416, 420, 421},
	} {
		for _, status := range statuses {
			listed[status] = value
		}
	}
	for status := 300; status < 700; status++ {
		assert.Equal(t, cmp.Or(listed[status], 127), interwork.Cause(&sip.Message{Status: status}).Value, "status %d", status)
	}
}

func TestCauseOfAMessage(t *testing.T) {
	for _, c := range []struct {
		status int
		reason string
		want   uint8
	}{
		{0, "", 16}, {486, "", 17}, {404, "", 1}, {603, "", 21}, {499, "", 127}, {302, "", 127},
		{0, "Q.850;cause=31", 31}, {486, "Q.850;cause=1", 1}, {486, "Q.850;cause=127", 127},
		{480, `SIP;cause=480;text="a, b", q.850 ; cause=19`, 19},
		{486, "Q.850;cause=128", 17}, {486, "Q.850;cause=0", 17}, {486, "Q.850", 17}, {0, "SIP;cause=20", 16},
	} {
		m := message("Reason", c.reason)
		m.Status = c.status
		assert.Equal(t, isup.Cause{Value: c.want, Location: 10}, interwork.Cause(m), "%+v", c)
	}
	assert.Equal(t, `Q.850;cause=17;text="user busy"`, message().Apply(interwork.WithReason(isup.Cause{Value: 17})).Get("Reason"))
}

func TestNumbers(t *testing.T) {
	for international, want := range map[string]isup.Number{
		"+13035550100": isup.E164("3035550100"), "+4930123": isup.E164("+4930123"), "+493012345678901": isup.E164("+493012345678901"),
	} {
		n, ok := plan.Number(international)
		assert.True(t, ok)
		assert.Equal(t, want, n)
		n.Digits += "F"
		back, _ := plan.International(n)
		assert.Equal(t, international, back)
	}
	for _, bad := range []string{"", "+", "5550100", "+1303*5", "+1234567890123456"} {
		_, ok := plan.Number(bad)
		assert.False(t, ok, bad)
	}
	for _, bad := range []isup.Number{{Digits: "5550100", Nature: isup.Subscriber}, isup.E164("F"), isup.E164("30B5")} {
		_, ok := plan.International(bad)
		assert.False(t, ok, bad)
	}
}

func TestCallingNumbers(t *testing.T) {
	const pai, both = "P-Asserted-Identity", "<sip:alice@h>, <tel:+1-202-555-0101>"
	for _, c := range []struct {
		invite *sip.Message
		want   []isup.Parameter
	}{
		{message(pai, both, "From", "<tel:+12025550101>"), []isup.Parameter{calling("2025550101", isup.Allowed)}},
		{message(pai, both, "Privacy", "none"), []isup.Parameter{calling("2025550101", isup.Allowed)}},
		{message(pai, both, "Privacy", "critical;header"), []isup.Parameter{calling("2025550101", isup.Restricted)}},
		{
			message(pai, "<sip:+4930@h;user=phone>", "Privacy", "id", "From", "<tel:+18005550199>"),
			[]isup.Parameter{calling("+4930", isup.Restricted), additional("8005550199", isup.Restricted)},
		},
		{message(pai, "<sip:alice@h>", "From", "<tel:+18005550199>"), nil},
	} {
		assert.Equal(t, c.want, plan.CallingNumbers(c.invite), "%v", c.invite.Headers)
	}
}

func TestCaller(t *testing.T) {
	const (
		own, given  = "<sip:+13035550100@h;user=phone>", "<sip:+18005550199@h;user=phone>"
		anonymous   = `"Anonymous" <sip:anonymous@anonymous.invalid>`
		unavailable = `"Unavailable" <sip:unavailable@unknown.invalid>`
		tel         = "<tel:+13035550100>"
	)
	shown, hidden := calling("3035550100", isup.Allowed), calling("3035550100", isup.Restricted)
	incomplete, unverified := shown, shown
	incomplete.Incomplete, unverified.Screening = true, isup.NotVerified
	verified, failed := shown, shown
	verified.Screening, failed.Screening = isup.Verified, isup.VerificationFailed
	partial, refuted, connected := additional("8005550199", isup.Allowed), additional("8005550199", isup.Allowed), additional("8005550199", isup.Allowed)
	partial.Number.Incomplete, refuted.Number.Screening, connected.Qualifier = true, isup.VerificationFailed, isup.AdditionalConnected
	for _, c := range []struct {
		params             []isup.Parameter
		from, pai, privacy string
	}{
		{nil, unavailable, "", ""},
		{[]isup.Parameter{calling("", isup.NotAvailable)}, unavailable, "", ""},
		{[]isup.Parameter{incomplete}, unavailable, "", ""},
		{[]isup.Parameter{unverified}, unavailable, "", ""},
		{[]isup.Parameter{failed}, unavailable, "", ""},
		{[]isup.Parameter{calling("3035550100", isup.NotAvailable)}, unavailable, "", ""},
		{[]isup.Parameter{verified}, own, tel, ""},
		{[]isup.Parameter{shown, partial, refuted, connected}, own, tel, ""},
		{[]isup.Parameter{shown}, own, tel, ""},
		{[]isup.Parameter{hidden}, anonymous, tel, "id"},
		{[]isup.Parameter{shown, additional("8005550199", isup.Allowed)}, given, tel, ""},
		{[]isup.Parameter{hidden, additional("8005550199", isup.Allowed)}, given, tel, "id"},
		{[]isup.Parameter{shown, additional("8005550199", isup.Restricted)}, own, tel, ""},
		{[]isup.Parameter{additional("8005550199", isup.Restricted)}, anonymous, "", ""},
	} {
		from, identity := plan.Caller(isup.New(isup.IAM, c.params...))
		m := message().Apply(identity)
		assert.Equal(t, []string{c.from, c.pai, c.privacy}, []string{from.String(), m.Get("P-Asserted-Identity"), m.Get("Privacy")}, "%v", c.params)
	}
}

func TestConnectedNumber(t *testing.T) {
	ok := message("P-Asserted-Identity", "<tel:+12025550102>", "Privacy", "id")
	connected := plan.ConnectedNumber(ok)
	assert.Equal(t, isup.ConnectedNumber(number("2025550102", isup.Restricted, isup.NetworkProvided)), connected)
	assert.Equal(t, ok, message().Apply(plan.WithConnected(isup.New(isup.ANM, connected))))

	none := plan.ConnectedNumber(message())
	assert.Equal(t, isup.ConnectedNumber{Presentation: isup.NotAvailable, Screening: isup.NetworkProvided}, none)
	assert.Empty(t, message().Apply(plan.WithConnected(isup.New(isup.ANM, none))).Headers)
}
