package netfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/input"
	"github.com/imsbox/imsbox/internal/profile"
	"github.com/imsbox/imsbox/internal/simlist"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/internal/yamlfile"
	"github.com/imsbox/imsbox/topology"
)

// resolve returns the subscribers that an entry stands for. What the entry says
// itself wins over what its files say.
func (l *Loader) resolve(index int, entry Subscriber) ([]topology.Subscriber, []origin) {
	from := origin{path: fmt.Sprintf("subscribers[%d]", index)}
	var cards []simlist.Card
	list := l.open(from.path+".sims", entry.SIMs)
	if list != nil {
		cards = simlist.Read(list)
	}
	if f := l.open(from.path+".profile", entry.Profile); f != nil {
		if root := f.XML(); root != nil {
			applyProfile(f, &entry.Subscriber, ReadProfile(f, root), entry.Count > 1 || len(cards) > 1)
		}
	}
	if entry.SIMs == "" {
		return []topology.Subscriber{entry.Subscriber}, []origin{from}
	}
	if entry.Count != 0 {
		l.report(from.path+".count", "a SIM list sets the number of subscribers itself", "remove count", false)
		entry.Count = 0
	}
	subscribers, origins := make([]topology.Subscriber, len(cards)), make([]origin, len(cards))
	for i, card := range cards {
		subscribers[i] = withCard(entry.Subscriber, card, i, len(cards))
		origins[i] = origin{path: from.path, card: yamlfile.Place{File: list.Name, Line: card.Line, Bad: card.Bad}}
	}
	return subscribers, origins
}

// open reads the file that the value at a path names, if it names one.
func (l *Loader) open(path, name string) *input.File {
	if name == "" {
		return nil
	}
	file := Beside(l.places.Find(path).File, name)
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		l.report(path, "there is no file "+diag.Quote(name), input.Nearby(file), false)
		return nil
	}
	return input.Open(file, l.problems)
}

// withCard makes the subscriber for the i-th of n cards. The entry's name, or
// else the card's, names it; a card's name that cannot be a node's is displayed.
func withCard(s topology.Subscriber, card simlist.Card, i, n int) topology.Subscriber {
	named := value.IsName(card.Name)
	if !named {
		s.DisplayName = cmp.Or(s.DisplayName, card.Name)
	}
	switch {
	case s.Name == "" && named:
		s.Name = card.Name
	case s.Name == "" || n > 1:
		s.Name = cmp.Or(s.Name, "sim") + strconv.Itoa(i+1)
	}
	s.IMSI, s.Number = cmp.Or(s.IMSI, card.IMSI), cmp.Or(s.Number, card.Number)
	if s.OP == nil && s.OPc == nil {
		s.OP, s.OPc = card.OP, card.OPc
	}
	for _, k := range [][2]*topology.Key{{&s.K, &card.K}, {&s.AMF, &card.AMF}, {&s.SQN, &card.SQN}} {
		if *k[0] == nil {
			*k[0] = *k[1]
		}
	}
	return s
}

// ReadProfile reads a user profile and validates it as a subscriber of its own.
// After an error the profile is empty.
func ReadProfile(f *input.File, root *input.Element) profile.Profile {
	before := len(f.Problems.Errors())
	p := profile.Read(root)
	places := yamlfile.Places{"": {Line: root.Line}}
	for path, line := range p.Lines {
		places[path] = yamlfile.Place{Line: line}
	}
	for _, reported := range f.Problems.Errors()[before:] {
		for path, place := range places {
			places[path] = yamlfile.Place{Line: place.Line, Bad: place.Bad || place.Line == reported.Line}
		}
	}
	_, err := topology.Build(topology.Network{Subscribers: []topology.Subscriber{
		{Name: "this-profile", PrivateID: p.PrivateID, Identities: p.Identities, IFCs: p.IFCs},
	}})
	for _, problem := range problemsOf(err) {
		if place := places.Find(strings.TrimPrefix(problem.Path, "subscribers[0].")); !place.Bad {
			f.Error(place.Line, problem.Cause, problem.Fix)
		}
	}
	if len(f.Problems.Errors()) > before {
		return profile.Profile{}
	}
	return p
}

// applyProfile gives the subscriber a profile's criteria and, unless several
// subscribers share the entry, its identities.
func applyProfile(f *input.File, s *topology.Subscriber, p profile.Profile, shared bool) {
	s.IFCs = slices.Concat(s.IFCs, p.IFCs)
	s.DisplayName = cmp.Or(s.DisplayName, p.DisplayName)
	if shared {
		if p.PrivateID != "" || len(p.Identities) > 0 {
			f.Warn(cmp.Or(p.Lines["private_id"], p.Lines["identities[0]"]),
				"several subscribers share this profile, so its identities, and criteria that only they have, have no effect", "")
		}
		return
	}
	s.PrivateID = cmp.Or(s.PrivateID, p.PrivateID)
	s.Identities = slices.Concat(s.Identities, p.Identities)
	if user, _, _ := strings.Cut(p.PrivateID, "@"); value.IsDigits(user, 14, 15) { // TS 23.003 13.3
		s.IMSI = cmp.Or(s.IMSI, topology.IMSI(user))
	}
}
