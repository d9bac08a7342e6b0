package sip

import (
	"fmt"
	"strings"
)

// Address is the value of a field such as From, Contact or Route.
type Address struct {
	// Name is the display name, as plain text.
	Name   string
	URI    URI
	Params Params
}

// Anonymous returns the address that stands in for a withheld one (RFC 3323 4.1.1.3).
func Anonymous() Address {
	return Address{Name: "Anonymous", URI: URI{Scheme: "sip", User: "anonymous", Host: "anonymous.invalid"}}
}

// ParseAddress parses one address, with or without angle brackets.
func ParseAddress(text string) (a Address, err error) {
	if err := a.parse(text); err != nil {
		return Address{}, err
	}
	return a, nil
}

// parse fills a zero Address.
func (a *Address) parse(text string) error {
	name, uri, params, ok := splitAddress(text)
	if !ok {
		return fmt.Errorf("address %q lacks its closing bracket", text)
	}
	if err := a.URI.parse(uri); err != nil {
		return err
	}
	if params != "" && !params.closed() {
		return fmt.Errorf("address %q has a parameter that lacks its closing quote or bracket", text)
	}
	a.Name, a.Params = name, params
	return nil
}

// splitAddress reports false if an angle bracket does not close.
func splitAddress(text string) (name, uri string, params Params, ok bool) {
	if strings.HasPrefix(text, "<") { // the usual form, which has no display name to hide a bracket in
		if end := strings.IndexByte(text, '>'); end == len(text)-1 || end > 0 && text[end+1] == ';' {
			return "", trim(text[1:end]), Params(text[end+1:]), true
		}
	}
	uri, params = SplitParams(text)
	switch open := indexOutside(uri, '<'); {
	case open < 0:
		return "", uri, params, true
	case strings.HasSuffix(uri, ">"):
		return unquote(trim(uri[:open])), trim(uri[open+1 : len(uri)-1]), params, true
	}
	return "", "", "", false
}

// String returns the address as it is written in a message.
func (a Address) String() string {
	var scratch [256]byte
	b := scratch[:0]
	if a.Name != "" {
		b = append(append(b, Quote(a.Name)...), ' ')
	}
	return string(append(append(a.URI.appendTo(append(b, '<')), '>'), a.Params...))
}

// Tag returns the tag parameter.
func (a Address) Tag() string { return a.Params.Value("tag") }

// WithTag returns the address with that tag, or with none if tag is empty.
func (a Address) WithTag(tag string) Address {
	if a.Params = a.Params.Without("tag"); tag != "" {
		a.Params = a.Params.plus("tag", tag)
	}
	return a
}

// DialogID names a dialog as one of its two ends sees it (RFC 3261 12).
type DialogID struct{ CallID, LocalTag, RemoteTag string }

// Reverse returns the id as the other end sees it.
func (id DialogID) Reverse() DialogID {
	return DialogID{CallID: id.CallID, LocalTag: id.RemoteTag, RemoteTag: id.LocalTag}
}

// Replaces returns the Replaces value that names the dialog to the other end (RFC 3891 3).
func (id DialogID) Replaces() string {
	return id.CallID + ";to-tag=" + id.RemoteTag + ";from-tag=" + id.LocalTag
}

// TargetDialog returns the Target-Dialog value that names the dialog to the
// other end, whose own tag is the local one (RFC 4538 3).
func (id DialogID) TargetDialog() string {
	return id.CallID + ";local-tag=" + id.RemoteTag + ";remote-tag=" + id.LocalTag
}

// ParseDialogID reads a Replaces or Target-Dialog value as its recipient does.
func ParseDialogID(value string) (DialogID, bool) {
	callID, params := SplitParams(value)
	id := DialogID{
		CallID:    callID,
		LocalTag:  params.Value("to-tag") + params.Value("local-tag"),
		RemoteTag: params.Value("from-tag") + params.Value("remote-tag"),
	}
	return id, id.CallID != "" && id.LocalTag != "" && id.RemoteTag != ""
}
