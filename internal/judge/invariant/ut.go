package invariant

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/ut"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// The invariants of users' settings.
const (
	OwnDocument   Rule = "a user to reach no document but their own (RFC 4825 5.7)"
	EntityTags    Rule = "each change to a document to give it a new entity tag, and none to rest on an old one (RFC 4825 8.2.6, 8.5)"
	OperatorsWord Rule = "what the operator has set to stay in force, whatever users change"
)

// checkSettings judges each request that succeeded on Ut, and the settings that came of them all.
func (c *checker) checkSettings() {
	requests := map[netip.AddrPort]*ut.Message{} // by the client's end of the stream
	tags := map[*topology.Subscriber][]string{}  // as the server gave them out, the latest last
	for _, p := range c.Trace.Packets {
		if !p.HTTP {
			continue
		}
		switch m, err := ut.Parse(p.Data); {
		case err != nil:
		case m.Status == 0:
			requests[p.Src] = m
		case p.Fault == trace.Duplicate: // The server has sent it once.
		case m.Status < 300 && requests[p.Dst] != nil:
			c.checkUt(requests[p.Dst], m, p, tags)
		}
	}
	for i := range c.Topology.Subscribers {
		s := &c.Topology.Subscribers[i]
		if !c.hasChanged(s) || s.MMTel == nil {
			continue
		}
		if what := lifted(s.MMTel, c.Settings(s.Name)); what != "" {
			c.found = append(c.found, Violation{Rule: OperatorsWord, Found: s.Name + " has lifted " + what, seq: atEnd})
		}
	}
}

func (c *checker) checkUt(req, res *ut.Message, p *trace.Packet, tags map[*topology.Subscriber][]string) {
	report := func(rule Rule, what string) {
		found := fmt.Sprintf("%s accepted a %s of %s (message %d, at %v) %s", p.From, req.Method, p.To, p.ID, p.Sent, what)
		c.found = append(c.found, Violation{Rule: rule, Node: p.From, Packet: p.ID, Found: found, seq: p.Seq})
	}
	target, _ := ut.ParseTarget(req.Target)
	uri, err := sip.ParseURI(target.User)
	if err != nil { // It is no user's document.
		return
	}
	owner := c.owner(uri)
	if owner != c.userOf(p.To) {
		report(OwnDocument, "for the document of "+target.User)
	}
	// A dialled code changes the tag unseen, so only a tag that is known to be old is wrong.
	known, tag := tags[owner], res.Get("ETag")
	old := known[:max(len(known)-1, 0)]
	switch writes := req.Method == ut.PUT || req.Method == ut.DELETE; {
	case slices.Contains(old, req.Get("If-Match")) && req.Get("If-Match") != "":
		report(EntityTags, "whose If-Match was out of date")
	case tag != "" && (slices.Contains(old, tag) || writes && slices.Contains(known, tag)):
		report(EntityTags, "and gave out the tag "+tag+" again")
	case !slices.Contains(known, tag) || writes:
		tags[owner] = append(known, tag)
	}
}

// hasChanged reports whether a user's settings are no longer those of the topology.
func (c *checker) hasChanged(s *topology.Subscriber) bool {
	return c.Settings != nil && c.Settings(s.Name) != s.MMTel
}

// lifted names something that the operator has set and that no longer holds, or returns "".
func lifted(operator, now *mmtel.Settings) string {
	restriction := func(was, is mmtel.Restriction) bool {
		return was != is && (was == mmtel.Permanent || was == mmtel.RestrictionOff || is == mmtel.Permanent)
	}
	presentation := func(was, is mmtel.Presentation) bool {
		return was != is && (was == mmtel.Override || was == mmtel.NotPresented || is == mmtel.Override)
	}
	fixed := func(b mmtel.Barring) (n int) {
		for _, r := range slices.Concat(b.Incoming, b.Outgoing) {
			if !r.Changeable && !r.If.Deactivated {
				n++
			}
		}
		if b.Anonymous {
			n++
		}
		return n
	}
	switch {
	case restriction(operator.OIR, now.OIR) || restriction(operator.TIR, now.TIR):
		return "a restriction of identity"
	case presentation(operator.OIP, now.OIP) || presentation(operator.TIP, now.TIP):
		return "a presentation of identity"
	case fixed(now.Barring) < fixed(operator.Barring):
		return "a barring rule"
	}
	return ""
}
