package as

import (
	"net/netip"

	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/sip"
)

// receive takes a request outside any dialog.
func (s *Server) receive(in *dialog.Incoming) {
	if !s.takeKey(in) {
		s.begin(in)
	}
}

// takeKey reports whether a request is the media edge's report of a key that has come in RTP.
// The hooks of that call see it as an INFO, so that a service need not know how a phone sends its keys.
func (s *Server) takeKey(in *dialog.Incoming) bool {
	if !s.agent.IsMediaEdge(in.Tx.ReplyTo.Remote.Addr()) {
		return false
	}
	at, _ := netip.ParseAddrPort(in.Msg.Get(asnode.MediaEndpoint))
	leg := s.listener(at)
	if leg == nil {
		in.Reject(404, "", "no call of this server has its media there")
		return true
	}
	in.Reply(200)
	r := leg.session.newRequest(in, leg)
	r.Method = sip.INFO
	for r.hook < len(r.session.onRequest) && !r.taken {
		r.hook++
		r.session.onRequest[r.hook-1](r)
	}
	return true
}

// listener returns the leg on which the server itself takes speech at an endpoint, or nil.
func (s *Server) listener(at netip.AddrPort) (found *Leg) {
	for id, leg := range s.legs {
		if at.IsValid() && leg.Alive() && leg.listensAt() == at && (found == nil || id.LocalTag < found.ID().LocalTag) {
			found = leg
		}
	}
	return found
}

func (l *Leg) listensAt() netip.AddrPort {
	if l.player != nil {
		if audio, ok := l.player.media.Local().Stream(sdp.Audio); ok {
			return audio.Endpoint()
		}
	}
	if l.peer == nil { // The service has written the SDP itself.
		return sdp.SpeechAt(l.LocalSDP())
	}
	return netip.AddrPort{}
}
