package sdp

import (
	"math"
	"slices"
)

// line is an agent's state for one m-line.
type line struct {
	kind    Kind
	protos  []string
	formats []string // for a disabled line, which has no codecs
	codecs  []Codec
	// numbered is what each payload number has stood for, on either side.
	numbered  []Codec
	ambiguous bool // the peer's answer kept several codecs
	direction Direction
	peerHolds bool
	foreign   bool // the peer uses the other version of IP
	// table is the local status table, and stated what the latest description said of it.
	table, stated Preconditions
}

var rtpAVP = []string{"RTP", "AVP"}

func (l line) enabled() bool          { return len(l.codecs) > 0 }
func (l line) hasPreconditions() bool { return l.enabled() && l.table != nil }
func (l line) isVideo() bool          { return l.enabled() && l.kind == Video }

func (a *Agent) codecsOf(kind Kind) []Codec {
	if kind == Audio {
		return withDTMF(a.cfg.Offers)
	}
	return []Codec{H264}
}

// open adds a stream, in the slot of a disabled one of its kind if there is one (RFC 3264 8.1).
func (a *Agent) open(lines []line, kind Kind) []line {
	l := line{kind: kind, protos: rtpAVP, formats: []string{"0"}, codecs: a.codecsOf(kind)}
	l.foreign = slices.ContainsFunc(lines, func(other line) bool { return other.foreign })
	if a.cfg.Preconditions && (a.remote == nil || a.UsesPreconditions()) {
		// The peer may not know preconditions, so its side is optional (TS 24.229 6.1.2).
		l.table = Preconditions{QoS(Local, Inactive, Mandatory), QoS(Remote, Inactive, Optional)}
	}
	i := slices.IndexFunc(lines, func(other line) bool { return other.kind == kind })
	if i < 0 {
		return append(lines, l)
	}
	l.numbered = lines[i].numbered
	l.codecs = l.extend(nil, l.codecs)
	lines[i] = l
	return lines
}

// applyVideo adds, revives or disables the video line, as configured.
func (a *Agent) applyVideo(lines []line) []line {
	if a.cfg.Video && !slices.ContainsFunc(lines, line.isVideo) {
		return a.open(lines, Video)
	}
	for i, l := range lines {
		if l.kind == Video && !a.cfg.Video {
			lines[i].codecs = nil
		}
	}
	return lines
}

// remember notes what the payload numbers of a description stand for.
func (l *line) remember(codecs []Codec) {
	if l.numbered == nil {
		l.numbered = codecs
		return
	}
	for _, c := range codecs {
		if !slices.ContainsFunc(l.numbered, func(old Codec) bool { return old.Payload == c.Payload && old.sameFormat(c) }) {
			l.numbered = append(slices.Clip(l.numbered), c)
		}
	}
}

// extend appends the codecs of more that are new. A payload number keeps its
// meaning for the whole session (RFC 3264 8.3.2).
func (l line) extend(codecs, more []Codec) []Codec {
	all := slices.Clone(codecs)
	for _, c := range more {
		if slices.ContainsFunc(all, c.Is) {
			continue
		}
		taken := func(used Codec) bool { return used.Payload == c.Payload && !used.sameFormat(c) }
		for range lastPayload - firstDynamic + 1 {
			if !slices.ContainsFunc(all, taken) && !slices.ContainsFunc(l.numbered, taken) {
				all = append(all, c)
				break
			}
			if c.Payload++; c.Payload < firstDynamic || c.Payload > lastPayload {
				c.Payload = firstDynamic
			}
		}
	}
	return all
}

// answerLine answers the i-th stream of an offer (RFC 3264 6.1). before is that line so far.
func (a *Agent) answerLine(i int, st Stream, before line) line {
	name := st.media.MediaName
	l := line{kind: st.Kind(), protos: name.Protos, formats: name.Formats}
	if len(l.formats) == 0 {
		l.formats = []string{"0"} // even a rejected stream has one
	}
	if before.kind == l.kind {
		l.numbered = before.numbered
	}
	addr := st.Endpoint().Addr()
	if p := st.Protocol(); st.Disabled() || p != "RTP/AVP" && p != "RTP/AVPF" || addr.IsMulticast() || a.port(i) > math.MaxUint16 {
		return l
	}
	offered := st.Codecs()
	switch {
	case l.kind == Audio:
		l.codecs = a.chooseSpeech(offered)
	case l.kind == Video && a.cfg.Video:
		l.codecs = choose(offered, []Codec{H264})
	}
	l.remember(offered)
	theirs := peerDirection(st)
	l.direction, l.peerHolds = theirs.Reverse()&a.wish(), !theirs.Receives()
	if l.foreign = before.foreign; addr.IsValid() && !addr.IsUnspecified() {
		l.foreign = addr.Is4() != a.cfg.Endpoint.Addr().Is4()
	}
	if p, ok := st.Preconditions(); ok && a.cfg.Preconditions && l.enabled() {
		l.table = a.answerTable(before.table, p)
		l.stated = l.table.asking()
	}
	return l
}

// accept narrows an offered line to what the answer kept.
func (l *line) accept(st Stream) {
	if st.Disabled() || st.Kind() != l.kind {
		l.codecs = nil
	}
	if !l.enabled() || st.Circuit() {
		return
	}
	answered, several := st.Codecs(), len(slices.DeleteFunc(slices.Clone(l.codecs), Codec.IsDTMF)) > 1
	var kept int
	l.codecs, kept = agreed(l.codecs, answered)
	l.ambiguous = several && kept > 1
	l.remember(answered)
	if l.direction.Sends() { // otherwise the answer had no choice
		l.peerHolds = !peerDirection(st).Receives()
	}
	if l.table != nil {
		p, _ := st.Preconditions()
		l.table = acceptTable(l.table, p)
	}
}

// peerDirection also understands the old way to hold, c=0.0.0.0 (RFC 3264 8.4).
func peerDirection(st Stream) Direction {
	if st.Endpoint().Addr().IsUnspecified() {
		return st.Direction() &^ RecvOnly
	}
	return st.Direction()
}
