package ussd

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/sip/uas"
	"github.com/imsbox/imsbox/sip"
)

const (
	// Package is the info package (TS 24.390 5.1.2.3).
	Package = "g.3gpp.ussd"
	// FeatureTag says in a registration that the network may begin a dialogue (IR.92 D.2.2.2).
	FeatureTag = "+g.3gpp.nw-init-ussi"
	// Sender is the user part of the URI under which a server speaks to a user.
	Sender = "ussd"
)

// Readable is how a user agent declares that it reads the body.
var Readable = uas.Body{Type: Type, In: []sip.Method{sip.INVITE, sip.INFO, sip.BYE}}

// Receives is the edit for a dialogue's INVITE, and for its 200 (TS 24.390 4.5.4.1, 4.5.4.2).
func Receives(m *sip.Message) {
	m.Set("Recv-Info", Package)
	m.Set("Accept", Type+", application/sdp, multipart/mixed")
}

// Put is the edit that gives a request the body, with what its method needs beside that.
func (b Body) Put(m *sip.Message) {
	part := sip.Part{Type: Type, Body: b.Bytes()}
	switch {
	case m.Method == sip.INFO: // TS 24.390 5.1.2.6
		m.Set("Info-Package", Package)
		part.Headers = []sip.Header{{Name: "Content-Disposition", Value: "info-package"}}
	case m.Method == sip.INVITE && b.Operation == Unmarked: // TS 24.390 4.5.4.1
		part.Headers = []sip.Header{{Name: "Content-Disposition", Value: "render;handling=optional"}}
	}
	m.SetPart(part)
}

// NoMedia returns the answer to an offer, or else an offer, in which every port is zero
// (TS 24.390 4.5.2). It is nil if the offer is not SDP.
func NoMedia(host *engine.Host, offer []byte) []byte {
	media := sdp.NewAgent(sdp.Config{Endpoint: netip.AddrPortFrom(host.Addr, 0), SessionID: host.Uint64() >> 32, Offers: sdp.G711})
	if offer == nil {
		return media.Offer()
	}
	return media.Decline(offer)
}

// HasMedia reports whether a message describes a stream that is in use.
func HasMedia(m *sip.Message) bool {
	session, err := sdp.Parse(m.SDP())
	return err == nil && slices.ContainsFunc(session.Streams(), func(st sdp.Stream) bool { return !st.Disabled() })
}

// Begins reports whether a request begins a USSD dialogue, and so is no call.
func Begins(m *sip.Message) bool { return m.Method == sip.INVITE && Carries(m) && !HasMedia(m) }

// TakeTurn reads an INFO of a dialogue, or refuses it. due is whether it is the sender's turn.
func TakeTurn(info *sip.Message, due bool, r uas.Rejecter) (Body, bool) {
	name, _ := sip.SplitParams(info.Get("Info-Package"))
	switch b, err := In(info); {
	case !strings.EqualFold(name, Package):
		r.Reject(469, "RFC 6086 4.2.2", "a USSD dialogue takes only the info package "+Package, sip.With("Recv-Info", Package))
	case err != nil:
		r.Reject(400, "TS 24.390 5.1.3.2", err.Error())
	case !due:
		r.Reject(400, "TS 24.390 5.1.2.1", "the two ends of a USSD dialogue take turns, and this is not the sender's")
	default:
		return b, true
	}
	return Body{}, false
}

// IsPushed reports whether a request begins a dialogue in which a server of the box speaks to a user.
func IsPushed(m *sip.Message) bool {
	return m.Address("P-Asserted-Identity").URI.User == Sender && Begins(m)
}
