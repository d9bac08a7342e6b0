package confinfo

import (
	"cmp"
	"slices"

	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

// View returns one subscription's view of the full document that current gives. It numbers
// the documents, and unless the whole is asked for sends only the users who have changed
// (RFC 4575 3.2, 5.2).
func View(current func() Info) event.View {
	var sent Info
	return func(whole bool) sip.Part {
		now := current()
		now.Version = sent.Version + 1
		doc := now
		if !whole && now.State != Deleted {
			changed := changes(sent.Roster(), now.Roster())
			if changed == nil {
				return sip.Part{}
			}
			doc.State, doc.Description, doc.Users = Partial, nil, &Users{State: Partial, All: changed}
		}
		sent = now
		return doc.Part()
	}
}

func changes(before, after []User) (changed []User) {
	for _, u := range before {
		if !slices.ContainsFunc(after, u.is) {
			changed = append(changed, User{Entity: u.Entity, State: Deleted})
		}
	}
	for _, u := range after {
		if i := slices.IndexFunc(before, u.is); i < 0 || before[i].Name != u.Name || !slices.Equal(before[i].Endpoints, u.Endpoints) {
			changed = append(changed, u)
		}
	}
	return changed
}

// Keys are equal if their bytes are (RFC 4575 4.5).
func (u User) is(other User) bool         { return u.Entity == other.Entity }
func (e Endpoint) is(other Endpoint) bool { return e.Entity == other.Entity }

// Copy is what a subscriber knows of a conference (RFC 4575 4.6).
type Copy struct {
	Users []User
	// Over is set once the conference has ceased to exist.
	Over bool

	version uint32
	whole   bool // a full document has come in this subscription
}

// Restart readies the copy for a new subscription, whose versions begin anew.
func (c *Copy) Restart() { c.whole = false }

// Apply takes in a document. It reports false if one before it is missing, so
// that only a refresh can bring the copy up to date.
func (c *Copy) Apply(doc Info) bool {
	switch {
	case c.whole && doc.Version <= c.version:
		return true
	case doc.State != Partial:
		c.Users, c.whole, c.Over = nil, true, doc.State == Deleted
	case !c.whole || doc.Version != c.version+1:
		return false
	}
	if c.version = doc.Version; doc.Users == nil || c.Over {
		return true
	}
	if doc.Users.State != Partial {
		c.Users = nil
	}
	if doc.Users.State != Deleted {
		for _, u := range doc.Users.All {
			c.Users = merge(c.Users, u.State, u.is, u.amend)
		}
	}
	return true
}

// merge applies an element in that state to the table of its kind. is finds its row, and
// amend gives what the element makes of one.
func merge[T any](table []T, state State, is func(T) bool, amend func(T) T) []T {
	var blank T
	switch i := slices.IndexFunc(table, is); {
	case state == Deleted:
		return slices.DeleteFunc(table, is)
	case i < 0:
		return append(table, amend(blank))
	case state == Partial:
		table[i] = amend(table[i])
	default:
		table[i] = amend(blank)
	}
	return table
}

func (u User) amend(row User) User {
	row.Entity, row.Name = u.Entity, cmp.Or(u.Name, row.Name)
	for _, e := range u.Endpoints {
		row.Endpoints = merge(row.Endpoints, e.State, e.is, e.amend)
	}
	return row
}

func (e Endpoint) amend(row Endpoint) Endpoint {
	return Endpoint{Entity: e.Entity, Status: cmp.Or(e.Status, row.Status), Joining: cmp.Or(e.Joining, row.Joining), Parting: cmp.Or(e.Parting, row.Parting)}
}
