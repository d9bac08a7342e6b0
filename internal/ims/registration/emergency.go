package registration

import (
	"errors"
	"time"
)

var errExpired = errors.New("the emergency registration has expired")

// keepForEmergency refreshes an emergency registration half way if a call needs it,
// and otherwise lets it run out (TS 24.229 5.1.6.4).
func (c *Client) keepForEmergency(left time.Duration) {
	c.due = false
	c.refresh.StartBackground(c.agent.Host, left/2, "emergency re-registration", func() {
		c.due = true
		c.refresh.StartBackground(c.agent.Host, left-left/2, "emergency registration", func() { c.drop(errExpired) })
		c.RefreshIfDue()
	})
}

// Due reports whether half the time of an emergency registration has passed.
func (c *Client) Due() bool { return c.due }

// RefreshIfDue refreshes an emergency registration that is due and in use.
func (c *Client) RefreshIfDue() {
	if c.registered && c.due && c.attempt == nil && c.Emergency() {
		c.agent.Why("TS 24.229 5.1.6.4", "half the time of the emergency registration has passed, and a call needs it")
		c.begin(&attempt{edits: c.edits})
	}
}
