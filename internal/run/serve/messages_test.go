package serve

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/ims/ussd"
	"github.com/imsbox/imsbox/internal/testkit/livetest"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// rpBody takes the octets as a phone has them, so that the box's own codec has no part in them.
func rpBody(t *testing.T, octets string) sip.Edit {
	data, err := hex.DecodeString(octets)
	require.NoError(t, err)
	return sip.WithBody("application/vnd.3gpp.sms", data)
}

// emptyLine is the text CR LF CR LF in 8-bit data, which a careless hop would take for the end of the header.
const emptyLine = "040d0a0d0a"

// submitTo returns an RP-DATA with the reference 7, for the number +120255501 and two more digits.
func submitTo(last string) string {
	return "00070007912110550591f011" + "01070b9121205505" + last + "0004" + emptyLine
}

func TestAnOutsidePhoneSendsAndReceivesShortMessages(t *testing.T) {
	t.Parallel()
	r := start(t, Config{}, topology.WithSMS("alice", "bob"))
	capable := func(m *sip.Message) { m.Set("Contact", m.Get("Contact")+";+g.3gpp.smsip") }
	alice, bob := r.dial("udp"), r.dial("tcp")
	alice.Register("alice", capable)
	r.line()
	submit := func(octets, report string) {
		t.Helper()
		alice.Send(alice.Request(sip.MESSAGE, livetest.URI("alice"), "tel:+12015550190", rpBody(t, octets)))
		m := alice.Until("a new report", func(m *sip.Message) bool { return strings.HasPrefix(hex.EncodeToString(m.Body), report) })
		alice.Reply(m, 200)
	}
	submit(submitTo("01f2"), "030741")
	assert.Equal(t, "sms alice -> +12025550102: stored", r.line())
	submit(submitTo("91f9"), "05070101")
	assert.Equal(t, "sms alice -> +12025550199: refused with cause 1, unassigned number", r.line())
	submit("0008ff", "05080160")
	assert.Equal(t, "sms alice -> ?: refused with cause 96, invalid mandatory information", r.line())

	bob.Register("bob", capable)
	r.line()
	bob.Reply(bob.Expect(sip.MESSAGE), 415)
	assert.Equal(t, "sms +12025550101 -> bob: the phone answered 415 Unsupported Media Type", r.line())
	bob.Register("bob", capable)
	r.line()
	delivery := bob.Expect(sip.MESSAGE)
	assert.Regexp(t, "^010107912110550591f00017040b912120550501f10004.{14}"+emptyLine+"$", hex.EncodeToString(delivery.Body))
	bob.Reply(delivery, 200)
	assert.Equal(t, "sms +12025550101 -> bob: handed to the phone", r.line())
	bob.Do(bob.Request(sip.MESSAGE, livetest.URI("bob"), delivery.Address("P-Asserted-Identity").URI.String(), rpBody(t, "0201")), 202)
}

func TestTheLogSaysWhyAUserWithoutSMSIsRefused(t *testing.T) {
	t.Parallel()
	r := start(t, Config{}, topology.WithSMS("bob"))
	alice := r.dial("udp")
	alice.Register("alice")
	r.line()
	alice.Do(alice.Request(sip.MESSAGE, livetest.URI("alice"), "tel:+12015550190", rpBody(t, submitTo("01f2"))), 403)
	assert.Regexp(t, `^sms alice -> \+12025550102: 403 Forbidden \(.*the sender has no SMS`, r.line())
}

func TestAnOutsidePhoneDialsCodesAndSendsUSSD(t *testing.T) {
	t.Parallel()
	r := start(t, Config{})
	alice := r.dial("tcp")
	alice.Register("alice")
	r.line()
	alice.Invite("alice", "sip:*21#@127.0.0.1")
	assert.Equal(t, "Not done: no number to divert to is registered.", string(alice.Expect(sip.MESSAGE).Body))
	assert.Equal(t, "call alice -> *21#: 403 Forbidden (Not done: no number to divert to is registered.)", r.line())

	const code = "*21*+12025550103#"
	alice.Connect(alice.Invite("alice", ussd.URI(code, livetest.Domain).String(), ussd.Receives, ussd.Body{Text: code}.Put))
	bye := alice.Expect(sip.BYE)
	assert.Contains(t, string(bye.Body), "<ussd-string>Diversion of all calls is on, to +12025550103.</ussd-string>")
	assert.Equal(t, "call alice -> "+code+": answered", r.line())
	assert.Regexp(t, `: ended after \d+ s \(USSD "Diversion of all calls is on, to \+12025550103."\)$`, r.line())

	bob := r.dial("tcp")
	bob.Register("bob")
	assert.Contains(t, bob.Connect(bob.Invite("bob", livetest.URI("alice"))).Answer.Get("P-Asserted-Identity"), "+12025550103")
}
