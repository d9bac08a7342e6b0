package ut

import (
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/ims/xcap"
)

// checkConditions judges If-Match and If-None-Match by the document's one entity tag, which is
// empty if there is no document (RFC 4825 8.2.6). A request that reads may get 304.
func checkConditions(req *Message, etag string) error {
	if list := req.Get("If-Match"); list != "" && !lists(list, etag) {
		return xcap.Refusal(412, "the document has changed since the entity tag in If-Match; read it again")
	}
	switch {
	case !lists(strings.ReplaceAll(req.Get("If-None-Match"), `W/"`, `"`), etag):
		return nil
	case reads(req):
		return xcap.Refusal(304, "the document has not changed")
	}
	return xcap.Refusal(412, "the document exists, and If-None-Match names it")
}

// lists also takes a tag that has lost its quotes, as one does in a shell.
func lists(list, etag string) bool {
	return etag != "" && slices.ContainsFunc(strings.Split(list, ","), func(tag string) bool {
		tag = strings.TrimSpace(tag)
		return tag == "*" || tag == etag || `"`+tag+`"` == etag
	})
}

func reads(req *Message) bool { return req.Method == GET || req.Method == HEAD }
