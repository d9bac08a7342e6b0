// Package topology describes a network as plain data: operators and their
// nodes, subscribers, application servers, timers and links. Whatever is left
// out has a default, which [Build] fills in.
package topology

import (
	"time"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
)

// A Network is everything that a box is built from. Names of nodes, subscribers
// and devices share one namespace.
type Network struct {
	// Seed decides every id, key vector and fault. Default: 1.
	Seed uint64 `yaml:"seed"`
	// IPv6 gives the nodes IPv6 addresses instead of IPv4.
	IPv6 bool `yaml:"ipv6"`
	// Operators are the IMS networks. Default: one, named home.
	Operators []Operator `yaml:"operators"`
	// Subscribers are the users of all operators.
	Subscribers []Subscriber `yaml:"subscribers"`
	// Servers are the application servers. Those of the built-in services are
	// added when a subscriber needs them.
	Servers []Server `yaml:"servers"`
	// MCID holds the settings of the MCID servers.
	MCID mcid.Settings `yaml:"mcid"`
	// SCC holds the settings of the SCC servers.
	SCC SCC `yaml:"scc"`
	// USSD lists the menus and services that subscribers reach by dialling a code.
	USSD []USSD `yaml:"ussd"`
	// Peers are other networks, played by a script or an outside program.
	// Default: the trusted peer nni, which owns partner.example.
	Peers []Peer `yaml:"peers"`
	// Timers apply to all nodes.
	Timers Timers `yaml:"timers"`
	// Latency is the one-way delay of a link, at most 10 s. Default: 1 ms. The
	// links to the HSS and the PCRF have none, unless they are listed.
	Latency time.Duration `yaml:"latency"`
	// Links holds the links that differ from the rest.
	Links []Link `yaml:"links"`
	// Faults is what goes wrong. Default: nothing.
	Faults Faults `yaml:"faults"`
}

// An Operator is one IMS network. Its nodes have the hosts <name>.<domain>.
// Those of the first operator are named pcscf, scscf and so on by default,
// those of the others <operator>-pcscf.
type Operator struct {
	// Name is what subscribers, servers and other operators call it.
	Name string `yaml:"name"`
	// PLMN is the MCC and MNC. Default: 00101, then 00102 and so on.
	PLMN string `yaml:"plmn"`
	// Domain is the home domain. Default: the PLMN's (TS 23.003 13.2).
	Domain string `yaml:"domain"`
	// Trusts names the operators in this one's trust domain (RFC 3325). All
	// operators are interconnected, trusted or not.
	Trusts []string `yaml:"trusts"`
	// HSS is the name of the HSS.
	HSS string `yaml:"hss"`
	// ICSCF is the name of the I-CSCF.
	ICSCF string `yaml:"icscf"`
	// PCSCFs are the P-CSCFs. Default: one.
	PCSCFs []PCSCF `yaml:"pcscfs"`
	// SCSCFs are the S-CSCFs. Default: one.
	SCSCFs []SCSCF `yaml:"scscfs"`
	// Capabilities are what some of the S-CSCFs can do, for subscribers who need it.
	Capabilities []Capability `yaml:"capabilities"`
	// MGCFs lead to the PSTN. Default: the first operator has one for +1303;
	// an empty list means none.
	MGCFs []MGCF `yaml:"mgcfs"`
	// ATCFs serve the subscribers that name them. Default: one.
	ATCFs []ATCF `yaml:"atcfs"`
	// MSC is the name of the MSC server, which runs if a subscriber here has continuity.
	MSC string `yaml:"msc"`
	// Emergency holds the settings for emergency calls.
	Emergency Emergency `yaml:"emergency"`
}

// A PCSCF is a UE's point of entry.
type PCSCF struct {
	// Name is the node's name.
	Name string `yaml:"name"`
}

// An SCSCF registers subscribers and runs their filter criteria.
type SCSCF struct {
	// Name is the node's name.
	Name string `yaml:"name"`
}

// An MGCF interworks with one PSTN exchange.
type MGCF struct {
	// Name is the node's name.
	Name string `yaml:"name"`
	// Prefixes are the numbers that break out here, such as +1303. The longest
	// match among an operator's MGCFs wins; + alone matches every number.
	Prefixes []Number `yaml:"prefixes"`
	// Exchange is the name of the exchange. Default: pstn for the MGCF named
	// mgcf, otherwise <name>-pstn.
	Exchange string `yaml:"exchange"`
	// Circuits is how many calls the link to the exchange carries, 1 to 4095. Default: 30.
	Circuits int `yaml:"circuits"`
	// Country is the country code whose numbers are national ones in ISUP. Default: +1.
	Country Number `yaml:"country"`
	// MCID is what becomes of a request for the caller's identity. Default: interwork.
	MCID MCIDInterworking `yaml:"mcid" enum:"interwork,decline,ignore"`
	// NoHolding clears the MCID holding indicators instead of passing them on.
	NoHolding bool `yaml:"no_holding"`
	// Timers apply to the MGCF and its exchange.
	Timers ISUPTimers `yaml:"timers"`
}

