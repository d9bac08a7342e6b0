package harness

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/continuity"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// Particulars gives the values that an outside node must be set up with, which a test's own words leave out.
func (r *Run) Particulars(node string) string {
	n := r.Topology
	if s := r.Subscriber(node); s != nil {
		return fmt.Sprintf("Its outbound proxy is %s, its domain %s, and its user %s (digest) or %s (AKA).",
			r.Reached(node), n.Operator(s.Operator).Domain, s.Name, s.PrivateID)
	}
	if home := r.OperatorOf(node); home != nil && n.Server(node) == nil {
		return fmt.Sprintf("The other nodes are at %s, and the domain is %s. Handsets and untrusted networks send from other ports.", r.Reached(node), home.Domain)
	}
	if n.Server(node) == nil {
		return fmt.Sprintf("The I-CSCF is at %s, and the domain is %s.", r.Reached(node), n.Operators[0].Domain)
	}
	text := fmt.Sprintf("The S-CSCF is at %s, and the domain is %s.", r.Reached(node), n.Operator(n.Server(node).Operator).Domain)
	text += servedBy(n, n.Server(node))
	if n.Server(node).Kind == topology.KindMCID {
		text = fmt.Sprintf("T_MCID-BYE is %v and T_O-ID is %v. %s", *n.MCID.ByeTimer, n.MCID.IdentityTimer, text)
	}
	if n.Server(node).Kind == topology.KindSCC {
		text = sccSettings(n, n.Server(node)) + " " + text
	}
	return text
}

// sccSettings gives the addresses and timers that a test presumes of an SCC AS.
func sccSettings(n *topology.Network, server *topology.Server) string {
	s, own := n.SCC, sip.URI{Scheme: "sip", Host: server.Host}
	return fmt.Sprintf("Its STN-SR is %s, its static STN %s, its PSI DN %s, its static STI %s and its PS to PS STI %s. "+
		"It releases a source leg after %v, and holds a remote leg for %v.", s.STNSR, s.STN, s.PSIDN,
		continuity.STI(s.StaticSTI, continuity.StaticSTI, own), continuity.STI(s.PSToPSSTI, continuity.PSToPSSTI, own),
		s.SourceRelease, s.RemoteHold)
}

// servedBy names the identities of a server's users, since an outside one cannot ask the HSS.
func servedBy(n *topology.Network, server *topology.Server) string {
	const most = 5 // A test has few users, whatever the topology has.
	var users []string
	for _, s := range n.Subscribers {
		if len(users) == most || !slices.ContainsFunc(s.IFCs, func(c ifc.Criterion) bool { return strings.Contains(c.Server, server.Host) }) {
			continue
		}
		var identities []string
		for _, id := range s.Identities {
			if !id.Barred {
				identities = append(identities, id.URI)
			}
		}
		users = append(users, fmt.Sprintf(" %s is %s.", s.Name, strings.Join(identities, " and ")))
	}
	return strings.Join(users, "")
}
