package recipients

import (
	"bytes"
	"encoding/xml"
	"io"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// deepest is how many multipart bodies within each other are searched.
const deepest = 8

// Named returns every URI that another make of server might call because of the lists in a request.
// Unlike [Parse] it has no limits, and reads what it can of a list that is faulty.
func Named(req *sip.Message) []sip.URI { return named(req, deepest) }

func named(m *sip.Message, depth int) (uris []sip.URI) {
	for _, p := range m.Parts() {
		inner := new(sip.Message)
		switch inner.SetParts(p); {
		case p.Is(Type) && !inner.HasToken("Content-Disposition", Disposition+"-history"):
			uris = append(uris, entriesOf(p.Body)...)
		case depth > 0 && strings.HasPrefix(strings.ToLower(p.Type), "multipart/"):
			uris = append(uris, named(inner, depth-1)...)
		}
	}
	return uris
}

func entriesOf(body []byte) (uris []sip.URI) {
	d := xml.NewDecoder(bytes.NewReader(body))
	d.Strict = false
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // A URI is ASCII.
	for token, err := d.RawToken(); err == nil; token, err = d.RawToken() {
		element, _ := token.(xml.StartElement)
		for _, a := range element.Attr {
			if uri, err := sip.ParseURI(strings.TrimSpace(a.Value)); a.Name.Local == "uri" && err == nil {
				uris = append(uris, uri)
			}
		}
	}
	return uris
}
