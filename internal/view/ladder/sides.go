package ladder

import (
	"cmp"
	"slices"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// side is a group of lanes: the nodes that serve one user as a caller, or as a callee.
type side struct {
	terminating bool
	name        string
	users       []string
	after       []*side // those that must stand to its left
	places      []*place
}

// place is a lane while the chart is being made.
type place struct {
	node string
	rank int
	side *side
}

func (s *side) find(node string) *place {
	if i := slices.IndexFunc(s.places, func(p *place) bool { return p.node == node }); i >= 0 {
		return s.places[i]
	}
	return nil
}

func (s *side) place(node string, rank int) *place {
	if p := s.find(node); p != nil {
		return p
	}
	s.places = append(s.places, &place{node, rank, s})
	return s.places[len(s.places)-1]
}

// follows reports whether s is another side, or must stand to its right.
func (s *side) follows(other *side) bool {
	return s == other || slices.ContainsFunc(s.after, func(left *side) bool { return left.follows(other) })
}

// putAfter reports whether s can stand to the right of another side, and if so sees to it.
func (s *side) putAfter(left *side) bool {
	if left.follows(s) {
		return false
	}
	s.after = append(slices.DeleteFunc(s.after, func(other *side) bool { return other == left }), left)
	return true
}

// serves reports whether a stretch is run for the side's user.
func (s *side) serves(st *stretch) bool {
	if edge := st.edge(); edge != nil && (edge.role != trace.UE || s.find(edge.node) != nil) {
		return s.find(edge.node) != nil
	}
	return slices.ContainsFunc(st.users, func(user string) bool { return user != "" && slices.Contains(s.users, user) })
}

func (s *side) take(st *stretch) {
	st.side = s
	if edge := st.edge(); edge != nil && s.find(s.name) == nil {
		s.name = edge.node
	} else if s.name == "" && len(st.users) > 0 {
		s.name = st.users[0]
	} else if s.name == "" && !st.terminating {
		s.name = st.visits[0].node
	}
	if edge := st.edge(); edge == nil || edge.role == trace.UE { // A gateway serves everybody.
		s.users = append(s.users, st.users...)
	}
	for _, v := range st.visits {
		rank := v.rank
		if st.terminating != s.terminating {
			rank = rankOf(v.role, s.terminating, len(originatingOrder)-v.rank)
		}
		s.place(v.node, rank)
	}
}

func (s *side) title() string {
	if s.terminating {
		return "terminating" + wrapped(": ", clip(s.name, maxLabel), "")
	}
	return "originating" + wrapped(": ", clip(s.name, maxLabel), "")
}

// gather gives each stretch a side. It returns nil if that takes more than MaxSides.
func gather(stretches []*stretch) []*side {
	var sides []*side
	for _, st := range stretches {
		s := cmp.Or(anchorSide(sides, st), ownSide(sides, st))
		if s == nil {
			if len(sides) == MaxSides {
				return nil
			}
			s = &side{terminating: st.terminating}
			sides = append(sides, s)
		}
		s.take(st)
		if st.before != nil && st.terminating == s.terminating {
			s.putAfter(st.before.side)
		}
	}
	for _, st := range stretches {
		if st.reaches != nil {
			st.reaches.side.putAfter(st.side)
		}
	}
	return sides
}

// anchorSide finds the side for a call that ends at the caller's own server, as a handover does.
// The new access then stands beside the old one, even if that is the callee's.
func anchorSide(sides []*side, st *stretch) (found *side) {
	server := st.visits[len(st.visits)-1]
	if st.terminating || st.passesOn || server.role != trace.AS && !st.has(trace.MSC, trace.ATCF) {
		return nil
	}
	best := 0
	for _, s := range sides {
		anchors := slices.ContainsFunc(st.visits, func(v *visit) bool {
			return (v.role == trace.AS || v.role == trace.ATCF) && s.find(v.node) != nil
		})
		score := 0
		switch {
		case s.serves(st) && !s.terminating:
			score = 3
		case s.serves(st) && (anchors || st.has(trace.MSC)):
			score = 2
		case anchors && st.has(trace.MSC): // It may know the user by another number.
			score = 1
		}
		if score > best {
			found, best = s, score
		}
	}
	return found
}

// ownSide finds the side that a stretch's user already has, if the call can run rightwards to it.
// A server's own call may also run leftwards, which spares its callee a second side.
func ownSide(sides []*side, st *stretch) (found *side) {
	for _, s := range sides {
		switch {
		case !s.serves(st):
		case s.terminating == st.terminating && (st.before == nil || !st.before.side.follows(s)):
			return s
		case st.byServer && st.has(trace.UE):
			found = s
		}
	}
	return found
}

// seatIdleHandsets puts a phone that no call reaches on the side of its user, as one that diverts.
// A side then takes the name of the phone that is named like its user, if it has one.
func seatIdleHandsets(sides []*side, wires []wire, roles map[string]trace.Role) {
	for _, w := range wires {
		if w.sip == nil || w.sip.Method != sip.REGISTER || !w.sip.IsSuccess() || roles[w.To] != trace.UE ||
			slices.ContainsFunc(sides, func(s *side) bool { return s.find(w.To) != nil }) {
			continue
		}
		identities := append(w.sip.Addresses("P-Associated-URI"), w.sip.To())
		if i := slices.IndexFunc(sides, func(s *side) bool {
			return slices.ContainsFunc(identities, func(a sip.Address) bool { return slices.Contains(s.users, a.URI.User) })
		}); i >= 0 {
			s := sides[i]
			if s.place(w.To, rankOf(trace.UE, s.terminating, 0)); s.find(s.name) == nil {
				s.name = w.To
			}
		}
	}
	for _, s := range sides {
		if i := slices.IndexFunc(s.users, func(user string) bool { return roles[user] == trace.UE && s.find(user) != nil }); i >= 0 {
			s.name = s.users[i]
		}
	}
}

// shareHandsets gives one lane to a phone that is called and also calls, between
// its two sides. Only one that is called back by its own callee keeps two.
func shareHandsets(sides []*side, roles map[string]trace.Role) {
	for _, called := range sides {
		for _, calling := range sides {
			for i, p := range calling.places {
				twin := called.find(p.node)
				if called.terminating && !calling.terminating && roles[p.node] == trace.UE && p.side == calling && twin != nil && calling.putAfter(called) {
					calling.places[i] = twin
				}
			}
		}
	}
}

// leftToRight orders the sides so that every call runs rightwards, and otherwise as they began.
func leftToRight(sides []*side) []*side {
	var ordered []*side
	var add func(*side)
	add = func(s *side) {
		if !slices.Contains(ordered, s) {
			for _, left := range s.after {
				add(left)
			}
			ordered = append(ordered, s)
		}
	}
	for _, s := range sides {
		add(s)
	}
	return ordered
}
