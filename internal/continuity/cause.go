package continuity

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/sip"
)

// Cause is a value of the Reason header field (RFC 3326).
type Cause struct {
	Protocol string
	Code     int
	Text     string
}

// The causes that tell a transfer from the end of a call.
var (
	// Abandoned is how a UE says that it stays on its source leg (TS 24.237 12.2.4).
	Abandoned = Cause{"SIP", 487, "handover cancelled"}
	// BearerLost is how a P-CSCF releases a leg whose radio has gone (TS 24.229 5.2.8.1).
	BearerLost = Cause{"SIP", 503, "Service Unavailable"}
	// ContactGone is how an S-CSCF releases a leg whose contact was replaced (TS 24.229 5.4.5.1).
	ContactGone = Cause{"SIP", 480, "Temporarily Unavailable"}
	// HandoverFailed is how an MSC server releases a leg that the UE never reached (TS 24.237 12.4.3).
	HandoverFailed = Cause{"Q.850", 31, "normal, unspecified"}
)

// LongestWait is the most that an SCC AS may be set to wait for a UE before it releases a leg.
const LongestWait = 2 * time.Minute

// In reports whether the message gives this cause.
func (c Cause) In(m *sip.Message) bool {
	return m != nil && slices.ContainsFunc(m.Values("Reason"), func(reason string) bool {
		protocol, params := sip.SplitParams(reason)
		return strings.EqualFold(protocol, c.Protocol) && params.Value("cause") == strconv.Itoa(c.Code)
	})
}

// Give is the edit that makes this the message's Reason.
func (c Cause) Give(m *sip.Message) {
	reason := c.Protocol + ";cause=" + strconv.Itoa(c.Code)
	if c.Text != "" {
		reason += ";text=" + sip.Quote(c.Text)
	}
	m.Set("Reason", reason)
}
