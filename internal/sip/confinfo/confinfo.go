// Package confinfo reads and writes the body of the conference event package (RFC 4575 5):
// the part that IR.92 2.3.3 asks for, and how each party came and went. A notifier sends
// the difference between two documents, and a subscriber adds those up.
package confinfo

import (
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/sip/event"
	"github.com/imsbox/imsbox/sip"
)

// Type is the media type of the body.
const Type = "application/conference-info+xml"

// Event is the package. Its default duration is that of RFC 4575 3.3. It has no pace, since
// IR.92 2.3.3 wants each change told at once.
var Event = &event.Package{Name: "conference", Type: Type, Default: time.Hour, Longest: 24 * time.Hour}

// State says how much of an element a document has. Left out, it is Full (RFC 4575 4.4).
type State string

// The states.
const (
	Full    State = "full"
	Partial State = "partial"
	Deleted State = "deleted"
)

// Status is where an endpoint stands (RFC 4575 5.7.3).
type Status string

// The statuses that our focus gives.
const (
	DialingIn    Status = "dialing-in"
	DialingOut   Status = "dialing-out"
	Alerting     Status = "alerting"
	Connected    Status = "connected"
	OnHold       Status = "on-hold"
	Disconnected Status = "disconnected"
)

// Joining is how an endpoint came (RFC 4575 5.7.4).
type Joining string

// The ways to come.
const (
	DialedIn  Joining = "dialed-in"
	DialedOut Joining = "dialed-out"
)

// Parting is how an endpoint went (RFC 4575 5.7.6).
type Parting string

// The ways to go.
const (
	Departed Parting = "departed"
	Booted   Parting = "booted"
	Failed   Parting = "failed"
	Busy     Parting = "busy"
)

// Info is one document. A partial one leaves out what has not changed.
type Info struct {
	XMLName     xml.Name     `xml:"urn:ietf:params:xml:ns:conference-info conference-info"`
	Entity      string       `xml:"entity,attr"`
	State       State        `xml:"state,attr,omitempty"`
	Version     uint32       `xml:"version,attr"`
	Description *Description `xml:"conference-description"`
	Overall     *Overall     `xml:"conference-state"`
	Users       *Users       `xml:"users"`
}

// Description is what does not change in a conference.
type Description struct {
	MostUsers int `xml:"maximum-user-count,omitempty"`
}

// Overall is the state of the conference as a whole.
type Overall struct {
	UserCount int `xml:"user-count"`
}

// Users is the roster.
type Users struct {
	State State  `xml:"state,attr,omitempty"`
	All   []User `xml:"user"`
}

// User is a participant.
type User struct {
	Entity    string     `xml:"entity,attr"`
	State     State      `xml:"state,attr,omitempty"`
	Name      string     `xml:"display-text,omitempty"`
	Endpoints []Endpoint `xml:"endpoint"`
}

// Endpoint is one call of a participant with the focus.
type Endpoint struct {
	Entity  string  `xml:"entity,attr"`
	State   State   `xml:"state,attr,omitempty"`
	Status  Status  `xml:"status,omitempty"`
	Joining Joining `xml:"joining-method,omitempty"`
	Parting Parting `xml:"disconnection-method,omitempty"`
}

// Roster returns the users that the document lists.
func (i Info) Roster() []User {
	if i.Users == nil {
		return nil
	}
	return i.Users.All
}

// Status returns that of the user's endpoint which takes most part. It is empty if none has one.
func (u User) Status() (best Status) {
	for _, e := range u.Endpoints {
		if e.Status == Connected || best == "" || best == Disconnected && e.Status != "" {
			best = e.Status
		}
	}
	return best
}

// Parse reads a document.
func Parse(body []byte) (info Info, err error) {
	if err := xml.Unmarshal(body, &info); err != nil {
		return Info{}, fmt.Errorf("conference-info body: %w", err)
	}
	if !slices.Contains([]State{"", Full, Partial, Deleted}, info.State) {
		return Info{}, errors.New("conference-info body: the state is not full, partial or deleted")
	}
	return info, nil
}

// Part returns the document as a body.
func (i Info) Part() sip.Part {
	body, _ := xml.MarshalIndent(i, "", " ") // these types cannot fail
	return sip.Part{Type: Type, Body: slices.Concat([]byte(xml.Header), body, []byte("\n"))}
}
