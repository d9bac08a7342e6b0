package live

import (
	"net/netip"
	"strings"

	"github.com/imsbox/imsbox/sip"
)

// Transport is what carries SIP to an outside program. To the nodes, all but UDP are TCP.
type Transport uint8

// The transports of RFC 3261 18 and RFC 7118 5.1.
const (
	UDP Transport = iota
	TCP
	TLS
	WS
	WSS
)

// String returns the transport as a Via names it.
func (t Transport) String() string { return [...]string{"UDP", "TCP", "TLS", "WS", "WSS"}[t] }

// Remote is the far end of a flow.
type Remote struct {
	Transport Transport
	Addr      netip.AddrPort
}

func (r Remote) String() string { return strings.ToLower(r.Transport.String()) + ":" + r.Addr.String() }

// Closing is the end of a flow.
type Closing struct {
	Peer Remote
	// Cause says why a connection ended. It is nil for a flow that the box forgot as idle.
	Cause error
	// Refused marks a connection that did not get through its handshake.
	Refused bool
}

// carries returns the transport of a stream, or UDP for none.
func (s *stream) carries() Transport {
	if s == nil {
		return UDP
	}
	return s.transport
}

// transportParam returns the transport parameter for an address of the box that a flow's peer is given.
func (f *flow) transportParam(uri sip.URI) string {
	switch t := f.stream.carries(); {
	case t == WS || t == WSS:
		return "ws" // RFC 7118 5.2
	case t == TLS && isSIPS(uri):
		return ""
	case t == TLS:
		// RFC 5630 5.3 forbids it, but without it baresip and Linphone send the ACK and the BYE over UDP.
		return "tls"
	}
	return transportParam(f.party.at.TCP || f.stream != nil && !f.party.isProxy())
}
