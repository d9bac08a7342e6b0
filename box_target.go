package imsbox

import (
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// resolve turns what a test dials into a URI: the name of a subscriber or of a
// peer, a telephone number, or a URI.
func (b *Box) resolve(target string) sip.URI {
	b.run.TB.Helper()
	if s := b.run.Subscriber(target); s != nil {
		return b.run.Subscription(s.Name).Default().URI
	}
	if peer := b.run.Peer(target); peer != nil {
		return peer.URI("caller")
	}
	if target != "" && strings.Trim(target, "+0123456789-. ()") == "" {
		target = "tel:" + strings.ReplaceAll(target, " ", "")
	}
	if !strings.Contains(target, ":") {
		b.unknown("subscriber", target, b.run.Names())
	}
	uri, err := sip.ParseURI(target)
	if err != nil {
		b.run.Misuse("", "a URI", err)
	}
	return uri
}
