package contactparam

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

// RFC 3841 7.2.3
func TestAQOutOfRangeCountsAsOne(t *testing.T) {
	for params, want := range map[sip.Params]float64{"": 1, ";q=0": 0, ";q=0.5": 0.5, ";q=1.5": 1, ";q=-0.1": 1, ";q=x": 1} {
		assert.InDelta(t, want, Q(sip.Address{Params: params}), 0, params)
	}
}

// RFC 3261 10.2.4
func TestAContactsOwnLifetimeGoesBeforeTheMessages(t *testing.T) {
	m := new(sip.Message).Apply(sip.With("Expires", "60"))
	for params, want := range map[sip.Params]int{"": 60, ";expires=5": 5, ";EXPIRES=00": 0, ";expires=-1": 60, ";expires=x": 60} {
		seconds, ok := Expires(params, m)
		assert.True(t, ok, params)
		assert.Equal(t, want, seconds, params)
	}
	_, ok := Expires("", new(sip.Message))
	assert.False(t, ok)
}
