package scc

import (
	"slices"

	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// parse returns nil for a description that is missing or unreadable.
func parse(body []byte) *sdp.Session {
	session, err := sdp.Parse(body)
	if err != nil {
		return nil
	}
	return session
}

func withSDP(s *sdp.Session) sip.Edit {
	if s == nil {
		return func(*sip.Message) {}
	}
	return sip.WithSDP(s.Bytes())
}

// inUse returns the streams that are not disabled.
func inUse(s *sdp.Session) []sdp.Stream {
	if s == nil {
		return nil
	}
	return slices.DeleteFunc(s.Streams(), sdp.Stream.Disabled)
}

// kindsOf returns the kinds of media that a description has over IP.
func kindsOf(s *sdp.Session) []sdp.Kind {
	var kinds []sdp.Kind
	for _, st := range inUse(s) {
		if !st.Circuit() && !slices.Contains(kinds, st.Kind()) {
			kinds = append(kinds, st.Kind())
		}
	}
	return kinds
}

// only returns a copy of s in which the media of all other kinds are disabled.
func only(s *sdp.Session, kinds []sdp.Kind) *sdp.Session {
	if s == nil {
		return new(sdp.Session)
	}
	s = s.Clone()
	for _, st := range s.Streams() {
		if !slices.Contains(kinds, st.Kind()) {
			st.Disable()
		}
	}
	return s
}

func hasSpeech(s *sdp.Session) bool {
	_, ok := s.Stream(sdp.Audio)
	return ok
}

func usesPreconditions(s *sdp.Session) bool {
	return slices.ContainsFunc(inUse(s), func(st sdp.Stream) bool {
		_, ok := st.Preconditions()
		return ok
	})
}

// sameMedia reports whether the reader of one description need not be told of the other.
func sameMedia(a, b *sdp.Session) bool {
	return slices.EqualFunc(inUse(a), inUse(b), func(x, y sdp.Stream) bool {
		return x.Kind() == y.Kind() && x.Endpoint() == y.Endpoint() && x.Direction() == y.Direction() &&
			slices.Equal(x.Codecs(), y.Codecs())
	})
}

// hasLinesOf reports whether an offer has the media lines of an access, in their order (TS 24.237 10.3.2).
func hasLinesOf(offer *sdp.Session, a *access) bool {
	if len(a.legs()) == 0 {
		return true
	}
	source := parse(a.legs()[0].RemoteSDP())
	if source == nil {
		return true
	}
	want, got := source.Streams(), offer.Streams()
	return len(got) >= len(want) && slices.EqualFunc(want, got[:len(want)], func(x, y sdp.Stream) bool { return x.Kind() == y.Kind() })
}
