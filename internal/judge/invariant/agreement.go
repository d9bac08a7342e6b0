package invariant

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/sdp"
)

// checkAgreement finds a call that is up at one end only: of a dialog, or of the
// whole way that speech takes through back-to-back user agents.
func (c *checker) checkAgreement() {
	if c.stranded() {
		return
	}
	var up []*end
	for _, l := range c.lives {
		for _, e := range l.dialogs {
			if e.up() && !l.crashed && !e.overtaken() {
				up = append(up, e)
			} else if e.bye != nil && e.bye.out && c.roles[l.node] == trace.PCSCF {
				return // It speaks for a UE that cannot be told (TS 24.229 5.2.8.1.2).
			}
		}
	}
	for _, e := range up {
		if !slices.ContainsFunc(up, func(other *end) bool { return other.id == e.id.Reverse() }) {
			c.reportLack(Agreement, e.node, "is alone in the dialog confirmed by", e.answer.message)
		} else if to, party := c.speechOf(e); party {
			c.checkListener(e, to, up)
		}
	}
}

// overtaken reports whether a refusal reached the caller before the 2xx, which its
// transaction then drops (RFC 6026 7.2). The other end must still give the call up.
func (e *end) overtaken() bool {
	first, _ := e.made.final()
	return !first.out && first.IsFailure()
}

// checkListener wants a call to be up where a user's speech goes, and to speak back.
func (c *checker) checkListener(e *end, to netip.AddrPort, up []*end) {
	i := slices.IndexFunc(up, func(other *end) bool {
		return slices.Contains(users, c.roles[other.node]) && sdp.SpeechAt(other.local) == to
	})
	if i < 0 {
		c.reportLack(Agreement, e.node, fmt.Sprintf("speaks to %v, where no call is up, in the dialog confirmed by", to), e.answer.message)
	} else if back := c.Reaches(sdp.SpeechAt(up[i].remote)); back != sdp.SpeechAt(e.local) {
		c.reportLack(Agreement, e.node, fmt.Sprintf("speaks to %s, who speaks to %v, in the dialog confirmed by", up[i].node, back), e.answer.message)
	}
}

// users are the roles at which speech ends.
var users = []trace.Role{trace.UE, trace.MSC, trace.MGCF, trace.PSAP}

// speechOf returns where a user's speech ends up, and whether another user should be there.
func (c *checker) speechOf(e *end) (netip.AddrPort, bool) {
	to := c.Reaches(sdp.SpeechAt(e.remote))
	return to, slices.Contains(users, c.roles[e.node]) && c.takesSpeech(to.Addr())
}

// takesSpeech reports whether a user or a gateway has the address.
func (c *checker) takesSpeech(addr netip.Addr) bool {
	return slices.ContainsFunc(c.Trace.Nodes, func(n trace.Node) bool {
		return n.Addr == addr && (n.Role == trace.ATCF || slices.Contains(users, n.Role))
	})
}

// checkAnnouncements finds a user who stayed with an early answer from somebody who is
// not in the call, such as an announcement, while another user spoke to them. The first
// reliable answer binds, whatever the 2xx says (RFC 6337 3.1.1). Most tests hang up before
// checkAgreement looks, so this one judges each call as it stood at its BYE.
func (c *checker) checkAnnouncements() {
	ends := c.ends()
	for _, e := range ends {
		if e.answer == nil || !e.early || !slices.Contains(users, c.roles[e.node]) {
			continue
		}
		to := sdp.SpeechAt(e.remote)
		if c.takesSpeech(to.Addr()) {
			continue
		}
		own := sdp.SpeechAt(e.local)
		for _, other := range ends {
			if other.answer != nil && other != e && slices.Contains(users, c.roles[other.node]) &&
				sdp.SpeechAt(other.remote) == own && sdp.SpeechAt(other.local) != to && c.cameToRest(e, other) {
				c.reportLack(Agreement, e.node, fmt.Sprintf("still speaks to %v, as an early answer said, and not to %s, in the dialog confirmed by", to, other.node), e.answer.message)
			}
		}
	}
}

// cameToRest reports whether nothing that could have mended a call was under way when the first of its two ends hung up.
func (c *checker) cameToRest(a, b *end) bool {
	bye := a.bye
	if bye == nil || b.bye != nil && b.bye.seq() < bye.seq() {
		bye = b.bye
	}
	if bye == nil {
		return c.Stage >= Quiet
	}
	if !bye.out || bye.Seq < max(a.answer.seq(), b.answer.seq()) {
		return false
	}
	if bye.at()-max(a.answer.at(), b.answer.at()) > 2*c.timeout() {
		return true
	}
	return !slices.ContainsFunc(c.Trace.Packets, func(p *trace.Packet) bool {
		return p.Seq < bye.Seq && (p.Fault != "" || p.ArrivedSeq > bye.Seq)
	})
}
