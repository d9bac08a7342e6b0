package stack

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
)

func TestTheShortCutReadsOnlyWhatANodeWrote(t *testing.T) {
	const text = "INFO sip:b@h SIP/2.0\r\nVia: SIP/2.0/UDP h\r\nFrom: <sip:a@h>\r\nTo: <sip:b@h>\r\nCall-ID: mine\r\nCSeq: 1 INFO\r\nContent-Length: 0\r\n\r\n"
	from, to := netip.MustParseAddrPort("192.0.2.1:5060"), netip.MustParseAddrPort("192.0.2.2:5060")
	flow := engine.Flow{Transport: trace.UDP, LocalPort: from.Port(), Remote: to}
	for name, c := range map[string]struct {
		send     func(*engine.Engine, *engine.Host, []byte)
		shortCut bool
	}{
		"a node's message": {func(_ *engine.Engine, h *engine.Host, data []byte) { _ = h.Send(flow, data) }, true},
		"raw bytes":        {func(_ *engine.Engine, h *engine.Host, data []byte) { _ = h.SendRaw(flow, data) }, false},
		"an injected packet": {func(e *engine.Engine, _ *engine.Host, data []byte) {
			e.Inject(trace.Packet{Src: from, Dst: to, Transport: trace.UDP, Data: data})
		}, false},
		"what a fault rewrote": {func(e *engine.Engine, h *engine.Host, data []byte) {
			e.Fault = func(p *trace.Packet) { p.Forged = true }
			_ = h.Send(flow, data)
		}, false},
	} {
		e, data := engine.New(1), []byte(text)
		e.AddHost(trace.Node{Name: "receiver", Addr: to.Addr()}, "")
		c.send(e, e.AddHost(trace.Node{Name: "sender", Addr: from.Addr()}, ""), data)
		require.Len(t, e.Trace.Packets, 1, name)

		assert.Equal(t, c.shortCut, new(Stack).readOwn(e.Trace.Packets[0]) != nil, name)
	}
}
