package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/emergency"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// rule is a rule of the suite core that can be judged by watching. It looks only at
// what messages hold, so a packet that the capture missed puts nobody in the wrong.
type rule struct {
	purpose, clause, expected string
	// by is the role that it binds.
	by trace.Role
	// broken says what is wrong with a message that such a node sent, or returns "".
	broken func(s sending) string
}

// sending is a whole message, with what its sender knew.
type sending struct {
	*sip.Message
	hop *hop
	// to is the receiver's role.
	to trace.Role
	// got is the request that the sender passes on, if the capture has it whole, and gotFrom its sender's role.
	got     *sip.Message
	gotFrom trace.Role
	// before is the sender's previous request of that method and Call-ID, if no other came between.
	before *hop
}

func (s sending) isRegister() bool { return s.IsRequest() && s.Method == sip.REGISTER }

func (s sending) isInitial() bool {
	return s.IsRequest() && s.ToTag() == "" && slices.Contains([]sip.Method{sip.INVITE, sip.MESSAGE, sip.SUBSCRIBE}, s.Method)
}

// passesRegister tells a P-CSCF's REGISTER from that of an MSC server, which is a user agent.
func (s sending) passesRegister() bool { return s.isRegister() && len(s.Values("Via")) > 1 }

// fromUE reports whether the message is a UE's request on its way into the core.
func (s sending) fromUE() bool { return s.got != nil && s.gotFrom == trace.UE && s.to != trace.UE }

// registers reports whether the message is a 2xx that grants a registration.
func (s sending) registers() bool {
	expires, limited := expiresOf(s.hop.head())
	return s.Method == sip.REGISTER && s.IsSuccess() && s.hop.seen() && s.hop.head().Has("Contact") && (!limited || expires > 0)
}

func (s sending) challenge() aka.Challenge {
	challenge, _ := aka.ParseChallenge(s.Get("WWW-Authenticate")) // One that does not parse is no AKA challenge.
	return challenge
}

func (s sending) lacks(applies bool, field string) string {
	return when(applies && !s.Has(field), "without "+field)
}

func (s sending) holds(applies bool, fields ...string) string {
	fields = slices.DeleteFunc(fields, func(field string) bool { return !s.Has(field) })
	return when(applies && len(fields) > 0, "with "+strings.Join(fields, " and "))
}

func when(broken bool, found string) string {
	if broken {
		return found
	}
	return ""
}

