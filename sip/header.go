package sip

import (
	"iter"
	"math"
	"slices"
	"strings"
)

func (h Header) is(name string) bool { return len(h.Name) == len(name) && sameName(h.Name, name) }

// sameName compares two names of one length. Few such names end alike, though many begin so.
func sameName(a, b string) bool {
	if last := len(a) - 1; last >= 0 && a[last]|0x20 != b[last]|0x20 {
		return false
	}
	return a == b || strings.EqualFold(a, b)
}

func (m *Message) index(name string) int { return find(m.Headers, name, 0) }

// find returns the index of the first line of that name, from a line on, or -1.
func find(headers []Header, name string, from int) int {
	for i := from; ; i++ {
		// Nearly all the time goes here, and a loop without a call keeps to its registers.
		for uint(i) < uint(len(headers)) && len(headers[i].Name) != len(name) {
			i++
		}
		if i >= len(headers) {
			return -1
		}
		if sameName(headers[i].Name, name) {
			return i
		}
	}
}

// lines yields the index of each line of that name.
func (m *Message) lines(name string) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := m.index(name); i >= 0 && yield(i); {
			i = find(m.Headers, name, i+1)
		}
	}
}

// Has reports whether the header field is present.
func (m *Message) Has(name string) bool { return m.index(name) >= 0 }

// Get returns the whole first line of a header field, or "".
func (m *Message) Get(name string) string {
	if i := m.index(name); i >= 0 {
		return m.Headers[i].Value
	}
	return ""
}

// Lines returns every line of a header field, whole.
func (m *Message) Lines(name string) []string {
	first := m.index(name)
	if first < 0 {
		return nil
	}
	var scratch [16]string
	lines := scratch[:0]
	for i := first; i >= 0; i = find(m.Headers, name, i+1) {
		lines = append(lines, m.Headers[i].Value)
	}
	return append(make([]string, 0, len(lines)), lines...)
}

// Values returns the elements of a list, be they on one line or on several.
func (m *Message) Values(name string) []string {
	var scratch [16]string
	values := scratch[:0]
	for i := range m.lines(name) {
		for value := range elements(m.Headers[i].Value, separator(name)) {
			values = append(values, value)
		}
	}
	if len(values) == 0 {
		return nil
	}
	return append(make([]string, 0, len(values)), values...)
}

// First returns the first element of a list, or "".
func (m *Message) First(name string) string {
	first, _ := cut(m.Get(name), separator(name))
	return first
}

// Pop removes the first element of a list and returns it.
func (m *Message) Pop(name string) string {
	i := m.index(name)
	if i < 0 {
		return ""
	}
	first, rest := cut(m.Headers[i].Value, separator(name))
	if m.Headers[i].Value = rest; rest == "" {
		m.Headers = slices.Delete(m.Headers, i, i+1)
	}
	return first
}

// Push puts a line before the others of its name.
func (m *Message) Push(name, value string) {
	i := m.index(name)
	if i < 0 && !strings.EqualFold(name, "Via") {
		i = len(m.Headers)
	}
	m.Headers = slices.Insert(m.Headers, max(i, 0), Header{name, value})
}

// Add puts a line after the others of its name.
func (m *Message) Add(name, value string) {
	at := len(m.Headers)
	for i := range m.lines(name) {
		at = i + 1
	}
	m.Headers = slices.Insert(m.Headers, at, Header{name, value})
}

// Set replaces a header field with one line for each value. With none it removes the field.
func (m *Message) Set(name string, values ...string) {
	at := m.index(name)
	switch {
	case at < 0 && len(values) == 0:
		return
	case at < 0:
		at = len(m.Headers)
	case len(values) == 1 && find(m.Headers, name, at+1) < 0:
		m.Headers[at] = Header{name, values[0]}
		return
	default:
		m.Del(name)
	}
	m.Headers = slices.Grow(m.Headers, len(values))[:len(m.Headers)+len(values)]
	copy(m.Headers[at+len(values):], m.Headers[at:])
	for i, value := range values {
		m.Headers[at+i] = Header{name, value}
	}
}

