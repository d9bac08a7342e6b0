package sms

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/sip"
)

func message(edits ...sip.Edit) *sip.Message {
	return sip.NewRequest(sip.MESSAGE, sip.Tel("1")).Apply(edits...)
}

func besideAText(rp RP) sip.Edit {
	return func(m *sip.Message) {
		m.SetParts(sip.Part{Type: "text/plain", Body: []byte("hello")}, sip.Part{Type: ContentType, Body: rp.Bytes()})
	}
}

func TestPatienceOutlastsTheTransaction(t *testing.T) {
	assert.Equal(t, 40*time.Second, Patience(32*time.Second))
}

// The numbers are those of TS 24.011 8.2.5.4.
func TestACauseIsNamedIfItIsKnown(t *testing.T) {
	assert.EqualError(t, RefusedError{22}, "the service centre refused it with cause 22, memory full")
	assert.EqualError(t, RefusedError{111}, "the service centre refused it with cause 111")
}

func TestWhatIsSpareOrOptionalIsPassedOver(t *testing.T) {
	for text, want := range map[string]RP{
		"fa 01":             {Kind: Ack, Ref: 1},
		"02 01 42 02 00 00": {Kind: Ack, Ref: 1},
		"02 01 41":          {Kind: Ack, Ref: 1},
		"02 01 41 01 01":    {Kind: Ack, Ref: 1},
		"04 01 02 96 05":    {Kind: Error, Ref: 1, Cause: MemoryFull},
		"06 01 41 02 00 00": {Kind: MemoryAvailable, Ref: 1},
	} {
		got, err := Parse(octets(t, text))
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
}

func TestAMalformedMessageKeepsWhatItsRefusalNeeds(t *testing.T) {
	for text, want := range map[string]RP{
		"00 07 00 02 91f1 05 01": {Ref: 7, Centre: "+1"}, "00 07 00 02 91f1 01 01": {Ref: 7, Centre: "+1"}, "02": {Kind: Ack}, "04 07 02 16": {Kind: Error, Ref: 7},
	} {
		got, err := Parse(octets(t, text))
		require.EqualError(t, err, "the message is cut short", text)
		assert.Equal(t, want, got, text)
	}
}

func TestOnlyAMessageRequestCarriesAnRP(t *testing.T) {
	ack := RP{Kind: Ack, Ref: 7}
	for name, c := range map[string]struct {
		m               *sip.Message
		carries, parses bool
	}{
		"as its body":  {message(ack.AsBody()), true, true},
		"as a part":    {message(besideAText(ack)), true, true},
		"empty":        {message(sip.With("Content-Type", ContentType)), true, false},
		"another type": {message(sip.WithBody("text/plain", ack.Bytes())), false, false},
		"an INFO":      {sip.NewRequest(sip.INFO, sip.Tel("1")).Apply(ack.AsBody()), false, false},
		"a response":   {sip.NewResponse(message(), 200).Apply(ack.AsBody()), false, false},
	} {
		assert.Equal(t, c.carries, Carries(c.m), name)
		if rp, ok := In(c.m); assert.Equal(t, c.parses, ok, name) && ok {
			assert.Equal(t, ack, rp)
		}
	}
}