// An ATCF anchors calls in the serving network for SRVCC.
type ATCF struct {
	// Name is the node's name.
	Name string `yaml:"name"`
	// STNSR is the number that MSC servers call to reach it. Default: the next from +12015550110.
	STNSR Number `yaml:"stn_sr"`
	// NoAnchoring keeps speech out of its gateway, so that each handover reaches the far end.
	NoAnchoring bool `yaml:"no_anchoring"`
}

// A Peer is another network at the NNI.
type Peer struct {
	// Name is the node's name.
	Name string `yaml:"name"`
	// Domain is the domain that is routed to it. Default: <name>.example.
	Domain string `yaml:"domain"`
	// Prefixes are the numbers that are routed to it.
	Prefixes []Number `yaml:"prefixes"`
	// Trusted puts it in every operator's trust domain (RFC 3325).
	Trusted bool `yaml:"trusted"`
	// Diversion says that it reads the Diversion header field in place of History-Info (RFC 7544).
	Diversion bool `yaml:"diversion"`
	// External is where an outside program plays the peer on the wall clock.
	External Endpoint `yaml:"external"`
}

// A Server is an application server.
type Server struct {
	// Name is the node's name.
	Name string `yaml:"name"`
	// Kind is the built-in service that it runs. Default: the kind that it is
	// named after, otherwise forward.
	Kind ServerKind `yaml:"kind" enum:"forward,mcid,mmtel,scc"`
	// Service, if set, runs in place of the built-in one. Only Go can set it.
	Service as.Service `yaml:"-"`
	// SMS makes it its operator's gateway for short messages, with these settings.
	SMS *ServiceCentre `yaml:"sms"`
	// MWI makes it the server that tells its operator's phones of waiting messages.
	MWI bool `yaml:"mwi"`
	// Operator runs the server. Default: the first.
	Operator string `yaml:"operator"`
	// Host is its host in SIP URIs. Default: <name>.<domain>.
	Host string `yaml:"host"`
	// Identities are the public service identities that lead straight to it: SIP
	// or tel URIs, with any regular expression between two exclamation marks.
	Identities []string `yaml:"identities"`
	// External is where an outside program plays the server on the wall clock.
	External Endpoint `yaml:"external"`
}

// A ServerKind is a built-in service.
type ServerKind string

// The built-in services. KindForward passes everything on unchanged.
const (
	KindForward ServerKind = "forward"
	KindMCID    ServerKind = "mcid"
	KindMMTel   ServerKind = "mmtel"
	KindSCC     ServerKind = "scc"
)

// Timers are the protocol timers. Zero stands for the default.
type Timers struct {
	// T1 estimates the round trip (RFC 3261 17.1.1.1): 10 ms to 10 s. Default: 500 ms.
	T1 time.Duration `yaml:"t1"`
	// T2 caps the interval of retransmissions: T1 to 2 min. Default: 8 times T1.
	T2 time.Duration `yaml:"t2"`
	// T4 is how long a message may stay in the network: 10 ms to 2 min. Default: 5 s.
	T4 time.Duration `yaml:"t4"`
	// C is how long a proxy lets an INVITE ring (RFC 3261 16.6): 1 s to 1 h. Default: 181 s.
	C time.Duration `yaml:"c"`
	// AS is how long an S-CSCF waits for a server's first sign of life before
	// default handling applies: T1 to 64 times T1. Default: 8 times T1.
	AS time.Duration `yaml:"as"`
	// Diameter is how long a node waits for the HSS or the PCRF: 10 ms to 64 times T1.
	// Default: 10 times T1.
	Diameter time.Duration `yaml:"diameter"`
	// MinExpires is the shortest registration; less gets 423. Default: 1 min.
	MinExpires time.Duration `yaml:"min_expires"`
	// MaxExpires is the longest registration that is granted. Default: 600000 s.
	MaxExpires time.Duration `yaml:"max_expires"`
}

// A Link is the path between two nodes, in both directions.
type Link struct {
	// Between names the two nodes.
	Between [2]string `yaml:"between"`
	// Latency is the one-way delay. Default: the network's.
	Latency time.Duration `yaml:"latency"`
}

// Default returns the network that the documentation describes: one operator
// with the subscribers alice, bob and carol, an MGCF for +1303 and the trusted
// peer nni.
func Default() Network {
	n := Network{Subscribers: []Subscriber{{Name: "alice"}, {Name: "bob"}, {Name: "carol", Simulated: true}}}
	n.completeNodes()
	return n
}

// Operator returns the operator of that name, or nil. No name means the first.
func (n *Network) Operator(name string) *Operator {
	for i := range n.Operators {
		if name == "" || n.Operators[i].Name == name {
			return &n.Operators[i]
		}
	}
	return nil
}

// Subscriber returns the subscriber of that name, or nil.
func (n *Network) Subscriber(name string) *Subscriber {
	for i := range n.Subscribers {
		if n.Subscribers[i].Name == name {
			return &n.Subscribers[i]
		}
	}
	return nil
}

// Server returns the server of that name, or nil.
func (n *Network) Server(name string) *Server {
	for i := range n.Servers {
		if n.Servers[i].Name == name {
			return &n.Servers[i]
		}
	}
	return nil
}
