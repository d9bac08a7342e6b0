// Package sdp stands in for the release's reader of session descriptions.
package sdp

import (
	"cmp"
	"fmt"

	pion "github.com/pion/sdp/v3"
)

// A Session is a session description.
type Session struct{ pion.SessionDescription }

// Parse reads one.
func Parse(text []byte) (*Session, error) {
	var s Session
	return &s, s.Unmarshal(text)
}

// An Origin is an o= line.
type Origin struct {
	User, Address string
	ID, Version   uint64
}

// Origin returns the session's.
func (s *Session) Origin() Origin {
	o := s.SessionDescription.Origin
	return Origin{o.Username, o.UnicastAddress, o.SessionID, o.SessionVersion}
}

// A Stream is a media description.
type Stream struct{ endpoint string }

// Streams returns the session's.
func (s *Session) Streams() (all []Stream) {
	for _, m := range s.MediaDescriptions {
		all = append(all, Stream{fmt.Sprint(cmp.Or(m.ConnectionInformation, s.ConnectionInformation), " ", m.MediaName.Port.Value)})
	}
	return all
}

// Endpoint returns where the stream is received.
func (s Stream) Endpoint() string { return s.endpoint }
