package engine

import "net/netip"

// Sound is what stands behind the media addresses of a host, and so which codecs suit it.
type Sound uint8

// Only the live edge handles packets, and only it sets another value than the first.
const (
	// NoSound takes the codecs of a phone in a mobile network.
	NoSound Sound = iota
	// G711 takes those too, but can be heard only in G.711.
	G711
	// Echo sends payloads back unread, so any codec will do.
	Echo
	// MediaEdge takes no calls. It tells the others what has come in their RTP.
	MediaEdge
)

// IsMediaEdge reports whether an address is that of the host which handles the real packets.
func (h *Host) IsMediaEdge(addr netip.Addr) bool {
	from := h.engine.byAddr.Get(addr)
	return from != nil && from.Sound == MediaEdge
}
