package live

import (
	"net/netip"
	"strings"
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
}

// carries returns the transport of a stream, or UDP for none.
func (s *stream) carries() Transport {
	if s == nil {
		return UDP
	}
	return s.transport
}
