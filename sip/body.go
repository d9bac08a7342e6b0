package sip

import "slices"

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
	whole := m.whole()
	if parts := whole.split(); parts != nil {
		return parts
	}
	return []Part{whole}
}

// whole returns the body as one part.
func (m *Message) whole() Part {
	whole := Part{Type: m.Get("Content-Type"), Body: m.Body}
	for _, h := range m.Headers {
		if slices.ContainsFunc(bodyFields, h.is) {
			whole.Headers = append(whole.Headers, h)
		}
	}
	return whole
}

// Part returns the content of the first part of that media type, or nil. It also
// looks within the parts that are multipart themselves.
func (m *Message) Part(mediaType string) []byte {
	if len(m.Body) > 0 && isToken(m.Get("Content-Type"), mediaType) {
		return m.Body
	}
	return m.find(func(p Part) bool { return p.Is(mediaType) })
}

// SDP returns the session description in the body, or nil. SDP that is encoded, or
// has another disposition such as early-session, does not describe the session.
func (m *Message) SDP() []byte {
	if len(m.Body) > 0 && isToken(m.Get("Content-Type"), TypeSDP) && isPlainSession(m.Headers) {
		return m.Body
	}
	return m.find(describesSession)
}

func describesSession(p Part) bool { return p.Is(TypeSDP) && isPlainSession(p.Headers) }

func isPlainSession(headers []Header) bool {
	for _, h := range headers {
		if len(h.Name) >= len("Content-Encoding") &&
			(h.is("Content-Disposition") && !isToken(h.Value, "session") || h.is("Content-Encoding") && !isToken(h.Value, "identity")) {
			return false
		}
	}
	return true
}

// SetPart adds a part to the body, in place of the first of the same type.
func (m *Message) SetPart(part Part) {
	mediaType, _ := SplitParams(part.Type)
	m.put(part, func(p Part) bool { return p.Is(mediaType) })
}

// DelPart removes the parts of that media type.
func (m *Message) DelPart(mediaType string) {
	m.rewrite(func(p Part) ([]Part, bool) { return nil, p.Is(mediaType) })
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
