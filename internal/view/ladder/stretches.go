package ladder

import (
	"cmp"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// The order in which a call meets the functions, on its way from a user and on its way to one.
var (
	originatingOrder = []trace.Role{
		trace.UE, trace.PSTN, trace.Peer, trace.PSAP, trace.MSC, trace.MGCF,
		trace.PCSCF, trace.PCRF, trace.ATCF, trace.ICSCF, trace.SCSCF, trace.AS, trace.HSS, trace.ECSCF,
	}
	terminatingOrder = []trace.Role{
		trace.ICSCF, trace.HSS, trace.SCSCF, trace.AS, trace.ECSCF, trace.MGCF,
		trace.ATCF, trace.PCRF, trace.PCSCF, trace.MSC, trace.UE, trace.PSTN, trace.PSAP,
	}
)

// isParty reports whether calls begin and end at a role, as far as the trace shows.
func isParty(role trace.Role) bool {
	return role == trace.UE || role == trace.PSTN || role == trace.Peer || role == trace.PSAP
}

// rankOf places a role on a side. One that is not known stays with the node before it.
func rankOf(role trace.Role, terminating bool, before int) int {
	order := originatingOrder
	if terminating {
		order = terminatingOrder
	}
	if rank := slices.Index(order, role); rank >= 0 {
		return rank
	}
	return before
}

// stretch is the part of one call that is run for one user.
type stretch struct {
	terminating bool
	before      *stretch
	reaches     *stretch // that of the server's session which it calls
	visits      []*visit
	users       []string // the user parts of its user's identities
	passesOn    bool     // the call goes on beyond it
	byServer    bool     // a server made the call
	side        *side
}

func (s *stretch) add(v *visit, before int) {
	v.stretch, v.rank = s, rankOf(v.role, s.terminating, before)
	s.visits = append(s.visits, v)
}

func (s *stretch) has(roles ...trace.Role) bool {
	return slices.ContainsFunc(s.visits, func(v *visit) bool { return slices.Contains(roles, v.role) })
}

// cutIntoStretches returns the stretches in the order in which they began.
func cutIntoStretches(hops []*hop) []*stretch {
	var all []*stretch
	for _, h := range hops {
		if h.from.stretch == nil {
			all = append(all, &stretch{})
			all[len(all)-1].add(h.from, 0)
		}
		s, rank := h.from.stretch, h.from.rank
		switch {
		case h.rejoins():
			s.reaches, s.passesOn = h.known.stretch, true
			h.known.stretch.add(h.to, h.known.rank)
			continue
		case h.crosses():
			s.passesOn = s.passesOn || !h.own
			s, rank = &stretch{terminating: true, before: s, byServer: h.own}, 0
			all = append(all, s)
			if h.sip != nil {
				s.users = append(s.users, h.sip.URI.User)
			}
			if h.turnsToCallee() {
				h.from = &visit{node: h.from.node, role: h.from.role}
				s.add(h.from, 0)
			}
		}
		s.add(h.to, rank)
		s.noteUsers(h.sip)
	}
	return all
}

// rejoins reports whether a hop calls a session that a server already has, and is no visit for a service.
func (h *hop) rejoins() bool {
	returns := slices.ContainsFunc(h.to.onward, func(next *hop) bool { return next.To == h.From && !next.own })
	return h.known != nil && h.known.stretch != nil && !returns && h.from.role != trace.MSC && !h.from.stretch.has(trace.ATCF, trace.MSC)
}

// crosses reports whether a hop leaves the nodes that serve one user for those of the next.
func (h *hop) crosses() bool {
	from, to, s := h.from, h.to, h.from.stretch
	rank := rankOf(to.role, s.terminating, from.rank)
	switch {
	case from.role == trace.AS && to.role == trace.SCSCF, from.role == trace.ICSCF && !s.terminating:
		return false
	case to.role == trace.ICSCF:
		return !h.staysWithCaller()
	case to.role == trace.MGCF, to.role == trace.Peer, to.role == trace.PSAP:
		return from.role != trace.PSTN && (from.role != trace.ICSCF || !s.terminating)
	case !s.terminating && (to.role == trace.UE || h.turnsToCallee()):
		return true
	case to.role == "":
		return from.passed(to.node)
	case from.role == trace.MSC:
		return false
	}
	return rank < from.rank || from.role == to.role && (to.role == trace.SCSCF || to.role == trace.PSTN && !s.terminating)
}

// passed reports whether the call has been at a node on its way through the visit's stretch.
func (v *visit) passed(node string) bool {
	return v.node == node || v.before != nil && v.before.stretch == v.stretch && v.before.passed(node)
}

// staysWithCaller reports whether an I-CSCF is asked for the caller's own S-CSCF, or for a handover's anchor.
func (h *hop) staysWithCaller() bool {
	if h.sip != nil && h.sip.Address("Route").URI.Params.Has("orig") {
		return true
	}
	toSCSCF := slices.ContainsFunc(h.to.onward, func(next *hop) bool { return next.to.role == trace.SCSCF })
	fromAccess := h.from.role == trace.MSC || h.from.role == trace.ATCF
	return !h.from.stretch.terminating && (h.from.role == trace.PCSCF || fromAccess && !toSCSCF)
}

// turnsToCallee reports whether the caller's CSCF has gone on to serve the callee, with no message between.
func (h *hop) turnsToCallee() bool {
	if h.from.stretch.terminating || h.sip == nil {
		return false
	}
	if h.from.role != trace.SCSCF {
		return h.from.role == trace.PCSCF && h.to.role == trace.UE
	}
	served := h.sip.Address("P-Served-User").Params.Value("sescase") // RFC 5502 6
	return slices.Contains([]trace.Role{trace.PCSCF, trace.ATCF, trace.UE}, h.to.role) || h.to.role == trace.AS && strings.EqualFold(served, "term")
}

func (s *stretch) noteUsers(msg *sip.Message) {
	if msg == nil {
		return
	}
	name := "P-Asserted-Identity"
	if s.terminating {
		name = "P-Called-Party-ID"
	}
	for _, identity := range append(msg.Addresses("P-Served-User"), msg.Addresses(name)...) {
		if user := identity.URI.User; user != "" && !slices.Contains(s.users, user) {
			s.users = append(s.users, user)
		}
	}
}

// edge returns the first node at which the stretch meets a user or another network, or nil.
func (s *stretch) edge() *visit {
	find := func(roles ...trace.Role) *visit {
		if i := slices.IndexFunc(s.visits, func(v *visit) bool { return slices.Contains(roles, v.role) }); i >= 0 {
			return s.visits[i]
		}
		return nil
	}
	return cmp.Or(find(trace.UE), find(trace.PSTN, trace.Peer, trace.PSAP), find(trace.MGCF))
}
