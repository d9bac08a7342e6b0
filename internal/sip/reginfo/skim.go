package reginfo

import (
	"bytes"
	"cmp"
	"html"
	"strconv"
	"strings"
)

// skim is a short cut for the documents that Bytes writes, which package xml would take a
// third of a registration's time to read. It picks the values off the lines without care,
// and then accepts them only if they give the same bytes again.
func skim(body []byte) (info Info, ok bool) {
	var r *Registration
	var c *Contact
	for text := range strings.Lines(string(body)) {
		switch l := line(strings.TrimLeft(text, " ")); {
		case l.opens("<reginfo "):
			info.Version, info.Partial = l.number(` version="`), l.attr(` state="`) == "partial"
		case l.opens("<registration "):
			info.Registrations = append(info.Registrations, Registration{AOR: l.attr(` aor="`), ID: l.attr(` id="`), State: State(l.attr(` state="`))})
			r = &info.Registrations[len(info.Registrations)-1]
		case r != nil && l.opens("<contact "):
			r.Contacts = append(r.Contacts, Contact{
				ID: l.attr(` id="`), State: State(l.attr(` state="`)), Event: Event(l.attr(` event="`)), Expires: l.number(` expires="`),
				Q: l.attr(` q="`), CallID: l.attr(` callid="`), CSeq: l.number(` cseq="`),
			})
			c = &r.Contacts[len(r.Contacts)-1]
		case c != nil:
			c.skim(l)
		}
	}
	return info, bytes.Equal(info.appendTo(make([]byte, 0, usualSize)), body)
}

// skim takes a line within the contact.
func (c *Contact) skim(l line) {
	switch {
	case l.opens("<uri>"):
		c.URI = l.text()
	case l.opens("<display-name>"):
		c.DisplayName = l.text()
	case l.opens("<unknown-param "):
		c.Params = append(c.Params, Param{Name: l.attr(` name="`), Value: l.text()})
	case l.opens("<gr:pub-gruu "):
		c.PublicGRUU = GRUU{URI: l.attr(` uri="`), FirstCSeq: l.number(` first-cseq="`)}
	case l.opens("<gr:temp-gruu "):
		c.TemporaryGRUU = GRUU{URI: l.attr(` uri="`), FirstCSeq: l.number(` first-cseq="`)}
	}
}

// line holds one start tag, and perhaps the element's text and its end.
type line string

func (l line) opens(start string) bool { return strings.HasPrefix(string(l), start) }

func (l line) attr(start string) string { return l.between(start, `"`) }

func (l line) text() string { return l.between(">", "<") }

func (l line) number(start string) int {
	n, _ := strconv.Atoi(cmp.Or(l.attr(start), "0")) // A wrong one does not give the same bytes.
	return n
}

func (l line) between(start, end string) string {
	_, rest, _ := strings.Cut(string(l), start)
	value, _, _ := strings.Cut(rest, end)
	return html.UnescapeString(value)
}
