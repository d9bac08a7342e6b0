package netfile

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/files/input"
	"github.com/imsbox/imsbox/internal/files/profile"
	"github.com/imsbox/imsbox/internal/files/simservs"
	"github.com/imsbox/imsbox/internal/files/yamlfile"
	"github.com/imsbox/imsbox/internal/value"
	"github.com/imsbox/imsbox/topology"
)

// ReadProfile reads and validates a user profile. After an error it is empty.
func ReadProfile(f *input.File, root *input.Element) profile.Profile {
	p := profile.Read(root)
	s := topology.Subscriber{PrivateID: p.PrivateID, Identities: p.Identities, IFCs: p.IFCs, Services: p.Services}
	if !validAlone(f, s, p.Lines) {
		return profile.Profile{}
	}
	eachURITest(&s, func(path string, point ifc.Point) {
		if cause := restsOnWholeURI(point.RequestURI, nil); cause != "" && p.Lines[path] != 0 {
			f.Warn(p.Lines[path], cause, wholeURIFix)
		}
	})
	return p
}

// ReadSimservs reads and validates a simservs document. After an error it is empty.
func ReadSimservs(f *input.File, root *input.Element) simservs.Document {
	d := simservs.Read(root)
	if !validAlone(f, topology.Subscriber{MMTel: d.MMTel}, d.Lines) {
		return simservs.Document{}
	}
	return d
}

// validAlone validates what a document gives as the only subscriber of a
// network, so that an error is told with the document's own line.
func validAlone(f *input.File, s topology.Subscriber, lines map[string]int) bool {
	reported := map[int]bool{}
	for _, p := range f.Problems.Errors() {
		if p.File == f.Name {
			reported[p.Line] = true
		}
	}
	places := yamlfile.Places{"": {Line: 1}}
	for path, line := range lines {
		places[path] = yamlfile.Place{Line: line}
	}
	s.Name = "this-document"
	_, err := topology.Build(topology.Network{Subscribers: []topology.Subscriber{s}})
	for _, p := range problemsOf(err) {
		if p.Fix == diag.Suggest("", []string{s.Name}) {
			p.Fix = "write a SIP or tel URI"
		}
		if line := places.Find(strings.TrimPrefix(p.Path, "subscribers[0].")).Line; !reported[line] {
			f.Error(line, p.Cause, p.Fix)
		}
	}
	return err == nil && len(reported) == 0
}

// applyProfile gives the subscriber a profile's criteria and, unless several
// subscribers share the entry, its identities.
func applyProfile(f *input.File, s *topology.Subscriber, p profile.Profile, shared bool) {
	if len(s.IFCs) == 0 {
		s.IFCs = slices.Clip(p.IFCs) // Many entries may name one profile, and topology.Build copies what it changes.
	} else {
		s.IFCs = slices.Concat(s.IFCs, p.IFCs)
	}
	s.DisplayName = cmp.Or(s.DisplayName, p.DisplayName)
	if s.Services == nil {
		s.Services = p.Services
	}
	if s.Services == nil {
		s.Services = []string{"*"} // A profile without a list restricts nothing (TS 29.228 B.2.1A).
	}
	if shared {
		if p.PrivateID != "" || len(p.Identities) > 0 {
			f.Warn(cmp.Or(p.Lines["private_id"], p.Lines["identities[0]"]),
				"several subscribers share this profile, so its identities, and criteria that only they have, have no effect", "")
		}
		return
	}
	s.PrivateID = cmp.Or(s.PrivateID, p.PrivateID)
	s.Identities = slices.Concat(s.Identities, p.Identities)
	if user, _, _ := strings.Cut(p.PrivateID, "@"); value.HasDigits(user, 14, 15) { // TS 23.003 13.3
		s.IMSI = cmp.Or(s.IMSI, topology.IMSI(user))
	}
}

// applySimservs gives the subscriber the settings that the entry leaves open.
func applySimservs(s *topology.Subscriber, d simservs.Document) {
	if s.MMTel != nil && d.MMTel != nil {
		imported := *d.MMTel
		if s.MMTel.Barring.Anonymous {
			imported.Barring.Incoming = besideAnonymous(imported.Barring.Incoming)
		}
		fillIn(reflect.ValueOf(s.MMTel).Elem(), reflect.ValueOf(&imported).Elem())
	}
	s.MMTel = cmp.Or(s.MMTel, d.MMTel)
}

// besideAnonymous returns the imported rules for an entry that bars anonymous callers. One that
// allows a call outweighs that barring, which it can do only in the operator's list.
func besideAnonymous(rules []mmtel.BarringRule) []mmtel.BarringRule {
	if !slices.ContainsFunc(rules, func(r mmtel.BarringRule) bool { return r.Allow && !r.If.Deactivated }) {
		return rules
	}
	rules = slices.Clone(rules) // Other entries may import the same document.
	for i := range rules {
		rules[i].Changeable = false
	}
	return rules
}

func fillIn(to, from reflect.Value) {
	if to.IsZero() {
		to.Set(from)
	} else if to.Kind() == reflect.Struct {
		for i := range to.NumField() {
			fillIn(to.Field(i), from.Field(i))
		}
	}
}
