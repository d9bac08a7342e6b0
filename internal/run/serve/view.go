package serve

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/imsbox/imsbox/internal/view/report"
	"github.com/imsbox/imsbox/topology"
)

// maxAccounts is how many accounts the banner lists.
const maxAccounts = 10

// Banner says where the server listens, and how to point a phone at it. Scripts
// wait for its first line, which starts with "ready".
func (s *Server) Banner() string {
	var text strings.Builder
	var addrs []string
	for _, addr := range s.Addrs() {
		addrs = append(addrs, addr.String())
	}
	proxy, n := addrs[0], s.network.Topology
	switch first := s.Addrs()[0]; {
	case s.config.Advertise.Host != "":
		proxy = s.config.Advertise.String()
	case first.Addr().IsUnspecified():
		proxy = fmt.Sprintf("<this machine>:%d", first.Port())
	}
	fmt.Fprintf(&text, "ready on %s (UDP and TCP)\n\n", strings.Join(addrs, " and "))
	fmt.Fprintf(&text, "Give a softphone the domain %s, the outbound proxy sip:%s and an account:\n\n", n.Operators[0].Domain, proxy)
	writeAccounts(&text, n)
	for _, server := range n.Servers {
		if server.External.Addr.IsValid() {
			fmt.Fprintf(&text, "The server %s is at %s.\n", server.Name, server.External)
		}
	}
	for _, peer := range n.Peers {
		if peer.External.Addr.IsValid() {
			fmt.Fprintf(&text, "The network %s is at %s.\n", peer.Domain, peer.External)
		}
	}
	writeCentres(&text, n)
	s.writeDoors(&text)
	s.writeMedia(&text)
	s.writeDiameter(&text)
	s.writeUt(&text)
	return text.String()
}

// writeAccounts prints no secret that a topology has set.
func writeAccounts(w io.Writer, n *topology.Network) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  USER\tPASSWORD\tNUMBER\tPRIVATE IDENTITY (AKA)")
	for _, s := range n.Subscribers[:min(len(n.Subscribers), maxAccounts)] {
		password, private := s.Password, s.PrivateID
		if s.Simulated {
			password, private = "-", "simulated: answers every call"
		} else if password != s.Name {
			password = "(as set)"
		}
		fmt.Fprintf(table, "  %s\t%s\t%s\t%s\n", s.Name, password, s.Number, private)
	}
	_ = table.Flush() // It is written to memory.
	if more := len(n.Subscribers) - maxAccounts; more > 0 {
		fmt.Fprintf(w, "  and %d more\n", more)
	}
	fmt.Fprintln(w)
}

// State returns the network as it is now. It needs Config.Watched, and is for
// other goroutines than Run's.
func (s *Server) State() (report.State, error) {
	var state report.State
	var known []phone
	err := s.bridge.Do(func() {
		state = report.State{Trace: s.recorder.snapshot(), Registrations: s.registrations(), Calls: s.journal.calls(time.Now(), s.hears), Streams: s.streams()}
		known = s.journal.phones.all()
	})
	if err != nil {
		return report.State{}, err
	}
	giveLanes(state.Trace, known)
	return state, nil
}

func (s *Server) registrations() []report.Registration {
	var list []report.Registration
	for i := 0; i < len(s.network.Topology.Subscribers) && len(list) < maxShown; i++ {
		name := s.network.Topology.Subscribers[i].Name
		for _, contact := range s.network.Contacts(name) {
			list = append(list, report.Registration{User: name, Contact: contact.URI.String()})
		}
	}
	return list
}
