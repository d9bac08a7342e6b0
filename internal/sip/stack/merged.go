package stack

import "strconv"

// Merged reports whether the request is outside a dialog, and has the From tag,
// Call-ID and CSeq of another transaction that still runs (RFC 3261 8.2.2.2). A node
// that is several servers gives each a scope of its own.
// Only transactions that were asked
// count, since a proxy may rightly see a request twice.
func (tx *ServerTx) Merged(scope string) bool {
	req := tx.Request
	if tx.origin != "" || tx.Done() || req.ToTag() != "" {
		return false
	}
	id := req.FromTag() + "\n" + req.CallID() + "\n" + strconv.Itoa(req.CSeq()) + string(req.Method) + "\n" + scope
	if tx.stack.dropDue(); tx.stack.origins[key(id)] != nil {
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