var rules = []rule{
	{"ue-aka-answers-challenge", "TS 24.229 5.1.1.5.1", "the answer to a challenge to keep Security-Client and to echo Security-Server", trace.UE, func(s sending) string {
		if s.isRegister() && s.before != nil && s.before.status() == 401 && s.Has(secagree.Verify) && (round{cred: credentialsOf(s.hop)}).answered() {
			return alteredAgreement(s.before, s.hop)
		}
		return ""
	}},
	{"ue-interval-too-brief", "TS 24.229 5.1.1.2.1", "a REGISTER after a 423 to ask for at least the Min-Expires", trace.UE, func(s sending) string {
		if !s.isRegister() || s.before == nil || s.before.status() != 423 {
			return ""
		}
		least, _ := s.before.final.Parsed.Int("Min-Expires")
		asked, _ := expiresOf(s.Message)
		return when(asked > 0 && asked < least, fmt.Sprintf("asking for %d s, where %d s is the least", asked, least))
	}},
	{"ue-local-number-has-context", "TS 24.229 5.1.2A.1.5", "a local number to have a phone-context", trace.UE, func(s sending) string {
		return when(s.isInitial() && s.to == trace.PCSCF && s.URI.Scheme == "tel" && !strings.HasPrefix(s.URI.User, "+") && !s.URI.Params.Has("phone-context"),
			"for "+safe(s.URI.String()))
	}},
	{"ue-invite-supports-preconditions", "TS 24.229 5.1.3.1", "an initial INVITE not to require preconditions", trace.UE, func(s sending) string {
		return when(s.isInitial() && s.to == trace.PCSCF && s.HasToken("Require", "precondition"), "with Require: precondition")
	}},

	{"pcscf-register-path", "TS 24.229 5.2.2.1", "a REGISTER to get a Path, and to require it", trace.PCSCF, func(s sending) string {
		return when(s.passesRegister() && (!s.Has("Path") || !s.HasToken("Require", "path")), "without both Path and Require: path")
	}},
	{"pcscf-register-visited-network", "TS 24.229 5.2.2.1", "a REGISTER to name the network of the P-CSCF", trace.PCSCF, func(s sending) string {
		return s.lacks(s.passesRegister(), "P-Visited-Network-ID")
	}},
	{"pcscf-register-charging", "TS 24.229 5.2.2.1", "a REGISTER to get a charging identifier", trace.PCSCF, func(s sending) string {
		return s.lacks(s.passesRegister(), "P-Charging-Vector")
	}},
	{"pcscf-aka-protected", "TS 24.229 5.2.2.2", "a REGISTER with a security agreement to be marked as protected or not", trace.PCSCF, func(s sending) string {
		cred := credentialsOf(s.hop)
		return when(s.isRegister() && s.fromUE() && s.got.Has(secagree.Client) && cred.Username != "" && cred.IntegrityProtected == "",
			"without integrity-protected in its Authorization")
	}},
	{"pcscf-aka-security-fields", "TS 24.229 5.2.2.2", "Security-Client and Security-Verify to go no further than the P-CSCF", trace.PCSCF, func(s sending) string {
		return s.holds(s.isRegister(), secagree.Client, secagree.Verify)
	}},
	{"pcscf-aka-security-server", "TS 24.229 5.2.2.2", "a challenge to answer the UE's offer of IPsec", trace.PCSCF, func(s sending) string {
		offered := slices.ContainsFunc(mechanisms(s.hop.head(), secagree.Client), func(m secagree.Mechanism) bool { return m.Name == secagree.IPsec })
		return s.lacks(s.Status == 401 && s.to == trace.UE && offered && s.challenge().IsAKA(), secagree.Server)
	}},
	{"pcscf-default-identity", "TS 24.229 5.2.6.3.1", "a UE's initial request to get an asserted identity", trace.PCSCF, func(s sending) string {
		return s.lacks(s.isInitial() && s.fromUE() && !asksForHelp(s.hop), "P-Asserted-Identity") // That needs no registration.
	}},
	{"pcscf-preferred-identity", "TS 24.229 5.2.6.3.1", "a UE's preferred identity to go no further than the P-CSCF", trace.PCSCF, func(s sending) string {
		return s.holds(s.isInitial() && s.fromUE() && !asksForHelp(s.hop), "P-Preferred-Identity")
	}},
	{"pcscf-invite-charging", "TS 24.229 5.2.6.3.3", "a UE's initial request to get a charging identifier", trace.PCSCF, func(s sending) string {
		return s.lacks(s.isInitial() && s.fromUE(), "P-Charging-Vector")
	}},
	{"pcscf-hides-charging", "TS 24.229 5.2.1", "no charging header field to reach a UE", trace.PCSCF, func(s sending) string {
		return s.holds(s.to == trace.UE, "P-Charging-Vector", "P-Charging-Function-Addresses")
	}},

	{"scscf-auth-aka-challenge", "TS 24.229 5.4.1.2.1A", "an AKA challenge to have the two keys for the P-CSCF", trace.SCSCF, func(s sending) string {
		challenge := s.challenge()
		return when(s.Status == 401 && challenge.IsAKA() && s.to != trace.UE && (challenge.CK == "" || challenge.IK == ""), "without ck and ik")
	}},
	{"scscf-register-path-returned", "TS 24.229 5.4.1.2.2F", "the 200 to a REGISTER to return the Path", trace.SCSCF, func(s sending) string {
		return s.lacks(s.registers() && s.hop.head().Has("Path"), "Path")
	}},
	{"scscf-register-service-route", "TS 24.229 5.4.1.2.2F", "a registration to get a Service-Route", trace.SCSCF, func(s sending) string {
		return s.lacks(s.registers() && !emergency.Registers(s.hop.head()), "Service-Route")
	}},
	{"scscf-register-associated-identities", "TS 24.229 5.4.1.2.2F", "the 200 to a REGISTER to list the user's identities", trace.SCSCF, func(s sending) string {
		return s.lacks(s.registers(), "P-Associated-URI")
	}},
	{"scscf-register-too-brief", "TS 24.229 5.4.1.2.3", "a 423 to say what is long enough", trace.SCSCF, func(s sending) string {
		return s.lacks(s.Status == 423, "Min-Expires")
	}},
	{"scscf-called-party", "TS 24.229 5.4.3.3", "a request for a contact to keep the identity that was called", trace.SCSCF, func(s sending) string {
		return s.lacks(s.isInitial() && s.to == trace.PCSCF && s.got != nil && s.got.URI != s.URI, "P-Called-Party-ID")
	}},
}

// whole reports whether a message can be held to a rule.
func whole(m *message) bool { return !m.Partial && m.Problem == "" }

// brokenRules returns a Finding for each message and each rule that it breaks.
func (a *analysis) brokenRules() (found []Finding) {
	type series struct {
		callID, from string
		method       sip.Method
	}
	previous := map[series]*hop{}
	for _, h := range a.hops {
		key := series{h.callID(), h.from, h.method}
		s := sending{hop: h}
		if before := previous[key]; before != nil && before.head().CSeq()+1 == h.head().CSeq() {
			s.before = before
		}
		previous[key] = h
		if parent := h.parent; parent != nil && parent.to == h.from && parent.seen() && whole(parent.first) {
			s.got, s.gotFrom = parent.head(), a.roles[parent.from]
		}
		for _, m := range slices.Concat(h.requests, h.responses) {
			if m.Repeats != 0 || !whole(m) {
				continue
			}
			s.Message, s.to = m.Parsed, a.roles[m.To]
			for _, r := range rules {
				if r.by != a.roles[m.From] {
					continue
				}
				if how := r.broken(s); how != "" {
					found = append(found, Finding{
						Rule: r.expected, Clause: r.clause, Purpose: "core/" + r.purpose, Node: m.From, Frames: []int{frame(m)},
						Found: fmt.Sprintf("%s sent the %s (frame %d) %s.", m.From, safe(m.Parsed.Summary()), frame(m), how),
					})
				}
			}
		}
	}
	return found
}