// Del removes every line of the header fields.
func (m *Message) Del(names ...string) {
	var lengths uint64 // Most lines can be kept for the length of their name alone.
	for _, name := range names {
		lengths |= 1 << (uint(len(name)) % 64)
	}
	named := func(h Header) bool {
		return lengths&(1<<(uint(len(h.Name))%64)) != 0 && slices.ContainsFunc(names, h.is)
	}
	for i, h := range m.Headers {
		if named(h) {
			m.Headers = m.Headers[:i+len(slices.DeleteFunc(m.Headers[i:], named))]
			return
		}
	}
}

// HasToken reports whether a list such as Supported, Accept or Privacy holds
// the token, whatever parameters follow it.
func (m *Message) HasToken(name, token string) bool {
	if token == "" {
		return false
	}
	initial := token[0] | 0x20
	for i := range m.lines(name) {
		for value := range elements(m.Headers[i].Value, separator(name)) {
			if value[0]|0x20 == initial && isToken(value, token) {
				return true
			}
		}
	}
	return false
}

// AddToken adds a token to a list that does not hold it yet.
func (m *Message) AddToken(name, token string) {
	if !m.HasToken(name, token) {
		m.setList(name, append(m.Values(name), token))
	}
}

// DelToken removes a token from a list, and the list if that empties it.
func (m *Message) DelToken(name, token string) {
	if m.HasToken(name, token) {
		m.setList(name, slices.DeleteFunc(m.Values(name), func(v string) bool { return isToken(v, token) }))
	}
}

func (m *Message) setList(name string, values []string) {
	switch {
	case len(values) == 0:
		m.Del(name)
	case separator(name) == ';':
		m.Set(name, strings.Join(values, ";"))
	default:
		m.Set(name, strings.Join(values, ", "))
	}
}

func isToken(value, token string) bool {
	if len(value) > len(token) {
		value, _ = SplitParams(value)
	}
	return Header{Name: value}.is(token)
}

// separator is the comma for every list but Privacy (RFC 3323 4.2).
func separator(name string) byte {
	if len(name) == len("Privacy") && sameName(name, "Privacy") {
		return ';'
	}
	return ','
}

// Int returns the number at the start of a header field, such as Expires or RSeq.
func (m *Message) Int(name string) (int, bool) { return leadingInt(m.Get(name)) }

func leadingInt(value string) (int, bool) {
	var n uint64
	for i := range len(value) {
		switch c := value[i]; {
		case '0' <= c && c <= '9':
			if n = 10*n + uint64(c-'0'); n > math.MaxUint32 {
				return min(math.MaxUint32, math.MaxInt), false
			}
		case c == ' ' || c == '\t' || c == ';' || c == '(':
			return int(n), i > 0
		default:
			return 0, false
		}
	}
	return int(n), value != ""
}

// CallID returns the Call-ID.
func (m *Message) CallID() string { return m.Get("Call-ID") }

// CSeq returns the sequence number.
func (m *Message) CSeq() int {
	n, _ := m.Int("CSeq")
	return n
}

// From returns the From address.
func (m *Message) From() Address { return m.Address("From") }

// To returns the To address.
func (m *Message) To() Address { return m.Address("To") }

// FromTag returns the tag of From.
func (m *Message) FromTag() string { return tagOf(m.Get("From")) }

// ToTag returns the tag of To, which an initial request lacks.
func (m *Message) ToTag() string { return tagOf(m.Get("To")) }

func tagOf(address string) string {
	_, params := SplitParams(address)
	return params.Value("tag")
}

// Address returns the first address of a header field such as Contact or
// Route. It is zero if there is none that parses.
func (m *Message) Address(name string) (address Address) {
	if first := m.First(name); first == "" || address.parse(first) != nil {
		return Address{}
	}
	return address
}

// Addresses returns those addresses of a header field that parse.
func (m *Message) Addresses(name string) []Address {
	var addresses []Address
	for _, value := range m.Values(name) {
		if address, err := ParseAddress(value); err == nil {
			addresses = append(addresses, address)
		}
	}
	return addresses
}
