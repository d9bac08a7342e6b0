package capfile

import (
	"bytes"
	"slices"
	"time"
)

const (
	// maxEvidence bounds the gaps, the refusals and the lookups, each.
	maxEvidence = 20_000
	// maxQuote is enough of a refused datagram to find its message by the branch.
	maxQuote = 256
	// sameOccasion is how far apart repeats may be and still count as one.
	sameOccasion = 40 * time.Second
)

// signallingPorts are those of SIP, M3UA and Diameter, plain and with TLS.
var signallingPorts = []uint16{5060, 5061, 2905, 3868, 5658, 5868}

// evidence collects what a capture tells beside its messages.
type evidence struct {
	other    map[string]int
	media    mediaFlows
	gaps     []*gapNote
	refusals []*refusalNote
	lookups  []*Lookup
	overflow bool
	earliest time.Duration

	// The latest of each kind, to which a repeat is added.
	lastGap     map[occasion[GapKind]]*gapNote
	lastRefusal map[occasion[RefusalKind]]*refusalNote
	lastLookup  map[Lookup]*Lookup
}

type occasion[Kind comparable] struct {
	kind Kind
	link
	spi uint32
}

type gapNote struct {
	Gap
	stump *Message
}

type refusalNote struct {
	Refusal
	quote []byte
}

func newEvidence() evidence {
	return evidence{
		other: map[string]int{}, media: mediaFlows{byLink: map[link]*mediaFlow{}},
		lastGap: map[occasion[GapKind]]*gapNote{}, lastRefusal: map[occasion[RefusalKind]]*refusalNote{}, lastLookup: map[Lookup]*Lookup{},
	}
}

func (e *evidence) passOver(what string) {
	const maxKinds = 1000 // Link types and protocols are named by number.
	if _, known := e.other[what]; known || len(e.other) < maxKinds {
		e.other[what]++
	}
}

func (e *evidence) hasRoom(n int) bool {
	e.overflow = e.overflow || n >= maxEvidence
	return n < maxEvidence
}

// gap notes one, with the start of a message if that was captured.
func (e *evidence) gap(kind GapKind, p place, count int, stump *Message) *gapNote {
	key := occasion[GapKind]{kind, p.link, p.spi}
	last := e.lastGap[key]
	switch {
	case last != nil && stump != nil && last.stump == stump:
	case last != nil && stump == nil && last.stump == nil && (kind == Encrypted || kind == TLS || kind != TCPGap && p.at-last.Until < sameOccasion):
		last.Count, last.Until = last.Count+count, max(last.Until, p.at)
	case stump != nil || e.hasRoom(len(e.gaps)):
		last = &gapNote{Gap{Kind: kind, Frame: p.frame, At: p.at, Until: p.at, Src: p.src, Dst: p.dst, Count: count, SPI: p.spi}, stump}
		e.gaps, e.lastGap[key] = append(e.gaps, last), last
	}
	return last
}

// encrypted notes a TLS connection. The web's are left out, as there may be any number.
func (e *evidence) encrypted(first, last place, frames int) {
	if first.src.Port() == 443 || first.dst.Port() == 443 {
		return
	}
	if g := e.gap(TLS, first, frames, nil); g != nil {
		g.Until = max(g.Until, last.at)
	}
}

// refusal notes one. The place has the ends of the packet that was refused.
func (e *evidence) refusal(r Refusal, p place, quote []byte) *refusalNote {
	key, quote := occasion[RefusalKind]{r.Kind, p.link, p.spi}, quote[:min(len(quote), maxQuote)]
	if !beginsSIP(quote) {
		quote = nil
	}
	last := e.lastRefusal[key]
	switch {
	case last != nil && p.at-last.Until < sameOccasion && bytes.Equal(last.quote, quote):
		if p.at-last.Until > sameMoment {
			last.Count, last.Until = last.Count+1, p.at
		}
	case e.hasRoom(len(e.refusals)):
		r.Frame, r.At, r.Until, r.Count, r.Src, r.Dst, r.SPI = p.frame, p.at, p.at, 1, p.src, p.dst, p.spi
		last = &refusalNote{r, bytes.Clone(quote)}
		e.refusals, e.lastRefusal[key] = append(e.refusals, last), last
	}
	return last
}

func (e *evidence) ignored(first, last place, syns int) {
	if r := e.refusal(Refusal{Kind: ConnectionIgnored}, first, nil); r != nil {
		r.Count, r.Until = r.Count+syns-1, last.at
	}
}

func (e *evidence) lookup(p place, question Lookup) {
	if last := e.lastLookup[question]; last != nil && p.at-last.At < sameOccasion {
		last.Count++
	} else if e.hasRoom(len(e.lookups)) {
		l := question
		l.Frame, l.At, l.Count = p.frame, p.at, 1
		e.lookups, e.lastLookup[question] = append(e.lookups, &l), &l
	}
}

func hasSignallingPort(l link) bool {
	return slices.Contains(signallingPorts, l.src.Port()) || slices.Contains(signallingPorts, l.dst.Port())
}
