package simservs

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// Store holds each user's document, and the settings that follow from it. Its errors are *xcap.Error.
type Store struct {
	// OnChange, if set, is told of each change once it is in force.
	OnChange func(user string, now *mmtel.Settings)
	// CheckTarget, if set, may refuse a URI to which a user newly diverts calls.
	CheckTarget func(user, target string) error

	topology func(user string) *mmtel.Settings
	accounts map[string]*account // of those who have asked for their document
}

type account struct {
	operator, inForce *mmtel.Settings
	// document is nil once it has been deleted.
	document *xcap.Document
	changes  int
}

// NewStore returns a store whose users start with what topology returns. Nil is no subscription.
func NewStore(topology func(user string) *mmtel.Settings) *Store {
	return &Store{topology: topology, accounts: map[string]*account{}}
}

// Settings returns what is in force for a user, or nil. It must not be changed, and never is.
func (s *Store) Settings(user string) *mmtel.Settings {
	if a := s.accounts[user]; a != nil && a.changes > 0 {
		return a.inForce
	}
	return s.topology(user)
}

func (s *Store) account(user string) (*account, error) {
	if a := s.accounts[user]; a != nil {
		return a, nil
	}
	settings := s.topology(user)
	if settings == nil {
		return nil, xcap.Refusal(403, "the telephony server does not keep the settings of %s", user)
	}
	m, d, err := provision(settings)
	if err != nil {
		return nil, err
	}
	s.accounts[user] = &account{operator: m, inForce: m, document: d}
	return s.accounts[user], nil
}

// Document returns a user's document with its entity tag, or nil if the user has deleted it.
func (s *Store) Document(user string) (d *xcap.Document, etag string, err error) {
	a, err := s.account(user)
	if err != nil || a.document == nil {
		return nil, "", err
	}
	// The count alone would give another document the same tag in the next run.
	return a.document, fmt.Sprintf(`"%d-%08x"`, a.changes, crc32.ChecksumIEEE([]byte(a.document.Text))), nil
}

// Replace gives the user another document, or with nil none. What the operator has set for a
// service that it leaves out stays in force.
func (s *Store) Replace(user string, d *xcap.Document) error { return s.put(user, d, false) }

// Amend is Replace for a document that was made from the present one. It must not have lost a
// service that the operator has set.
func (s *Store) Amend(user string, d *xcap.Document) error { return s.put(user, d, true) }

// Change runs edit on a copy of the user's settings, and amends the document to say the same.
func (s *Store) Change(user string, edit func(*mmtel.Settings)) error {
	a, err := s.account(user)
	if err != nil {
		return err
	}
	old := cmp.Or(a.document, Empty)
	d, err := Rewrite(old, a.inForce, edit)
	if err != nil || d == old {
		return err
	}
	return s.Amend(user, d)
}

func (s *Store) put(user string, d *xcap.Document, amended bool) error {
	a, err := s.account(user)
	if err != nil {
		return err
	}
	said, err := Settings(cmp.Or(d, Empty))
	if err != nil {
		return err
	}
	g := merger{says: func(service string) bool { return has(d, service) || amended && has(a.document, service) }}
	merged := g.merge(a.operator, said)
	if g.err != nil {
		return g.err
	}
	if err := s.checkTargets(user, a, merged); err != nil {
		return err
	}
	a.document, a.inForce = d, merged
	if a.changes++; s.OnChange != nil {
		s.OnChange(user, merged)
	}
	return nil
}

// checkTargets passes those that the topology has, so that a user's first document can always be put back.
func (s *Store) checkTargets(user string, a *account, m *mmtel.Settings) error {
	for _, rule := range m.Diversion.Rules {
		given := slices.ContainsFunc(a.operator.Diversion.Rules, func(r mmtel.DiversionRule) bool { return r.To == rule.To })
		if given || rule.To == "" || s.CheckTarget == nil {
			continue
		}
		if err := s.CheckTarget(user, rule.To); err != nil {
			return xcap.Conflict(xcap.ConstraintFailure, "%v", err)
		}
	}
	return nil
}

func has(d *xcap.Document, service string) bool {
	return d != nil && slices.ContainsFunc(d.Root.Children, func(e *xcap.Element) bool { return e.Name == xml.Name{Space: Namespace, Local: service} })
}
