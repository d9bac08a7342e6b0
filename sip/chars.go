package sip

import "strings"

// The classes of a byte.
const (
	tokenByte = 1 << iota
	uriByte
	unreservedByte
	paramByte // of a list of parameters that are all tokens
)

var classes = func() (table [256]uint8) {
	for c := byte('!'); c != 0; c++ {
		if letter := c | 0x20; 'a' <= letter && letter <= 'z' || strings.IndexByte("0123456789-.!%*_+`'~", c) >= 0 {
			table[c] |= tokenByte | paramByte
		}
		if letter := c | 0x20; 'a' <= letter && letter <= 'z' || strings.IndexByte("0123456789-_.!~*'()", c) >= 0 {
			table[c] |= unreservedByte
		}
		if c != '<' && c != '>' && c != '"' {
			table[c] |= uriByte
		}
	}
	table[';'] |= paramByte
	table['='] |= paramByte
	return table
}()

// spanOf returns how many bytes at the start of s are of the class.
func spanOf(s string, class uint8) int {
	rest := s
	for len(rest) >= 4 && class&classes[rest[0]]&classes[rest[1]]&classes[rest[2]]&classes[rest[3]] != 0 {
		rest = rest[4:]
	}
	for rest != "" && class&classes[rest[0]] != 0 {
		rest = rest[1:]
	}
	return len(s) - len(rest)
}

// consistsOf reports whether all of s is of the class. It tests once, at the end,
// since nearly all text passes.
func consistsOf(s string, class uint8) bool {
	for ; len(s) >= 4; s = s[4:] {
		class &= classes[s[0]] & classes[s[1]] & classes[s[2]] & classes[s[3]]
	}
	for i := range len(s) {
		class &= classes[s[i]]
	}
	return class != 0
}

// isName reports whether s is a token (RFC 3261 25.1).
func isName(s string) bool { return s != "" && consistsOf(s, tokenByte) }

// trim is strings.TrimSpace, without a call where both ends are printable ASCII.
func trim(s string) string {
	if s != "" && s[0]-'!' < 95 && s[len(s)-1]-'!' < 95 {
		return s
	}
	return strings.TrimSpace(s)
}
