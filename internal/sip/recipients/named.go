package recipients

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/xml"
	"io"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

const (
	// deepest is how many multipart bodies within each other are searched.
	deepest = 8
	// mostInflated bounds what the compressed parts of one request may come to in all.
	mostInflated = 1 << 20
)

// Named returns every URI that another make of server might call because of the lists in a request. Unlike
// [Parse] it takes a list of any length, inflates one that is compressed, and reads what it can of one that
// is faulty. It reports false if a part that is or may hold a list could not be decoded or found, or lies too deep.
func Named(req *sip.Message) (uris []sip.URI, all bool) {
	s := search{room: mostInflated}
	s.within(req, deepest)
	return s.uris, !s.missed
}

type search struct {
	uris   []sip.URI
	missed bool
	// room is what is left of mostInflated.
	room int
}

// within searches the body of a message, or a part that has been made one.
func (s *search) within(m *sip.Message, depth int) {
	kind := m.Get("Content-Type")
	isList := sip.Part{Type: kind}.Is(Type) && !m.HasToken("Content-Disposition", Disposition+"-history")
	if len(m.Body) == 0 || !isList && !strings.HasPrefix(strings.ToLower(kind), "multipart/") {
		return
	}
	switch body, ok := s.decode(m); {
	case !ok, isList && bytes.IndexByte(body, 0) >= 0, !isList && depth < 0: // UTF-16 has such bytes.
		s.missed = true
	case isList:
		s.uris = append(s.uris, entriesOf(body)...)
	default:
		for _, p := range new(sip.Message).Apply(sip.WithBody(kind, body)).Parts() {
			if len(p.Body) < len(body) { // or else it has not split
				inner := new(sip.Message)
				inner.SetParts(p)
				s.within(inner, depth-1)
			} else if bytes.Contains(bytes.ToLower(body), []byte(Type)) { // Another make may split it.
				s.missed = true
			}
		}
	}
}

// decode undoes the encodings of a body, which are listed in the order in which they were applied (RFC 3261 20.12).
func (s *search) decode(m *sip.Message) ([]byte, bool) {
	body := m.Body
	for _, coding := range slices.Backward(append(m.Values("Content-Encoding"), m.Values("Content-Transfer-Encoding")...)) {
		var r io.Reader
		var err error
		switch strings.ToLower(coding) {
		case "identity", "binary", "8bit", "7bit":
			continue
		case "gzip", "x-gzip":
			r, err = gzip.NewReader(bytes.NewReader(body))
		case "deflate":
			r, err = zlib.NewReader(bytes.NewReader(body))
		default:
			return nil, false
		}
		if err != nil {
			return nil, false
		}
		body, err = io.ReadAll(io.LimitReader(r, int64(s.room)+1))
		if s.room -= len(body); err != nil || s.room < 0 {
			return nil, false
		}
	}
	return body, true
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
