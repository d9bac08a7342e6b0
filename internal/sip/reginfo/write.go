package reginfo

import (
	"bytes"
	"encoding/xml"
	"strconv"
)

// Bytes returns the document. It is written by hand because every registration
// sends two, and xml.Marshal's reflection would show in a box's start-up time.
func (i Info) Bytes() []byte { return bytes.Clone(i.appendTo(make([]byte, 0, usualSize))) }

// usualSize is room, on the stack, for a document with a few contacts.
const usualSize = 4096

func (i Info) appendTo(buf []byte) []byte {
	state := "full"
	if i.Partial {
		state = "partial"
	}
	w := writer(buf).write(xml.Header).
		open("", "reginfo", "xmlns", "urn:ietf:params:xml:ns:reginfo", "xmlns:gr", "urn:ietf:params:xml:ns:gruuinfo",
			"version", strconv.Itoa(i.Version), "state", state)
	for _, r := range i.Registrations {
		w = w.open("\n ", "registration", "aor", r.AOR, "id", r.ID, "state", string(r.State))
		for _, c := range r.Contacts {
			w = w.contact(c)
		}
		w = w.write("\n </registration>")
	}
	return w.write("\n</reginfo>\n")
}

// writer is the document so far. Each method returns it with something more, as append does.
type writer []byte

func (w writer) contact(c Contact) writer {
	attrs := append(make([]string, 0, 14), "id", c.ID, "state", string(c.State), "event", string(c.Event))
	if c.State == Active {
		attrs = append(attrs, "expires", strconv.Itoa(c.Expires))
	}
	if c.Q != "" {
		attrs = append(attrs, "q", c.Q)
	}
	if c.CallID != "" || c.CSeq != 0 {
		attrs = append(attrs, "callid", c.CallID, "cseq", strconv.Itoa(c.CSeq))
	}
	w = w.open("\n  ", "contact", attrs...).open("\n   ", "uri").text(c.URI).write("</uri>")
	if c.DisplayName != "" {
		w = w.open("\n   ", "display-name").text(c.DisplayName).write("</display-name>")
	}
	for _, p := range c.Params {
		w = w.open("\n   ", "unknown-param", "name", p.Name).text(p.Value).write("</unknown-param>")
	}
	return w.gruu("gr:pub-gruu", c.PublicGRUU, false).gruu("gr:temp-gruu", c.TemporaryGRUU, true).write("\n  </contact>")
}

func (w writer) gruu(name string, g GRUU, temporary bool) writer {
	switch {
	case g == GRUU{}:
		return w
	case temporary || g.FirstCSeq != 0:
		w = w.open("\n   ", name, "uri", g.URI, "first-cseq", strconv.Itoa(g.FirstCSeq))
	default:
		w = w.open("\n   ", name, "uri", g.URI)
	}
	return w[:len(w)-1].write("/>")
}

// open writes a start tag; attrs alternates names and values.
func (w writer) open(indent, name string, attrs ...string) writer {
	w = w.write(indent, "<", name)
	for i := 0; i < len(attrs); i += 2 {
		w = w.write(" ", attrs[i], `="`).text(attrs[i+1]).write(`"`)
	}
	return w.write(">")
}

func (w writer) write(texts ...string) writer {
	for _, text := range texts {
		w = append(w, text...)
	}
	return w
}

func (w writer) text(s string) writer {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '&' || c == '\'' || c == '<' || c == '>' {
			escaped := bytes.NewBuffer(make([]byte, 0, 2*len(s)))
			_ = xml.EscapeText(escaped, []byte(s)) // A bytes.Buffer does not fail.
			return append(w, escaped.Bytes()...)
		}
	}
	return append(w, s...)
}
