package serve

import (
	"fmt"
	"io"
	"net/netip"

	"github.com/imsbox/imsbox/internal/run/live"
	"github.com/imsbox/imsbox/internal/run/media"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/view/report"
)

// startMedia comes before the bridge opens, so that the capture knows the echo's host.
func (s *Server) startMedia() (err error) {
	config := s.config.Media
	if config.Ports.Streams() == 0 {
		return nil
	}
	config.Simulated = func(addr netip.Addr) *engine.Host { return s.bridge.Simulated(addr) }
	config.Do = func(work func()) { _ = s.bridge.Do(work) } // After the end there is nothing to do.
	config.Log = func(line string) { s.journal.printf("%s", printable(line)) }
	config.Vanished = s.journal.vanished
	s.media, err = media.Start(s.network, config)
	return err
}

// crossMedia is the bridge's hook for the media.
func (s *Server) crossMedia(c live.Crossing) {
	if s.media != nil {
		s.media.Cross(c)
	}
}

func (s *Server) hears(callID string) bool { return s.media != nil && s.media.Hears(callID) }

func (s *Server) closeMedia() {
	if s.media != nil {
		s.media.Close()
	}
}

// streams lists the media for the live page.
func (s *Server) streams() []report.Stream {
	if s.media == nil {
		return nil
	}
	calls := s.media.Calls()
	list := make([]report.Stream, min(len(calls), maxShown))
	for i := range list {
		c := calls[i]
		list[i] = report.Stream{
			User: printable(c.User), Hears: printable(c.Hears), Codec: printable(c.Codec), Ended: c.Ended,
			Sent: c.Sent, Received: c.Received, Lost: c.Lost, LostByPhone: c.LostByPhone, Dropped: c.Dropped,
		}
	}
	return list
}

func (s *Server) writeMedia(w io.Writer) {
	if s.media == nil {
		return
	}
	fmt.Fprintf(w, "Media use the UDP ports %s.", s.config.Media.Ports)
	if len(s.media.Echoes) > 0 {
		fmt.Fprintf(w, " Call %s to hear yourself.", s.media.Echoes[0])
	}
	fmt.Fprintln(w)
}
