package invariant

import (
	"bytes"
	"encoding/hex"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/privacy"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

const asserted = "P-Asserted-Identity"

// origin is a caller's call from end to end, which its charging identifier follows through every server.
type origin struct {
	charging string
	caller   *topology.Subscriber
}

// secret is a user who must stay hidden, or nobody.
type secret struct {
	*topology.Subscriber
	// served says that the telephony server hides the user, and not the core alone.
	served bool
}

// checkPrivacy compares what a UE was given with what its P-CSCF knew of the other party.
func (c *checker) checkPrivacy() {
	wishes := map[origin]privacy.Wish{}
	began, tooLate := c.beginnings(), c.returnedTooLate()
	hidden := map[[2]string]secret{} // the caller, by UE and Call-ID
	dialled := map[[2]string]bool{}
	for _, m := range c.messages {
		if m == nil {
			continue
		}
		initial := m.Method == sip.INVITE && m.toTag == ""
		if initial && m.Has("Privacy") && !tooLate[m] {
			if o := c.originOf(m); wishes[o] == 0 {
				wishes[o] = privacy.Of(m.Message)
			}
		}
		if initial && c.roles[m.Packet.From] == trace.UE {
			// Replacing a call that came to the UE itself moves that call too (TS 24.237 10.2.1).
			replaced, _ := sip.ParseDialogID(m.Get("Replaces"))
			_, own := hidden[[2]string{m.Packet.From, replaced.CallID}]
			dialled[[2]string{m.Packet.From, m.key.callID}] = !own && !c.movesCall(m.URI)
		}
		if c.roles[m.Packet.To] != trace.UE {
			continue
		}
		c.checkAsserted(m)
		c.checkRoster(m)
		call := [2]string{m.Packet.To, m.key.callID}
		if core := c.causeOf(m); initial && core != nil {
			o := c.originOf(core)
			hidden[call] = c.hiddenCaller(m, o, wishes[o], began[o])
		} else if core != nil && dialled[call] && m.Method == sip.INVITE && !m.IsRequest() {
			c.checkHidden(m, c.hiddenCallee(m, core))
		}
		c.checkHidden(m, hidden[call])
	}
}

// returnedTooLate returns the INVITEs that a server sent back after the S-CSCF had gone on
// without it (TS 24.229 5.4.3.4). What the server has added to them is no part of the call.
func (c *checker) returnedTooLate() map[*message]bool {
	late := map[*message]bool{}
	for _, m := range c.messages {
		if m == nil || m.Status != 481 || c.roles[m.Packet.From] != trace.SCSCF || c.roles[m.Packet.To] != trace.AS {
			continue
		}
		if req := c.causeOf(m); req != nil && req.IsRequest() {
			late[req] = true
		}
	}
	return late
}

// beginnings returns when each call was dialled, which decides what a user who switches OIR is owed.
// A call without one is owed only what has held all along. That is so for one that missed the telephony
// server after a fault, since the S-CSCF may never have heard that it now leads there (TS 29.228 6.2.2.1).
func (c *checker) beginnings() map[origin]time.Duration {
	if len(c.OIRSwitched) == 0 {
		return nil
	}
	began, served := map[origin]time.Duration{}, map[origin]bool{}
	for _, m := range c.messages {
		if m == nil || m.Method != sip.INVITE || m.toTag != "" {
			continue
		}
		o, sent := c.originOf(m), c.causeOf(m)
		if sent != nil && began[o] == 0 && c.roles[sent.Packet.From] == trace.UE && !sent.Has("Replaces") && !c.movesCall(sent.URI) {
			began[o] = sent.Sent
		}
		if server := c.Topology.Server(m.Packet.To); server != nil && server.Kind == topology.KindMMTel {
			served[o] = served[o] || m.Address("P-Served-User").Params.Value("sescase") == "orig"
		}
	}
	if Disturbed(c.Trace) {
		maps.DeleteFunc(began, func(o origin, _ time.Duration) bool { return !served[o] })
	}
	return began
}

// checkAsserted judges a message to a UE.
func (c *checker) checkAsserted(m *message) {
	if privacy.Of(m.Message).Has(privacy.ID) && m.Has(asserted) {
		c.report(Privacy, m, "to %s with both Privacy: id and %s", m.Packet.To, asserted)
	}
}

// movesCall reports whether an INVITE to the URI takes a call to another access.
// The party that it reaches may then be the caller.
func (c *checker) movesCall(uri sip.URI) bool {
	node, _, _ := strings.Cut(uri.Host, ".")
	return c.roles[node] == trace.ATCF ||
		slices.ContainsFunc(c.Topology.Servers, func(s topology.Server) bool { return s.Kind == topology.KindSCC && s.Host == uri.Host })
}

// causeOf returns the message that the sender of m was passing on, or nil.
func (c *checker) causeOf(m *message) *message {
	if i := m.Cause - c.Trace.Forgotten - 1; i >= 0 && c.messages[i] != nil && c.messages[i].key.callID == m.key.callID {
		return c.messages[i]
	}
	return nil
}

func (c *checker) originOf(m *message) origin {
	icid, _, _ := strings.Cut(m.Get("P-Charging-Vector"), ";")
	return origin{icid, c.owner(m.Address(asserted).URI)}
}

func (c *checker) hiddenCaller(m *message, o origin, wish privacy.Wish, began time.Duration) secret {
	viewer, oir := c.userOf(m.Packet.To), c.oirBetween(o.caller, began, m.Sent)
	asks := o.charging != "" && wish.Has(privacy.ID)
	if viewer != o.caller && !c.overrides(viewer, true) && (asks || oir == mmtel.Permanent || oir == mmtel.Restricted && !wish.Has(privacy.None)) {
		return secret{o.caller, oir != mmtel.RestrictionOff}
	}
	return secret{}
}

// oirBetween returns the OIR that a user is owed for a call that was set up between those times.
// A call that crosses a switch may have met either setting.
func (c *checker) oirBetween(s *topology.Subscriber, from, until time.Duration) mmtel.Restriction {
	oir := c.services(s).OIR
	if s == nil || c.othersMayServe() {
		return oir
	}
	switched := c.OIRSwitched[s.Name]
	before, _ := slices.BinarySearch(switched, from)
	crossed := before < len(switched) && switched[before] <= until
	switch restricted := (oir == mmtel.Restricted) == (before%2 == 0); {
	case restricted && !crossed:
		return mmtel.Restricted
	case oir == mmtel.Restricted:
		return mmtel.NotRestricted
	}
	return oir
}

func (c *checker) hiddenCallee(m, core *message) secret {
	viewer, callee := c.userOf(m.Packet.To), c.owner(core.Address(asserted).URI)
	if viewer != callee && !c.overrides(viewer, false) && c.services(callee).TIR == mmtel.Permanent {
		return secret{callee, c.services(callee).OIR != mmtel.RestrictionOff}
	}
	return secret{}
}

func (c *checker) overrides(s *topology.Subscriber, called bool) bool {
	return s != nil && s.MMTel != nil && (called && s.MMTel.OIP == mmtel.Override || !called && s.MMTel.TIP == mmtel.Override)
}

// services returns what the network has promised a user, which is nothing if another's code may stand in for it.
func (c *checker) services(s *topology.Subscriber) mmtel.Settings {
	if s == nil || s.MMTel == nil || c.othersMayServe() {
		return mmtel.Settings{OIR: mmtel.RestrictionOff, TIR: mmtel.RestrictionOff}
	}
	return *s.MMTel
}

func (c *checker) othersMayServe() bool {
	return len(c.Outside) > 0 || slices.ContainsFunc(c.Topology.Servers, func(server topology.Server) bool { return server.Service != nil })
}

// checkHidden looks for a hidden user in a message. The core only withholds the
// asserted identity; the telephony server removes every trace.
func (c *checker) checkHidden(m *message, hidden secret) {
	s := hidden.Subscriber
	if s == nil {
		return
	}
	// These say whom the call is for, which the UE may have chosen itself.
	targets := []string{"To", "Refer-To", "History-Info"}
	if !m.IsRequest() {
		targets = append(targets, "From") // It repeats the UE's own.
	} else if m.toTag == "" {
		targets = append(targets, "Referred-By") // It names the referrer, whose privacy is that of another call.
	}
	thorough := hidden.served && !c.Scripted[s.Name]
	for _, h := range m.Headers {
		if (h.Name == asserted || thorough && !slices.Contains(targets, h.Name)) && names(h.Value, s) {
			c.report(Privacy, m, "to %s, and its %s names %s", m.Packet.To, h.Name, s.Name)
			return
		}
	}
	if thorough && names(string(m.SDP()), s) {
		c.report(Privacy, m, "to %s, and its SDP names %s", m.Packet.To, s.Name)
	}
}

func names(text string, s *topology.Subscriber) bool {
	return strings.Contains(text, string(s.Number)) ||
		slices.ContainsFunc(s.Identities, func(id topology.Identity) bool { return strings.Contains(text, id.URI) })
}

// owner returns the subscriber who has that public identity, or nil.
func (c *checker) owner(uri sip.URI) *topology.Subscriber {
	written := uri.Bare().String()
	uri = uri.Plain()
	uri.Host = strings.ToLower(uri.Host)
	text, number := uri.Bare().String(), uri.Number()
	for i := range c.Topology.Subscribers {
		s := &c.Topology.Subscribers[i]
		if number == string(s.Number) || slices.ContainsFunc(s.Identities, func(id topology.Identity) bool { return id.URI == text || id.URI == written }) {
			return s
		}
	}
	return nil
}

// userOf returns the subscriber whose UE has that host, on any radio, or nil.
func (c *checker) userOf(host string) *topology.Subscriber {
	name, _, _ := strings.Cut(host, "+")
	for i := range c.Topology.Subscribers {
		s := &c.Topology.Subscribers[i]
		if s.Name == name || slices.ContainsFunc(s.Devices, func(d topology.Device) bool { return d.Name == name }) {
			return s
		}
	}
	return nil
}

var sessionKey = regexp.MustCompile(`(?i)[\s,](ck|ik)\s*=`)

// checkKeys looks for the session keys of a challenge, and for the receiver's long-term keys, raw or in hex.
func (c *checker) checkKeys() {
	secrets := map[string][][]byte{}
	for _, m := range c.messages {
		if m == nil || c.roles[m.Packet.To] != trace.UE {
			continue
		}
		to := m.Packet.To
		if slices.ContainsFunc(m.Lines("WWW-Authenticate"), sessionKey.MatchString) {
			c.report(Secrecy, m, "to %s with CK or IK in its challenge", to)
		}
		if _, known := secrets[to]; !known {
			secrets[to] = keysOf(c.userOf(to))
		}
		if slices.ContainsFunc(secrets[to], func(key []byte) bool { return bytes.Contains(m.Data, key) }) {
			c.report(Secrecy, m, "to %s with K, OP or OPc in it", to)
		}
	}
}

func keysOf(s *topology.Subscriber) (spellings [][]byte) {
	if s == nil {
		return nil
	}
	for _, key := range []topology.Key{s.K, s.OP, s.OPc} {
		// A key of one repeated byte, such as all zeros, turns up by chance.
		if len(key) > 0 && bytes.Count(key, key[:1]) < len(key) {
			inHex := hex.AppendEncode(nil, key)
			spellings = append(spellings, key, inHex, bytes.ToUpper(inHex))
		}
	}
	return spellings
}
