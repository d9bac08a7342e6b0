package registration

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sip/kept"
	"github.com/imsbox/imsbox/internal/sip/stack"
	"github.com/imsbox/imsbox/sip"
)

// The protected server port stays while the client port changes with each new
// set of associations (TS 33.203 7.4).
const (
	protectedServerPort = 45060
	clientPorts         = 100
)

// Agreement says whether AKA comes with a security agreement. TS 24.229 5.1.1.5.1 demands one, but
// no handset of the box can encrypt, so towards a real network it must do without.
type Agreement uint8

const (
	// Demanded refuses a challenge that has no agreement.
	Demanded Agreement = iota
	// Offered goes on without one if the P-CSCF ignores the offer.
	Offered
	// NoAgreement makes no offer.
	NoAgreement
)

func (c *Client) propose() {
	if c.USIM != nil && c.Agreement != NoAgreement {
		c.security.propose(c.agent.Host)
	}
}

// association is a set of IPsec security associations, as negotiated.
type association struct {
	// portC and portS are our client and server ports, and theirPort is the P-CSCF's server port.
	portC, portS, theirPort uint16
	verify                  kept.List // Security-Server, to be echoed unchanged (RFC 3329 2.3.1)
}

func (sa *association) serverPort() uint16 {
	if sa == nil {
		return stack.Port
	}
	return sa.portS
}

// security is the client's side of the agreement of TS 33.203 7.2.
type security struct {
	// spi and port are the client's in the latest proposal, and zero before the first.
	spi                uint32
	port, proposals    uint16
	current, temporary *association
	established        association // what current points to
}

// propose picks fresh SPIs and a client port that no association uses.
func (s *security) propose(host *engine.Host) {
	s.temporary = nil
	s.spi, s.port = 256+uint32(host.IntN(1<<30)), 0 // values under 256 are reserved
	for s.port == 0 || s.current != nil && s.port == s.current.portC {
		s.port = protectedServerPort + 1 + s.proposals%clientPorts
		s.proposals++
	}
}

func (s *security) offer(register *sip.Message) {
	if s.spi != 0 {
		register.Add(secagree.Client, secagree.Mechanism{
			Name: secagree.IPsec, Alg: secagree.HMACSHA1, EAlg: secagree.Null,
			SPIC: s.spi, SPIS: s.spi + 1, PortC: s.port, PortS: protectedServerPort,
		}.String())
		demandAgreement(register)
	}
}

// agree sets up the temporary associations from a 401.
func (s *security) agree(res *sip.Message) error {
	lines := res.Lines(secagree.Server)
	list, err := secagree.Parse(lines...)
	if err != nil {
		return fmt.Errorf("401 (REGISTER): %w", err)
	}
	theirs, ok := list.Choose()
	if !ok {
		return errors.New("the 401 (REGISTER) has no usable Security-Server")
	}
	s.temporary = &association{portC: s.port, portS: protectedServerPort, theirPort: theirs.PortS, verify: kept.ListOf(lines...)}
	return nil
}

// establish follows the 200 to a REGISTER. Without a challenge the old associations stay.
func (s *security) establish() {
	if s.temporary != nil {
		s.established = *s.temporary
		s.current, s.temporary = &s.established, nil
	}
}

func demandAgreement(req *sip.Message) {
	req.AddToken("Require", secagree.OptionTag)
	req.AddToken("Proxy-Require", secagree.OptionTag)
}

// Complete adds what each response of a UE needs.
func (c *Client) Complete(res *sip.Message) { c.locate(res, c.security.current) }

// locate names the access network, in any message that goes beyond the next hop
// but an ACK (TS 24.229 5.1.2A). It is not sent in the clear if it can be protected.
func (c *Client) locate(m *sip.Message, sa *association) {
	exempt := m.Method == sip.ACK || m.Method == sip.CANCEL || m.Status == 100
	if c.Access != "" && !exempt && (sa != nil || c.USIM == nil || c.Agreement == NoAgreement) && !m.Has("P-Access-Network-Info") {
		m.Add("P-Access-Network-Info", c.Access)
	}
}

// protect adds what a request needs on an association, which may be nil, and returns its hop.
func (c *Client) protect(req *sip.Message, sa *association) stack.Hop {
	c.locate(req, sa)
	flow, _ := c.agent.Locate(sip.URI{Scheme: "sip", Host: c.Proxy}) // without one the stack reports that there is no route
	if sa == nil {
		return stack.Hop{Flow: flow, Rport: true}
	}
	if req.Method != sip.ACK {
		req.Set(secagree.Verify, sa.verify.Strings()...)
		demandAgreement(req)
	}
	flow.LocalPort, flow.Remote = sa.portC, netip.AddrPortFrom(flow.Remote.Addr(), sa.theirPort)
	return stack.Hop{Flow: flow, ViaPort: sa.portS}
}
