package registration

import (
	"cmp"
	"strconv"
	"time"

	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

// granted returns the interval that the registrar gave this contact (RFC 3261 10.2.4).
func (c *Client) granted(res *sip.Message) time.Duration {
	for _, contact := range res.Addresses("Contact") {
		seconds, err := strconv.ParseUint(contact.Params.Value("expires"), 10, 32)
		if err == nil && contact.URI.Plain().User == c.user {
			return time.Duration(seconds) * time.Second
		}
	}
	if seconds, ok := res.Int("Expires"); ok {
		return time.Duration(seconds) * time.Second
	}
	return cmp.Or(c.Expires, DefaultExpires)
}

func (c *Client) refreshWithin(left time.Duration) {
	c.refresh.Stop()
	if c.Emergency != nil {
		c.keepForEmergency(left)
		return
	}
	if c.NoRefresh {
		return
	}
	c.refresh.StartRefresh(c.agent.Host, event.RefreshAfter(left), "re-registration", func() {
		c.agent.Why("TS 24.229 5.1.1.4.1", "the registration nears its end: refreshing it")
		c.begin(&attempt{edits: c.edits})
	})
}

// retryLater registers again when the refusal says, or else after a random time
// that doubles with each failure (TS 24.229 5.1.1.2.1, RFC 5626 4.5).
func (c *Client) retryLater(refusal *sip.Message) {
	const base, most, doublings = 30, 1800, 6 // seconds
	c.failures = min(c.failures+1, doublings)
	limit := min(base<<c.failures, most)
	seconds, _ := refusal.Int("Retry-After")
	if seconds <= 0 {
		seconds = limit/2 + c.agent.IntN(limit/2+1)
	}
	c.refresh.StartRefresh(c.agent.Host, time.Duration(seconds)*time.Second, "registration retry", func() {
		c.agent.Why("TS 24.229 5.1.1.2.1", "the last registration failed: trying again")
		c.begin(&attempt{edits: c.edits})
	})
}
