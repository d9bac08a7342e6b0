package event_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

// RFC 6665 4.1.3 and 8.2.3
func TestASubscriptionStateIsReadInAnySpelling(t *testing.T) {
	for text, want := range map[string]event.State{
		"active;expires=60":                          {Left: time.Minute},
		"pending":                                    {},
		"active;expires=soon":                        {},
		"active;expires=99999999999":                 {Left: math.MaxInt32 * time.Second},
		"Terminated ; Reason=Timeout;expires=60":     {Terminated: true, Reason: event.Timeout},
		"terminated;reason=probation;retry-after=10": {Terminated: true, Reason: "probation", RetryAfter: 10 * time.Second},
	} {
		assert.Equal(t, want, event.StateOf(new(sip.Message).Apply(sip.With("Subscription-State", text))), text)
	}
}

// TS 24.229 5.1.1.4.1
func TestARefreshComesAtHalfTimeOrTenMinutesBeforeTheEnd(t *testing.T) {
	for left, want := range map[int]float64{60: 30, 1200: 600, 1201: 601, 3600: 3000} {
		assert.Equal(t, want, event.RefreshAfter(time.Duration(left)*time.Second).Seconds())
	}
}
