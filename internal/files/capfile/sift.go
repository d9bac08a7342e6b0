package capfile

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

// handOver gives a capture the evidence that may bear on its signalling.
func (e *evidence) handOver(c *Capture) {
	lanes := newDirectory(c.Lanes)
	c.Media = e.media.list(e.earliest)
	e.handOverGaps(c, lanes)
	e.handOverRefusals(c, lanes)
	for _, l := range e.lookups {
		l.At -= e.earliest
		c.Lookups = append(c.Lookups, *l)
	}
	for what, frames := range e.other {
		c.Other = append(c.Other, Count{what, frames})
	}
	slices.SortFunc(c.Other, func(a, b Count) int { return cmp.Or(cmp.Compare(b.Frames, a.Frames), cmp.Compare(a.What, b.What)) })
	c.warnOfGaps()
	c.warnOfClosedPort()
	if e.overflow || e.media.overflow {
		c.warn("The capture has more than %d gaps, refusals or failed lookups, or more than %d flows of RTP. The later ones are left out.", maxEvidence, maxFlows)
	}
}

func (e *evidence) handOverGaps(c *Capture, lanes directory) {
	for _, note := range e.gaps {
		g := note.Gap
		g.At, g.Until, g.From, g.To = g.At-e.earliest, g.Until-e.earliest, lanes.find(g.Src), lanes.find(g.Dst)
		keep := g.Kind == Encrypted || g.SPI != 0 || len(c.Messages) == 0 || lanes.concerns(link{g.Src, g.Dst})
		if g.Kind == TLS && len(c.Messages) > 0 { // A node has many other uses for it.
			keep = hasSignallingPort(link{g.Src, g.Dst}) || g.From != "" && g.To != "" && g.From != g.To
		}
		if note.stump != nil {
			g.Message = note.stump.ID
			keep = g.Message != 0 // or another tap has it whole
		}
		if keep {
			c.Gaps = append(c.Gaps, g)
		}
	}
	slices.SortStableFunc(c.Gaps, func(a, b Gap) int { return cmp.Compare(a.Frame, b.Frame) })
}

func (e *evidence) handOverRefusals(c *Capture, lanes directory) {
	sent := map[link][]*Message{}
	for _, m := range c.Messages {
		l := link{m.Src, m.Dst}
		if m.SPI != 0 {
			l = link{netip.AddrPortFrom(m.Src.Addr(), 0), netip.AddrPortFrom(m.Dst.Addr(), 0)}
		}
		sent[l] = append(sent[l], m)
	}
	for _, note := range e.refusals {
		r := note.Refusal
		r.At, r.Until, r.From, r.To = r.At-e.earliest, r.Until-e.earliest, lanes.find(r.Src), lanes.find(r.Dst)
		if r.By.IsValid() && r.Kind != ConnectionRefused && r.Kind != ConnectionReset {
			r.Message = refused(sent[link{r.Src, r.Dst}], r, note.quote)
		}
		_, isOther := tcpServices[r.Dst.Port()]
		if isOther && !slices.Contains(signallingPorts, r.Dst.Port()) && r.Message == 0 {
			continue
		}
		if r.Kind != ConnectionIgnored && r.Kind != ConnectionRefused || r.SPI != 0 || lanes.concerns(link{r.Src, r.Dst}) {
			c.Refusals = append(c.Refusals, r)
		}
	}
	slices.SortStableFunc(c.Refusals, func(a, b Refusal) int { return cmp.Compare(a.Frame, b.Frame) })
}

// refused finds the message that an ICMP error is about, among those on its link.
func refused(sent []*Message, r Refusal, quote []byte) int {
	end, _ := slices.BinarySearchFunc(sent, r.At+1, func(m *Message, at time.Duration) int { return cmp.Compare(m.Sent, at) })
	for _, m := range slices.Backward(sent[max(0, end-maxCopies):end]) {
		if r.At-m.Sent < 2*sameOccasion && m.SPI == r.SPI && bytes.HasPrefix(m.Data, quote) && (quote != nil || r.At-m.Sent < skew) {
			return m.ID
		}
	}
	return 0
}

func (c *Capture) warnOfGaps() {
	for _, w := range []struct {
		kind GapKind
		text string
	}{
		{LostFragment, "Fragments are missing in %s, first at frame %d. A capture filter by port drops all but the first fragment."},
		{TCPGap, "Bytes are missing from TCP in %s, first at frame %d."},
		{Snapped, "The capture's snapshot length cuts signalling off in %s, first at frame %d. Capture with -s 0."},
		{Encrypted, "ESP cannot be opened in %s, first at frame %d. Its keys are in the 401 that the P-CSCF gets from the core."},
		{TLS, "TLS cannot be read in %s, first at frame %d. Capture where it is not encrypted."},
	} {
		ofKind := slices.DeleteFunc(slices.Clone(c.Gaps), func(g Gap) bool { return g.Kind != w.kind })
		if len(ofKind) > 0 {
			c.warn(w.text, diag.Count(len(ofKind), "place"), ofKind[0].Frame)
		}
	}
}

// warnOfClosedPort names the first port of signalling that nobody could connect to. Such a
// failure leaves no message, and so no procedure to explain.
func (c *Capture) warnOfClosedPort() {
	reached := map[netip.AddrPort]bool{}
	for _, m := range c.Messages {
		reached[m.Dst], reached[m.Src] = true, true
	}
	for _, r := range c.Refusals {
		switch {
		case reached[r.Dst] || !slices.Contains(signallingPorts, r.Dst.Port()):
		case r.Kind == ConnectionRefused:
			c.warn("%v refuses the TCP connection of %v, first at frame %d. No message reaches that port.", r.Dst, r.Src.Addr(), r.Frame)
			return
		case r.Kind == ConnectionIgnored && r.Count > 1:
			c.warn("%v is not seen to answer the TCP SYNs of %v, first at frame %d. No message reaches that port.", r.Dst, r.Src.Addr(), r.Frame)
			return
		}
	}
}

// directory finds the lane of an address and port.
type directory struct {
	byEnd  map[netip.AddrPort]string
	byAddr map[netip.Addr]string // empty for an address that several lanes share
}

func newDirectory(lanes []Lane) directory {
	d := directory{map[netip.AddrPort]string{}, map[netip.Addr]string{}}
	for _, lane := range lanes {
		for _, end := range lane.Ends {
			d.byEnd[end] = lane.Name
			if name, known := d.byAddr[end.Addr()]; !known {
				d.byAddr[end.Addr()] = lane.Name
			} else if name != lane.Name {
				d.byAddr[end.Addr()] = ""
			}
		}
	}
	for _, lane := range lanes { // Of those that share an address, only the P-CSCF has ESP.
		for _, end := range lane.Ends {
			if lane.Role == trace.PCSCF {
				d.byEnd[netip.AddrPortFrom(end.Addr(), 0)] = lane.Name
			}
		}
	}
	return d
}

func (d directory) find(end netip.AddrPort) string { return cmp.Or(d.byEnd[end], d.byAddr[end.Addr()]) }

// concerns reports whether a link has a lane's address or a port of signalling at either end.
func (d directory) concerns(l link) bool {
	_, from := d.byAddr[l.src.Addr()]
	_, to := d.byAddr[l.dst.Addr()]
	return from || to || hasSignallingPort(l)
}
