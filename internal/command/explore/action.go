package explore

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

// move is what an action may draw on.
type move struct {
	*phone
	// call and other are two of the phone's calls. Either may be nil.
	call, other node.Call
	target      sip.URI
}

// An action is something that a user can try. One that returns an error has done nothing.
type action struct {
	weight float64
	// words has {target} and {call} where those belong.
	words string
	try   func(move) error
}

var errPointless = errors.New("it would only be refused")

func only[T any](_ T, err error) error { return err }

func dial(kind node.CallKind, edits ...sip.Edit) func(move) error {
	return func(m move) error {
		if len(m.Calls()) > 1 {
			return errPointless
		}
		return only(m.Dial(m.target, kind, edits...))
	}
}

// The weights make up for how seldom an action is possible.
var actions = []action{
	{5, "calls {target}", dial(node.Voice)},
	{1, "makes a plain call to {target}", dial(node.Plain)},
	{1, "makes a video call to {target}", dial(node.Video)},
	{1, "calls {target} in private", dial(node.Voice, sip.With("Privacy", "id"))},
	{4, "starts a conference", func(m move) error {
		if m.user.MMTel == nil || !m.user.MMTel.Conference || slices.ContainsFunc(m.Calls(), (node.Call).IsConference) {
			return errPointless
		}
		return only(m.Dial(sip.MustParseURI("sip:mmtel@conf-factory."+m.Registration().Domain), node.Voice))
	}},
	{60, "answers {call}", func(m move) error { return only(m.call.Answer()) }},
	{4, "hangs up {call}", func(m move) error { return only(m.call.HangUp()) }},
	{2, "deflects {call} to {target}", func(m move) error { return only(m.call.Deflect(m.target)) }},
	{6, "holds {call}", func(m move) error { return only(m.call.Hold()) }},
	{6, "resumes {call}", func(m move) error { return only(m.call.Resume()) }},
	{1, "adds video to {call}", func(m move) error { return only(m.call.SetVideo(true)) }},
	{3, "transfers {call}, blind, to {target}", func(m move) error { return only(m.call.TransferBlind(m.target)) }},
	{3, "transfers {call}, assured, to {target}", func(m move) error { return only(m.call.TransferAssured(m.target)) }},
	{10, "transfers {call} to the party of another", func(m move) error { return only(m.call.TransferConsultative(m.other)) }},
	{12, "adds {target} to {call}", func(m move) error { return only(m.call.AddParty(m.target)) }},
	{3, "removes {target} from {call}", func(m move) error { return only(m.call.RemoveParty(m.target)) }},
	{20, "merges another into {call}", func(m move) error { return only(m.call.Merge(m.other)) }},
	{12, "invokes MCID on {call}", func(m move) error {
		if m.user.MCID == "" {
			return errPointless
		}
		return only(m.call.InvokeMCID(true))
	}},
	{8, "is handed over to CS", func(m move) error { return only(m.HandOverToCS()) }},
	{6, "stays on LTE after all", func(m move) error { return only(m.CancelHandOver()) }},
	{6, "is handed over to LTE", func(m move) error { return only(m.HandOverToPS()) }},
	{2, "moves to CS", func(m move) error { return only(m.MoveTo(node.CS)) }},
	{3, "moves to Wi-Fi", func(m move) error { return only(m.MoveTo(node.WiFi)) }},
	{4, "moves to LTE", func(m move) error { return only(m.MoveTo(node.LTE)) }},
	{0.3, "deregisters", func(m move) error { return only(m.Deregister()) }},
	{0.5, "registers", func(m move) error { return only(m.Register()) }},
}

// act has a user do the first thing that is possible, in an order that the dice decide.
func (s *scenario) act(d dice) string {
	if text := s.actInPSTN(d); text != "" {
		return text
	}
	// The soonest of exponential waits is a choice by weight.
	waits, order := make([]float64, len(actions)), make([]int, len(actions))
	for i, a := range actions {
		waits[i], order[i] = d.ExpFloat64()/a.weight, i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(waits[i], waits[j]) })
	moves := s.moves(d)
	for _, i := range order {
		a := actions[i]
		for _, m := range moves {
			if m.call == nil && strings.Contains(a.words, "{call}") {
				continue
			}
			if call := describe(m.call); a.try(m) == nil {
				return m.name + " " + strings.NewReplacer("{target}", m.target.User, "{call}", call).Replace(a.words)
			}
		}
	}
	return ""
}

// moves returns one move for each call of each phone, and one for a phone that has none.
func (s *scenario) moves(d dice) []move {
	var moves []move
	for _, user := range shuffled(d, users) {
		own := newDice(d.Uint64(), 0)
		target := sip.URI{Scheme: "tel", User: pick(own, targetsOf(user)...)}
		if subscription := s.Subscription(target.User); subscription != nil {
			target = subscription.Default().URI.Parsed()
		}
		for _, p := range shuffled(own, slices.DeleteFunc(slices.Clone(s.phones), func(p *phone) bool { return p.user.Name != user || p.UserAgent().Stopped() })) {
			calls := shuffled(own, p.Calls())
			for i, call := range calls {
				moves = append(moves, move{p, call, calls[(i+1)%len(calls)], target})
			}
			if len(calls) == 0 {
				moves = append(moves, move{phone: p, target: target})
			}
		}
	}
	return moves
}

func describe(c node.Call) string {
	switch {
	case c == nil:
		return ""
	case c.Incoming():
		return "the call from " + c.Invite().From().URI.User
	}
	return "the call to " + c.Invite().URI.User
}

// actInPSTN has the exchange's subscriber act, now and then.
func (s *scenario) actInPSTN(d dice) string {
	roll, callee, manner, index := d.IntN(100), pick(d, users...), d.IntN(4), d.IntN(len(users))
	s.lines = slices.DeleteFunc(s.lines, (node.PSTNCall).Ended)
	if roll < 5 {
		call, err := s.exchange.Dial(node.Setup{From: pstnNumber, To: string(s.Subscriber(callee).Number), Withheld: manner == 0, Unnumbered: manner == 1})
		if err != nil {
			return ""
		}
		s.lines = append(s.lines, call)
		return fmt.Sprintf("the PSTN calls %s%s", callee, [...]string{" in private", " without a number", "", ""}[manner])
	}
	if len(s.lines) == 0 {
		return ""
	}
	switch call := s.lines[index%len(s.lines)]; {
	case roll < 10 && call.Release(16) == nil:
		return "the PSTN hangs up"
	case roll < 14 && call.Identify(isup.MCIDRequested) == nil:
		return "the PSTN asks who the caller is"
	case roll < 60 && call.Answer() == nil:
		return "the PSTN answers"
	}
	return ""
}
