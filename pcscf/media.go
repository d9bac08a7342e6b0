package pcscf

import (
	"bytes"
	"net/netip"
	"strconv"

	"github.com/imsbox/imsbox/internal/ims/diameter"
)

// maxStreams bounds the media of a call that the PCRF is told of.
const maxStreams = 8

// stream is what a bearer depends on in one media description.
type stream struct {
	addr netip.Addr
	// kind is a Media-Type, and rate is in kbit/s.
	kind, rate      uint32
	port            uint16
	sends, receives bool
	rtp, tcp        bool
}

var mediaTypes = map[string]uint32{"audio": 0, "video": 1, "data": 2, "application": 3, "text": 5, "message": 6}

// readStreams picks those lines out of an SDP. Judging it is the UEs' business, so it passes over what it cannot read.
func readStreams(sdp []byte) (streams []stream) {
	session := stream{sends: true, receives: true}
	s := &session
	for line := range bytes.Lines(sdp) {
		line = bytes.TrimSpace(line)
		if media, ok := bytes.CutPrefix(line, []byte("m=")); ok {
			if len(streams) == maxStreams {
				break
			}
			streams = append(streams, session.with(media))
			s = &streams[len(streams)-1]
		} else if bytes.HasPrefix(line, []byte("c=")) {
			addr, _ := netip.ParseAddr(string(line[bytes.LastIndexByte(line, ' ')+1:]))
			s.addr = addr.WithZone("")
		} else if rate, ok := bytes.CutPrefix(line, []byte("b=AS:")); ok {
			n, _ := strconv.ParseUint(string(rate), 10, 22)
			s.rate = uint32(n)
		}
		switch string(line) {
		case "a=sendrecv", "a=sendonly", "a=recvonly", "a=inactive":
			way := string(line)
			s.sends, s.receives = way == "a=sendrecv" || way == "a=sendonly", way == "a=sendrecv" || way == "a=recvonly"
		}
	}
	return streams
}

// with returns the stream of an m line, which inherits what the session says.
func (s stream) with(media []byte) stream {
	name, rest, _ := bytes.Cut(media, []byte(" "))
	port, protocol, _ := bytes.Cut(rest, []byte(" "))
	port, _, _ = bytes.Cut(port, []byte("/"))
	kind, known := mediaTypes[string(name)]
	if !known {
		kind = 0xffffffff
	}
	number, _ := strconv.ParseUint(string(port), 10, 16)
	s.kind, s.port, s.rtp, s.tcp = kind, uint16(number), bytes.Contains(protocol, []byte("RTP")), bytes.HasPrefix(protocol, []byte("TCP"))
	return s
}

// The values of Flow-Status and Flow-Usage.
const (
	uplinkOnly = iota
	downlinkOnly
	enabled
	disabled
	removed

	rtcpUsage = 1
)

// writeMedia describes each stream (TS 29.214 5.3.16). Before the answer, one side is still unknown.
func writeMedia(b *diameter.Builder, near, far []stream) {
	for i := range max(len(near), len(far)) {
		b.Group(diameter.MediaComponentDescription, func() {
			b.Uint(diameter.MediaComponentNumber, uint32(i+1))
			switch {
			case i >= len(far):
				b.Uint(diameter.MediaType, near[i].kind)
			case i >= len(near):
				b.Uint(diameter.MediaType, far[i].kind)
			default:
				writeStream(b, near[i], far[i])
			}
		})
	}
}

func writeStream(b *diameter.Builder, near, far stream) {
	b.Uint(diameter.MediaType, near.kind)
	status := uint32(disabled)
	switch up, down := near.sends && far.receives, near.receives && far.sends; {
	case near.port == 0 || far.port == 0:
		b.Uint(diameter.FlowStatus, removed)
		return
	case up && down:
		status = enabled
	case up:
		status = uplinkOnly
	case down:
		status = downlinkOnly
	}
	b.Uint(diameter.FlowStatus, status)
	// Each party states the rate that it wants to receive (RFC 3264 5.1).
	if far.rate > 0 {
		b.Uint(diameter.MaxRequestedBandwidthUL, 1000*far.rate)
	}
	if near.rate > 0 {
		b.Uint(diameter.MaxRequestedBandwidthDL, 1000*near.rate)
	}
	if writeFlow(b, 1, near, far); near.rtp {
		near.port, far.port = near.port+1, far.port+1
		writeFlow(b, 2, near, far)
	}
}

// writeFlow gives the filter for each direction (RFC 6733 4.3.1). The second flow of a stream is its RTCP.
func writeFlow(b *diameter.Builder, number uint32, near, far stream) {
	b.Group(diameter.MediaSubComponent, func() {
		b.Uint(diameter.FlowNumber, number).
			Append(diameter.FlowDescription, func(buf []byte) []byte { return appendFilter(buf, "permit out ", far, near) }).
			Append(diameter.FlowDescription, func(buf []byte) []byte { return appendFilter(buf, "permit in ", near, far) })
		if number == 2 {
			b.Uint(diameter.FlowUsage, rtcpUsage)
		}
	})
}

func appendFilter(buf []byte, action string, from, to stream) []byte {
	address := func(buf []byte, s stream) []byte {
		if !s.addr.IsValid() {
			return append(buf, "any"...)
		}
		return s.addr.AppendTo(buf)
	}
	if buf = append(buf, action...); to.tcp {
		buf = append(buf, "6 from "...)
	} else {
		buf = append(buf, "17 from "...)
	}
	buf = address(append(address(buf, from), " to "...), to)
	return strconv.AppendUint(append(buf, ' '), uint64(to.port), 10)
}
