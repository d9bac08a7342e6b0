package sipfrag_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/sipfrag"
	"github.com/imsbox/imsbox/sip"
)

func TestReport(t *testing.T) {
	assert.Equal(t, sip.Part{Type: "message/sipfrag;version=2.0", Body: []byte("SIP/2.0 486 Busy Here\r\n")}, sipfrag.Part(486))
	assert.Equal(t, "active;expires=60", sipfrag.State(180, time.Minute))
	assert.Equal(t, "terminated;reason=noresource", sipfrag.State(200, time.Minute))
}

func TestStatus(t *testing.T) {
	for body, want := range map[string]int{
		"SIP/2.0 200 OK\r\nContact: <sip:c@h>\r\n": 200, "sip/2.0 100": 100,
		"": 0, "SIP/2.0": 0, "SIP/2.0 99 Low": 0, "SIP/2.0 700 High": 0, "SIP/2.0 OK": 0, "INVITE sip:c@h SIP/2.0": 0,
	} {
		status, ok := sipfrag.Status(new(sip.Message).Apply(sip.WithBody(sipfrag.Type, []byte(body))))
		assert.Equal(t, want, status, body)
		assert.Equal(t, want != 0, ok, body)
	}
}

func TestTheHighestStatusIs699(t *testing.T) {
	status, _ := sipfrag.Status(new(sip.Message).Apply(sip.WithPart(sipfrag.Part(699))))
	assert.Equal(t, 699, status)
	_, ok := sipfrag.Status(new(sip.Message).Apply(sip.WithBody(sipfrag.Type, []byte("HTTP/1.1 200 OK"))))
	assert.False(t, ok)
}
