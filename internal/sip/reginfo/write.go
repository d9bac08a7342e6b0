package reginfo

import (
	"bytes"
	"encoding/xml"
	"strconv"
)

// Bytes returns the document. It is written by hand because every registration
// sends two, and xml.Marshal's reflection would show in a box's start-up time.
func (i Info) Bytes() []byte { return i.appendTo(make([]byte, 0, 2048)) }

func (i Info) appendTo(buf []byte) []byte {
	state := "full"
	if i.Partial {
		state = "partial"
	}
	w := writer{bytes.NewBuffer(buf)}
	w.WriteString(xml.Header)
	w.open("", "reginfo", "xmlns", "urn:ietf:params:xml:ns:reginfo", "xmlns:gr", "urn:ietf:params:xml:ns:gruuinfo",
		"version", strconv.Itoa(i.Version), "state", state)
	for _, r := range i.Registrations {
		w.open("\n ", "registration", "aor", r.AOR, "id", r.ID, "state", string(r.State))
		for _, c := range r.Contacts {
			w.contact(c)
		}
		w.WriteString("\n </registration>")
	}
	w.WriteString("\n</reginfo>\n")
	return w.Bytes()
}

type writer struct{ *bytes.Buffer }

func (w writer) contact(c Contact) {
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
	w.open("\n  ", "contact", attrs...)
	w.open("\n   ", "uri")
	w.text(c.URI)
	w.WriteString("</uri>")
	if c.DisplayName != "" {
		w.open("\n   ", "display-name")
		w.text(c.DisplayName)
		w.WriteString("</display-name>")
	}
	for _, p := range c.Params {
		w.open("\n   ", "unknown-param", "name", p.Name)
		w.text(p.Value)
		w.WriteString("</unknown-param>")
	}
	w.gruu("gr:pub-gruu", c.PublicGRUU, false)
	w.gruu("gr:temp-gruu", c.TemporaryGRUU, true)
	w.WriteString("\n  </contact>")
}

func (w writer) gruu(name string, g GRUU, temporary bool) {
	switch {
	case g == GRUU{}:
		return
	case temporary || g.FirstCSeq != 0:
		w.open("\n   ", name, "uri", g.URI, "first-cseq", strconv.Itoa(g.FirstCSeq))
	default:
		w.open("\n   ", name, "uri", g.URI)
	}
	w.Truncate(w.Len() - 1)
	w.WriteString("/>")
}

// open writes a start tag; attrs alternates names and values.
func (w writer) open(indent, name string, attrs ...string) {
	w.write(indent, "<", name)
	for i := 0; i < len(attrs); i += 2 {
		w.write(" ", attrs[i], `="`)
		w.text(attrs[i+1])
		w.WriteByte('"')
	}
	w.WriteByte('>')
}

func (w writer) write(texts ...string) {
	for _, text := range texts {
		w.WriteString(text)
	}
}

func (w writer) text(s string) {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '&' || c == '\'' || c == '<' || c == '>' {
			_ = xml.EscapeText(w.Buffer, []byte(s)) // A bytes.Buffer does not fail.
			return
		}
	}
	w.WriteString(s)
}
