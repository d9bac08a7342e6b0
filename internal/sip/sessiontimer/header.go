// Package sessiontimer is RFC 4028. The two ends of a call agree on an interval, and on
// which of them refreshes the session within it. If the refreshes stop, a party has
// crashed, and every node on the way can let go of the call.
//
// A Timer is one user agent's end of that. A Keeper is a Timer that sends its own refreshes
// and its own BYE. A Watch is a proxy's part.
package sessiontimer

import (
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// Option is the extension's option tag.
const Option = "timer"

// The recommended and the shortest session interval (RFC 4028 4).
const (
	Recommended = 30 * time.Minute
	Shortest    = 90 * time.Second
)

const (
	sessionExpires = "Session-Expires"
	minSE          = "Min-SE"
	uac, uas       = "uac", "uas"
)

func seconds(d time.Duration) string { return strconv.FormatInt(int64(d/time.Second), 10) }

// delta returns a header field's number of seconds, or zero.
func delta(m *sip.Message, name string) time.Duration {
	if n, ok := m.Int(name); ok {
		return time.Duration(n) * time.Second
	}
	return 0
}

func refresherIn(m *sip.Message) string {
	_, params := sip.SplitParams(m.Get(sessionExpires))
	return strings.ToLower(params.Value("refresher"))
}

// refreshes reports whether a request of that method refreshes a session.
func refreshes(method sip.Method) bool { return method == sip.INVITE || method == sip.UPDATE }

// Support is the edit by which a user agent says that it knows session timers. It must
// do so in each request but ACK (RFC 4028 7.1).
func Support(req *sip.Message) {
	if req.Method != sip.ACK {
		req.AddToken("Supported", Option)
	}
}

// Admit refuses an INVITE or UPDATE whose interval cannot be read or is too short
// (RFC 4028 9), and reports whether the request may go on.
func Admit(in *dialog.Incoming) bool {
	req := in.Msg
	if !refreshes(req.Method) {
		return true
	}
	for _, name := range [...]string{sessionExpires, minSE} {
		if _, ok := req.Int(name); !ok && req.Has(name) {
			in.Reject(400, "RFC 4028 4", name+" is no number of seconds")
			return false
		}
	}
	// A sender that does not know the extension could do nothing about a 422.
	if req.Has(sessionExpires) && delta(req, sessionExpires) < Shortest && dialog.Supports(req, Option) {
		in.Reject(422, "RFC 4028 9", "the session interval is too short", sip.With(minSE, seconds(Shortest)))
		return false
	}
	return true
}

// Lengthened returns the initial INVITE to send again after a 422 (RFC 4028 7.3), or nil
// if the response is another, or asks for no more than the INVITE's own Min-SE.
func Lengthened(invite, res *sip.Message) *sip.Message {
	least := delta(res, minSE)
	if res.Status != 422 || least <= delta(invite, minSE) {
		return nil
	}
	again := invite.Clone().Apply(stack.InPlaceOf(invite))
	// A proxy may have shortened the interval, which Min-SE now forbids.
	least = max(least, Shortest)
	_, params := sip.SplitParams(invite.Get(sessionExpires))
	again.Set(sessionExpires, seconds(max(least, delta(invite, sessionExpires)))+string(params))
	again.Set(minSE, seconds(least))
	return again
}
