// Package xcap is the XML Configuration Access Protocol (RFC 4825) without its transport: it
// finds an element or an attribute by a node selector, and reads, replaces or deletes it.
//
// A document is kept as its text, and a change is spliced into that text. So prefixes,
// quotes, comments and white space read back as they were written, which a library that
// writes out a tree does not promise.
//
//   - document.go parses a document, and selector.go a node selector with its bindings.
//   - operations.go has GET, PUT and DELETE, and errors.go the reasons for refusing them.
package xcap
