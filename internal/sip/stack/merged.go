package stack

import (
	"strconv"
	"strings"
)

// originMark starts the key of an origin. No sent-by has it.
const originMark = "\r"

func (k key) isOrigin() bool { return strings.HasPrefix(string(k), originMark) }

// Merged reports whether the request is outside a dialog, and has the From tag,
// Call-ID and CSeq of another transaction that still runs (RFC 3261 8.2.2.2). A node
// that is several servers gives each a scope of its own.
// Only transactions that were asked count, since a proxy may rightly see a request twice.
func (tx *ServerTx) Merged(scope string) bool {
	req := tx.Request
	if tx.origin != "" || tx.Done() || req.ToTag() != "" {
		return false
	}
	id := originMark + req.FromTag() + "\n" + req.CallID() + "\n" + strconv.Itoa(req.CSeq()) + string(req.Method) + "\n" + scope
	var room keyRoom
	if tx.stack.origins[key(id)] != nil || tx.stack.find(append(room[:0], id...)).exists() {
		return true
	}
	tx.origin = key(id)
	tx.stack.origins.put(tx.origin, &struct{}{})
	return false
}

func (s *Stack) forgetOrigin(origin key) {
	if origin != "" {
		s.origins.remove(origin, s)
	}
}
