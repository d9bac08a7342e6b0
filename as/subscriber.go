package as

import (
	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/sip"
)

// subscribed has an unexported name, so that embedding it adds nothing to what a User exports.
type subscribed = asnode.Subscribed

// Data returns what the topology's data of the user has under that key, or "".
func (u User) Data(key string) string { return asnode.SubscriptionOf(u).Data[key] }

// RecordMCID stores the record that the built-in MCID service would keep of the
// session's INVITE, for the served user. The edits apply to a copy of that INVITE
// first, so sip.With can supply a P-Asserted-Identity that came later.
func (s *Session) RecordMCID(edits ...sip.Edit) {
	s.config.RecordMCID(s.Served.Name, s.Initial.Received().Clone().Apply(edits...), s.Now())
}
