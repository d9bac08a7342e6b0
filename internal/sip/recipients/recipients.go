// Package recipients reads and writes the list of parties for which one request stands: a
// resource list (RFC 4826 3) with copy control (RFC 5364 4). It comes in the INVITE that
// creates a conference (RFC 5366), or in a REFER (RFC 5368).
package recipients

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

const (
	// Type is the media type of a list.
	Type = "application/resource-lists+xml"
	// Disposition says that a list names recipients.
	Disposition = "recipient-list"

	// OptionInvite is the option tag that an INVITE with a list requires.
	OptionInvite = "recipient-list-invite"
	// OptionRefer is the one for a REFER.
	OptionRefer = "multiple-refer"

	// MostEntries bounds the calls that one request can cause.
	MostEntries = 32
	// MostBytes bounds the work of reading a list.
	MostBytes = 16 << 10
)

// ErrTooLarge is part of the error for a list that is past a limit.
var ErrTooLarge = errors.New("the recipient list is too large")

// Role is a recipient's copy control. The order is that of precedence.
type Role uint8

// As in e-mail, the others learn of a recipient unless the role is Blind, which is the default.
const (
	Blind Role = iota
	Copy
	To
)

var roleNames = []string{"bcc", "cc", "to"}

// Entry is one recipient.
type Entry struct {
	URI  sip.URI
	Role Role
	// Anonymize lets the others learn only that there is such a recipient.
	Anonymize bool
}

type list struct {
	Lists   []list `xml:"list"`
	Entries []struct {
		URI       string `xml:"uri,attr"`
		Role      string `xml:"urn:ietf:params:xml:ns:copycontrol copyControl,attr"`
		Anonymize bool   `xml:"urn:ietf:params:xml:ns:copycontrol anonymize,attr"`
	} `xml:"entry"`
	References []struct{} `xml:"entry-ref"`
	Externals  []struct{} `xml:"external"`
}

// Parse reads a list, and those within it.
func Parse(body []byte) ([]Entry, error) {
	if len(body) > MostBytes {
		return nil, fmt.Errorf("%w: it has %d bytes, and may have %d", ErrTooLarge, len(body), MostBytes)
	}
	var doc struct {
		XMLName xml.Name `xml:"urn:ietf:params:xml:ns:resource-lists resource-lists"`
		list
	}
	if err := xml.Unmarshal(body, &doc); err != nil {
		return nil, fmt.Errorf("the recipient list cannot be read: %w", err)
	}
	switch entries, err := doc.flatten(nil); {
	case err != nil:
		return nil, err
	case len(entries) == 0:
		return nil, errors.New("the recipient list names nobody")
	case len(entries) > MostEntries:
		return nil, fmt.Errorf("%w: it has %d entries, and may have %d", ErrTooLarge, len(entries), MostEntries)
	default:
		return entries, nil
	}
}

func (l list) flatten(entries []Entry) (_ []Entry, err error) {
	if len(l.References)+len(l.Externals) > 0 {
		return nil, errors.New("the recipient list refers to another document, which is not fetched")
	}
	for _, e := range l.Entries {
		uri, err := sip.ParseURI(strings.TrimSpace(e.URI))
		role := slices.Index(roleNames, cmp.Or(e.Role, roleNames[Blind]))
		switch n := len(entries) + 1; {
		case err != nil || !uri.IsSIP() && uri.Scheme != "tel":
			return nil, fmt.Errorf("entry %d of the recipient list has no SIP or tel URI", n)
		case role < 0:
			return nil, fmt.Errorf("entry %d of the recipient list has a copyControl other than to, cc or bcc", n)
		}
		entries = append(entries, Entry{uri, Role(role), e.Anonymize})
	}
	for _, inner := range l.Lists {
		if entries, err = inner.flatten(entries); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// Distinct makes one entry of those that are the same recipient, with the highest of their roles (RFC 5364 4).
func Distinct(entries []Entry, same func(a, b sip.URI) bool) (distinct []Entry) {
	for _, e := range entries {
		if i := slices.IndexFunc(distinct, func(d Entry) bool { return same(d.URI, e.URI) }); i >= 0 {
			distinct[i].Role, distinct[i].Anonymize = max(distinct[i].Role, e.Role), distinct[i].Anonymize || e.Anonymize
		} else {
			distinct = append(distinct, e)
		}
	}
	return distinct
}

// History returns the body that tells each recipient of the others, without the blind ones
// (RFC 5364 4). It reports false if all are.
func History(entries []Entry) (sip.Part, bool) {
	var lines []string
	for _, role := range []Role{To, Copy} {
		control, anonymous := ` cp:copyControl="`+roleNames[role]+`"`, 0
		for _, e := range entries {
			switch {
			case e.Role != role:
			case e.Anonymize:
				anonymous++
			default:
				lines = append(lines, entry(e.URI, control))
			}
		}
		if anonymous > 0 {
			lines = append(lines, entry(sip.Anonymous().URI, control+` cp:count="`+strconv.Itoa(anonymous)+`"`))
		}
	}
	return part(Disposition+"-history;handling=optional", lines), lines != nil
}

// Invite is the edit that has an INVITE to a conference factory name further parties (RFC 5366 3).
func Invite(parties []sip.URI) sip.Edit {
	return func(m *sip.Message) {
		m.AddToken("Require", OptionInvite)
		m.SetPart(listOf(parties))
	}
}

// Refer is the edit that has a REFER name the targets, in a body with that Content-ID. It
// asks for no subscription, which could tell of only one (RFC 5368 7).
func Refer(targets []sip.URI, id string) sip.Edit {
	return func(m *sip.Message) {
		body := listOf(targets)
		body.Headers = append(body.Headers, sip.Header{Name: "Content-ID", Value: "<" + id + ">"})
		m.Set("Refer-To", "<cid:"+id+">")
		m.Set("Refer-Sub", "false")
		m.Set("Require", OptionRefer+", norefersub")
		m.SetPart(body)
	}
}

// In returns the recipient list that a request has, or nil. With a cid URI, it
// is only the one that this points to (RFC 2392 2).
func In(req *sip.Message, pointer sip.URI) []byte {
	_, id, _ := strings.Cut(pointer.String(), ":")
	id, _ = url.PathUnescape(id)
	for _, p := range req.Parts() {
		fields := &sip.Message{Headers: p.Headers}
		if p.Is(Type) && fields.HasToken("Content-Disposition", Disposition) && (pointer.IsZero() || fields.Get("Content-ID") == "<"+id+">") {
			return p.Body
		}
	}
	return nil
}

func listOf(uris []sip.URI) sip.Part {
	var lines []string
	for _, uri := range uris {
		lines = append(lines, entry(uri, ""))
	}
	return part(Disposition, lines)
}

func entry(uri sip.URI, attributes string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(uri.String())) // a Builder does not fail
	return `  <entry uri="` + escaped.String() + `"` + attributes + "/>\n"
}

func part(disposition string, lines []string) sip.Part {
	const root = `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists" xmlns:cp="urn:ietf:params:xml:ns:copycontrol">`
	return sip.Part{
		Type: Type, Headers: []sip.Header{{Name: "Content-Disposition", Value: disposition}},
		Body: []byte(xml.Header + root + "\n <list>\n" + strings.Join(lines, "") + " </list>\n</resource-lists>\n"),
	}
}
