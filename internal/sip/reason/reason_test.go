package reason_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/reason"
	"github.com/imsbox/imsbox/sip"
)

func TestCodesAreThoseOfOneProtocolThatParse(t *testing.T) {
	m := new(sip.Message).Apply(sip.With("Reason", `SIP;cause=487;text="a, b", q.850 ; cause=016`, "Q.850;cause=-1, Q.850, Q.850;cause=31"))
	assert.Equal(t, []int{16, 31}, reason.Codes(m, reason.Q850))
	assert.True(t, reason.Cause{Protocol: reason.SIP, Code: 487, Text: "other"}.In(m))
	assert.False(t, reason.Cause{Protocol: reason.SIP, Code: 16}.In(m))
	assert.False(t, reason.Cause{Protocol: reason.SIP, Code: 487}.In(nil))
}

func TestGiveReplacesTheField(t *testing.T) {
	m := new(sip.Message).Apply(reason.Cause{Protocol: reason.Q850, Code: 16}.Give)
	assert.Equal(t, "Q.850;cause=16", m.Get("Reason"))
	m.Apply(reason.Cause{Protocol: reason.SIP, Code: 503, Text: `no "bearer"`}.Give)
	assert.Equal(t, []string{`SIP;cause=503;text="no \"bearer\""`}, m.Lines("Reason"))
}

func TestFromPassesOnEveryLineOrNone(t *testing.T) {
	lines := []string{"SIP;cause=200", "Q.850;cause=16"}
	m := new(sip.Message).Apply(reason.From(new(sip.Message).Apply(sip.With("Reason", lines...))))
	assert.Equal(t, lines, m.Lines("Reason"))
	assert.False(t, m.Apply(reason.From(new(sip.Message))).Has("Reason"))
}

func TestACodeHas16Bits(t *testing.T) {
	assert.Equal(t, []int{65535}, reason.Codes(new(sip.Message).Apply(sip.With("Reason", "SIP;cause=65535, SIP;cause=65536")), reason.SIP))
}
