package mgcf

import (
	"errors"
	"net/netip"

	"github.com/imsbox/imsbox/internal/ims/charging"
	"github.com/imsbox/imsbox/internal/node"
	"github.com/imsbox/imsbox/internal/sip/dialog"
	"github.com/imsbox/imsbox/internal/sip/sdp"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/internal/ss7/circuit"
	"github.com/imsbox/imsbox/internal/ss7/interwork"
	"github.com/imsbox/imsbox/isup"
	"github.com/imsbox/imsbox/sip"
)

type gateway struct {
	*dialog.Agent
	cfg      node.MGCFConfig
	circuits *circuit.Group
	mcid     interwork.MCID
	ioi      charging.IOI
	sessions map[sip.DialogID]*session
	ports    int // how many sessions have had a media port
}

// Start runs an MGCF, and returns its end of the circuits. Only the box can call it.
func Start(cfg node.MGCFConfig) *circuit.Group {
	g := &gateway{Agent: dialog.New(cfg.Host), cfg: cfg, mcid: interwork.MCID{Plan: cfg.Plan, Holding: cfg.Holding}}
	cfg.Link.Location = interwork.BeyondInterworking
	g.circuits = circuit.New(cfg.Host, cfg.Link, g.fromPSTN)
	g.ioi, g.sessions = charging.NetworkIOI(cfg.Plan.Domain), map[sip.DialogID]*session{}
	g.OnRequest, g.Prepare, g.Capabilities = g.request, g.prepare, capabilities
	// Its own host is reachable from anywhere, and says nothing of the caller (TS 24.229 5.5.1, RFC 5627 4.3).
	gruu := g.URI("")
	gruu.Params += ";gr"
	g.Contact = sip.Address{URI: gruu}.String()
	return g.circuits
}

// prepare completes each request in a dialog, whichever layer has made it.
func (g *gateway) prepare(req *sip.Message) stack.Hop {
	if s := g.sessions[dialog.IDOf(req).Reverse()]; s != nil {
		s.complete(req)
	}
	return stack.Hop{}
}

// newMedia returns the gateway's end of a new session, on ports of its own.
func (g *gateway) newMedia() *sdp.Agent {
	const firstPort, ports = 20000, 20000
	port := firstPort + 4*g.ports%ports
	g.ports++
	media := sdp.NewAgent(sdp.Config{
		Endpoint: netip.AddrPortFrom(g.Addr, uint16(port)), SessionID: g.Uint64() >> 32,
		Offers: []sdp.Codec{sdp.AMRWB, sdp.AMR, sdp.PCMA, sdp.PCMU}, Preconditions: true, Sound: g.Sound,
	})
	media.Reserve()
	return media
}

// call is what the two directions of interworking share.
type call struct {
	*gateway
	// trunk is nil while a call from the IMS waits for its preconditions.
	trunk *circuit.Call
	// vector holds the charging identifier of the INVITE.
	vector charging.Vector
	// asked is the dialog in which the caller's identity is being asked for.
	asked *dialog.Dialog
}

// sent takes the outcome of sending ISUP. SIP may still bring news of a call
// whose circuit has gone, and that is no fault.
func (c *call) sent(err error) {
	if err != nil && !errors.Is(err, circuit.ErrEnded) {
		c.Whyf("", "could not send ISUP: %v", err)
	}
}

func (c *call) onCircuit() bool { return c.trunk != nil && !c.trunk.Ended() }

// release sends REL, if the call has a circuit.
func (c *call) release(cause isup.Cause, clause, why string) {
	if c.onCircuit() {
		c.Whyf(clause, "%s, which gives cause %s", why, cause)
		c.trunk.Release(cause)
	}
}

// lost releases the circuit of a session that SIP has given up on.
func (c *call) lost() {
	c.release(c.circuits.Cause(circuit.CauseTimerExpiry), "TS 29.163 7.2.3", "the SIP side has stopped responding")
}

// unmapped notes a message, such as SUS or RES, that has no counterpart in SIP.
func (c *call) unmapped(m isup.Message) {
	c.Whyf("TS 29.163 7.2.3", "%s causes no SIP message", m.Type)
}
