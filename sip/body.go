package sip

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"mime/multipart"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// TypeSDP is the media type of a session description.
const TypeSDP = "application/sdp"

// Part is a body, or one part of a multipart body.
type Part struct {
	// Type is the Content-Type.
	Type string
	// Headers are the part's other fields, such as Content-Disposition.
	Headers []Header
	Body    []byte
}

// Is reports whether the part has that media type, whatever its parameters.
func (p Part) Is(mediaType string) bool { return isToken(p.Type, mediaType) }

// The fields that describe a body, and so go with it into a part.
var bodyFields = []string{"Content-Disposition", "Content-Encoding", "Content-Language", "Content-ID"}

// Parts returns the parts of the body, byte for byte. A body that is not
// multipart, or that does not parse as such, is one part.
func (m *Message) Parts() []Part {
	if len(m.Body) == 0 {
		return nil
	}
	whole := Part{Type: m.Get("Content-Type"), Body: m.Body}
	if mediaType, params := SplitParams(whole.Type); strings.HasPrefix(strings.ToLower(mediaType), "multipart/") {
		if parts, err := splitMultipart(m.Body, params.Value("boundary")); err == nil {
			return parts
		}
	}
	for _, h := range m.Headers {
		if slices.ContainsFunc(bodyFields, h.is) {
			whole.Headers = append(whole.Headers, h)
		}
	}
	return []Part{whole}
}

// Part returns the content of the first part of that media type, or nil.
func (m *Message) Part(mediaType string) []byte {
	if len(m.Body) > 0 && isToken(m.Get("Content-Type"), mediaType) {
		return m.Body
	}
	for _, p := range m.Parts() {
		if p.Is(mediaType) {
			return p.Body
		}
	}
	return nil
}

// SDP returns the session description in the body, or nil.
func (m *Message) SDP() []byte { return m.Part(TypeSDP) }

// SetPart adds a part to the body, in place of the first of the same type.
func (m *Message) SetPart(part Part) {
	mediaType, _ := SplitParams(part.Type)
	parts := m.Parts()
	if i := slices.IndexFunc(parts, func(p Part) bool { return p.Is(mediaType) }); i >= 0 {
		parts[i] = part
	} else {
		parts = append(parts, part)
	}
	m.SetParts(parts...)
}

// DelPart removes the parts of that media type.
func (m *Message) DelPart(mediaType string) {
	if m.Part(mediaType) != nil {
		m.SetParts(slices.DeleteFunc(m.Parts(), func(p Part) bool { return p.Is(mediaType) })...)
	}
}

// SetParts replaces the body: with nothing, with one plain body, or with a multipart/mixed one.
func (m *Message) SetParts(parts ...Part) {
	m.Del(bodyFields...)
	switch len(parts) {
	case 0:
		m.Del("Content-Type")
		m.Body = nil
	case 1:
		m.Set("Content-Type", parts[0].Type)
		m.Headers = append(m.Headers, parts[0].Headers...)
		m.Body = parts[0].Body
	default:
		boundary := freeBoundary(parts)
		m.Set("Content-Type", "multipart/mixed;boundary="+boundary)
		m.Body = joinMultipart(parts, boundary)
	}
}

func splitMultipart(body []byte, boundary string) ([]Part, error) {
	var parts []Part
	reader := multipart.NewReader(bytes.NewReader(body), boundary)
	for {
		raw, err := reader.NextRawPart()
		if errors.Is(err, io.EOF) && len(parts) > 0 {
			return parts, nil
		}
		if err != nil {
			return nil, err
		}
		part := Part{Type: raw.Header.Get("Content-Type")}
		for _, name := range slices.Sorted(maps.Keys(raw.Header)) {
			if name != "Content-Type" && name != "Content-Length" {
				part.Headers = append(part.Headers, Header{name, raw.Header.Get(name)})
			}
		}
		if part.Body, err = io.ReadAll(raw); err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
}

// freeBoundary is the first of a fixed series that no part holds, so equal parts give equal bytes.
func freeBoundary(parts []Part) string {
	for n := 1; ; n++ {
		boundary := "boundary" + strconv.Itoa(n)
		if !slices.ContainsFunc(parts, func(p Part) bool { return bytes.Contains(p.Body, []byte("--"+boundary)) }) {
			return boundary
		}
	}
}

// blankControl keeps out of a part's fields what would make the whole body unreadable as MIME.
func blankControl(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

func joinMultipart(parts []Part, boundary string) []byte {
	var b []byte
	for _, p := range parts {
		b = append(b, "--"+boundary+"\r\n"...)
		for _, h := range append([]Header{{"Content-Type", p.Type}}, p.Headers...) {
			b = appendLine(b, strings.Map(blankControl, h.Name+": "+h.Value))
		}
		b = append(append(append(b, "\r\n"...), p.Body...), "\r\n"...)
	}
	return append(b, "--"+boundary+"--\r\n"...)
}
