package media

import (
	"fmt"

	"github.com/imsbox/imsbox/internal/ims/asnode"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// pressed tells a server of a key that has come in RTP, as a media server would. An INFO in the
// phone's own dialog would use up a CSeq, and the phone's next request would then be refused.
func (l *leg) pressed(key string) {
	e, node := l.edge, l.voice.node
	if l.stream == nil || node == nil {
		return
	}
	e.config.Log(fmt.Sprintf("media %s: key %s for %s", l.user, key, node.Name))
	if node.Role != trace.AS {
		return
	}
	from, to := sip.Address{URI: e.reporter.URI("")}, sip.Address{URI: e.network.URI(node.Name)}
	report := sip.NewRequest(sip.MESSAGE, to.URI).Apply(
		sip.With("Max-Forwards", "70"), sip.With("From", from.WithTag(e.reporter.ID()).String()), sip.With("To", to.String()),
		sip.With("Call-ID", e.reporter.ID()), sip.With("CSeq", "1 MESSAGE"), sip.With(asnode.MediaEndpoint, l.voice.at.String()),
		sip.WithBody("application/dtmf-relay", []byte("Signal="+key+"\r\n")),
	)
	e.reporter.Why("RFC 4733", "the phone has sent the key "+key+" in its RTP")
	e.reporter.Send(report, stack.Hop{}, func(*sip.Message) {})
}
