package invariant

import (
	"bytes"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"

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

// checkPrivacy compares what a UE was given with what its P-CSCF knew of the other party.
func (c *checker) checkPrivacy() {
	wishes := map[origin]privacy.Wish{}
	hidden := map[[2]string]*topology.Subscriber{} // the caller, by UE and Call-ID
	dialled := map[[2]string]bool{}
	for _, m := range c.messages {
		if m == nil {
			continue
		}
		initial := m.Method == sip.INVITE && m.toTag == ""
		if initial && m.Has("Privacy") {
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
			hidden[call] = c.hiddenCaller(m, c.originOf(core), wishes)
		} else if core != nil && dialled[call] && m.Method == sip.INVITE && !m.IsRequest() {
			c.checkHidden(m, c.hiddenCallee(m, core))
		}
		c.checkHidden(m, hidden[call])
	}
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

func (c *checker) hiddenCaller(m *message, o origin, wishes map[origin]privacy.Wish) *topology.Subscriber {
	viewer, wish, oir := c.userOf(m.Packet.To), wishes[o], c.services(o.caller).OIR
	if oir == mmtel.Restricted {
		if at, lifted := c.Lifted[o.caller.Name]; lifted && m.Sent >= at {
			oir = mmtel.NotRestricted
		}
	}
	asks := o.charging != "" && wish.Has(privacy.ID)
	if viewer != o.caller && !c.overrides(viewer, true) && (asks || oir == mmtel.Permanent || oir == mmtel.Restricted && !wish.Has(privacy.None)) {
		return o.caller
	}
	return nil
}

func (c *checker) hiddenCallee(m, core *message) *topology.Subscriber {
	viewer, callee := c.userOf(m.Packet.To), c.owner(core.Address(asserted).URI)
	if viewer != callee && !c.overrides(viewer, false) && c.services(callee).TIR == mmtel.Permanent {
		return callee
	}
	return nil
}

func (c *checker) overrides(s *topology.Subscriber, called bool) bool {
	return s != nil && s.MMTel != nil && (called && s.MMTel.OIP == mmtel.Override || !called && s.MMTel.TIP == mmtel.Override)
}

// services returns what the network has promised a user, which is nothing if another's code may stand in for it.
func (c *checker) services(s *topology.Subscriber) mmtel.Settings {
	if s == nil || s.MMTel == nil || len(c.Outside) > 0 ||
		slices.ContainsFunc(c.Topology.Servers, func(server topology.Server) bool { return server.Service != nil }) {
		return mmtel.Settings{OIR: mmtel.RestrictionOff, TIR: mmtel.RestrictionOff}
	}
	return *s.MMTel
}

// checkHidden looks for a hidden user in a message. The core only withholds the
// asserted identity; the telephony server removes every trace.
func (c *checker) checkHidden(m *message, s *topology.Subscriber) {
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
	thorough := c.services(s).OIR != mmtel.RestrictionOff && !c.Scripted[s.Name]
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
