// Package reginfo reads and writes the body of the reg event package (RFC 3680 5).
package reginfo

import (
	"encoding/xml"
	"fmt"
)

// ContentType is the media type of the body, and EventPackage the Event that carries it.
const (
	ContentType  = "application/reginfo+xml"
	EventPackage = "reg"
)

// State is the state of a registration or of a contact.
type State string

// The states; only a registration can be in Init.
const (
	Init       State = "init"
	Active     State = "active"
	Terminated State = "terminated"
)

// Event is what last happened to a contact.
type Event string

// The events of RFC 3680 4.7.1. After Deactivated a UE registers again; after Rejected it does not.
const (
	Registered   Event = "registered"
	Created      Event = "created"
	Refreshed    Event = "refreshed"
	Shortened    Event = "shortened"
	Expired      Event = "expired"
	Deactivated  Event = "deactivated"
	Unregistered Event = "unregistered"
	Rejected     Event = "rejected"
)

// Info is one document.
type Info struct {
	Version int
	// Partial is set if the document lists only what changed.
	Partial       bool
	Registrations []Registration
}

// Registration is the state of one public identity.
type Registration struct {
	AOR      string    `xml:"aor,attr"`
	ID       string    `xml:"id,attr"`
	State    State     `xml:"state,attr"`
	Contacts []Contact `xml:"contact"`
}

// Contact is one binding of a public identity.
type Contact struct {
	ID    string `xml:"id,attr"`
	State State  `xml:"state,attr"`
	Event Event  `xml:"event,attr"`
	// Expires is the time left, in seconds.
	Expires int    `xml:"expires,attr"`
	Q       string `xml:"q,attr"`
	// CallID and CSeq are those of the REGISTER that last changed the contact.
	CallID      string  `xml:"callid,attr"`
	CSeq        int     `xml:"cseq,attr"`
	URI         string  `xml:"uri"`
	DisplayName string  `xml:"display-name"`
	Params      []Param `xml:"unknown-param"`
	// The GRUUs are zero for a contact that has none (RFC 5628).
	PublicGRUU    GRUU `xml:"urn:ietf:params:xml:ns:gruuinfo pub-gruu"`
	TemporaryGRUU GRUU `xml:"urn:ietf:params:xml:ns:gruuinfo temp-gruu"`
}

// GRUU is an address of one UE.
type GRUU struct {
	URI string `xml:"uri,attr"`
	// FirstCSeq is that of the REGISTER that got the oldest temporary GRUU that is still valid.
	FirstCSeq int `xml:"first-cseq,attr"`
}

// Param is a Contact header parameter, such as a feature tag. Value keeps its quotes.
type Param struct {
	Name  string `xml:"name,attr"`
	Value string `xml:",chardata"`
}

// Parse reads a document.
func Parse(body []byte) (Info, error) {
	if info, ok := skim(body); ok {
		return info, nil
	}
	return unmarshal(body)
}

func unmarshal(body []byte) (Info, error) {
	var doc struct {
		XMLName       xml.Name       `xml:"urn:ietf:params:xml:ns:reginfo reginfo"`
		Version       int            `xml:"version,attr"`
		State         string         `xml:"state,attr"`
		Registrations []Registration `xml:"registration"`
	}
	if err := xml.Unmarshal(body, &doc); err != nil {
		return Info{}, fmt.Errorf("reginfo body: %w", err)
	}
	return Info{Version: doc.Version, Partial: doc.State == "partial", Registrations: doc.Registrations}, nil
}
