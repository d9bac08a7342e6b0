package topology

import (
	"fmt"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/value"
)

// A Handset holds the settings of a simulated UE. The zero value is a VoLTE
// phone that rings until its user acts.
type Handset struct {
	// Plain makes it an ordinary SIP phone: G.711, and no preconditions, reliable
	// responses or session timer of its own accord.
	Plain bool `yaml:"plain"`
	// Video lets it accept video.
	Video bool `yaml:"video"`
	// Access is the access type of P-Access-Network-Info, such as IEEE-802.11.
	// Default: 3GPP-E-UTRAN-FDD.
	Access string `yaml:"access"`
	// FeatureTags are further Contact parameters, such as +g.3gpp.mid-call.
	FeatureTags []string `yaml:"feature_tags"`
	// Expires is the registration interval that it asks for. Default: 600000 s.
	Expires time.Duration `yaml:"expires"`
	// NoRefresh lets the registration expire.
	NoRefresh bool `yaml:"no_refresh"`
	// SQN is the 6-byte sequence number that its USIM starts from. One that is
	// ahead of the subscriber's forces a resynchronisation. Default: the subscriber's.
	SQN Key `yaml:"sqn"`

	// AutoAnswer answers each call once it has rung for AnswerAfter.
	AutoAnswer bool `yaml:"auto_answer"`
	// AnswerAfter is how long AutoAnswer lets a call ring. Default: no time.
	AnswerAfter time.Duration `yaml:"answer_after"`
	// ManualRing holds back the 180 until the test asks for it.
	ManualRing bool `yaml:"manual_ring"`
	// ReliableRinging sends the 180 reliably to a caller that supports 100rel.
	ReliableRinging bool `yaml:"reliable_ringing"`
	// BearerDelay is how long it takes to reserve a call's resources. Default: no time.
	BearerDelay time.Duration `yaml:"bearer_delay"`
	// NoBearer makes the reservation never succeed, so preconditions are never met.
	NoBearer bool `yaml:"no_bearer"`
	// SessionExpires is the session interval that it asks for: 90 s to 24 h. Default: 30 min.
	SessionExpires time.Duration `yaml:"session_expires"`
	// NoSessionTimer takes away the support for session timers (RFC 4028).
	NoSessionTimer bool `yaml:"no_session_timer"`

	// AnswerPrivacy is the Privacy of its responses to a call, which overrides the
	// default of TIR in temporary mode: id or none. Default: no Privacy field.
	AnswerPrivacy string `yaml:"answer_privacy" enum:"id,none"`
	// ConnectedIdentity is a URI that it announces by UPDATE after answering a
	// caller that supports from-change (RFC 4916). Default: no UPDATE.
	ConnectedIdentity string `yaml:"connected_identity"`
	// NoFromChange takes away the support for from-change.
	NoFromChange bool `yaml:"no_from_change"`

	// NoHoldingIndicator leaves that element out of its request for MCID, as the test purposes of Release 10 do.
	NoHoldingIndicator bool `yaml:"no_holding_indicator"`

	// NoCallWaiting makes it busy to a second call.
	NoCallWaiting bool `yaml:"no_call_waiting"`
	// WaitingTimeout is T_UE-CW, after which a waiting call gets 480. Default: not used.
	WaitingTimeout time.Duration `yaml:"waiting_timeout"`
	// NoAutoHold leaves other calls active when it answers a waiting one.
	NoAutoHold bool `yaml:"no_auto_hold"`
	// FollowRedirects is the user's consent to try the places that a 3xx names, in
	// order of q. Default: a 3xx ends the call.
	FollowRedirects bool `yaml:"follow_redirects"`
	// RefuseTransfer answers a REFER with 403.
	RefuseTransfer bool `yaml:"refuse_transfer"`

	// Emergency is how it makes an emergency call: after an emergency registration, within its
	// ordinary one, without any, or unaware that the number is special. Default: register.
	Emergency EmergencyMode `yaml:"emergency" enum:"register,ordinary,anonymous,unaware"`
	// Cell is the identifier of its cell or Wi-Fi access point, in hex. Default: cell 1 in area 1 of its PLMN.
	Cell string `yaml:"cell"`
	// Position is where it is, which it tells only in an emergency call. Default: it does not know.
	Position *Position `yaml:"position"`
}

// WithHandset changes the settings of a subscriber's UEs.
func WithHandset(subscriber string, change func(*Handset)) Option {
	return WithSubscriber(subscriber, func(s *Subscriber) { change(&s.Handset) })
}

// WithDevice gives a subscriber a further UE of that name.
func WithDevice(subscriber, device string) Option {
	return WithSubscriber(subscriber, func(s *Subscriber) { s.Devices = append(s.Devices, Device{Name: device}) })
}

func handsets(n *Network, c *checker) {
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		s.Handset.check(c, func(key string) string { return s.path("handset." + key) })
	}
}

func (h *Handset) check(c *checker, path func(key string) string) {
	const day = 24 * time.Hour
	for _, t := range [...]struct {
		key            string
		d, least, most time.Duration
	}{
		{"expires", h.Expires, time.Second, 365 * day},
		{"answer_after", h.AnswerAfter, 0, day},
		{"bearer_delay", h.BearerDelay, 0, day},
		{"session_expires", h.SessionExpires, 90 * time.Second, day},
		{"waiting_timeout", h.WaitingTimeout, 0, day},
	} {
		if t.d != 0 {
			c.between(path(t.key), t.d, t.least, t.most)
		}
	}
	h.checkEmergency(c, path)
	if h.AnswerAfter > 0 && !h.AutoAnswer {
		c.add(path("answer_after"), "the handset does not answer by itself", "set auto_answer too")
	}
	if h.AnswerPrivacy != "" {
		oneOf(c, path("answer_privacy"), "privacy value", h.AnswerPrivacy, "id", "none")
	}
	if h.ConnectedIdentity != "" {
		c.uri(path("connected_identity"), h.ConnectedIdentity)
	}
	if len(h.SQN) != 0 && len(h.SQN) != 6 {
		c.add(path("sqn"), fmt.Sprintf("it has %d bytes", len(h.SQN)), "write 6 bytes in hex")
	}
	if h.Access != "" && !value.MadeOf(h.Access, "-.") {
		c.add(path("access"), diag.Quote(h.Access)+" is not an access type", "write it like 3GPP-NR-TDD or IEEE-802.11")
	}
	for i, tag := range h.FeatureTags {
		if !isFeatureTag(tag) {
			c.add(path(fmt.Sprintf("feature_tags[%d]", i)), diag.Quote(tag)+" is not a feature tag",
				`write it like +g.3gpp.mid-call or +g.3gpp.accesstype="wlan"`)
		}
	}
}

// isFeatureTag accepts a name, alone or with a quoted value (RFC 3840 9).
func isFeatureTag(tag string) bool {
	name, quoted, valued := strings.Cut(tag, "=")
	text, opened := strings.CutPrefix(quoted, `"`)
	text, closed := strings.CutSuffix(text, `"`)
	return name != "" && value.MadeOf(name, "+-._!'%") &&
		(!valued || opened && closed && !strings.ContainsAny(text, "\"\\\r\n"))
}
