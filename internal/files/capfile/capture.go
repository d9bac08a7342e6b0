package capfile

import (
	"net/netip"
	"time"

	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// Capture is what a capture file holds. Frames are numbered from 1, as Wireshark
// numbers them, and every time is counted from the earliest frame.
type Capture struct {
	// Trace has one packet for each message on each hop, and one node for each lane.
	// Its bytes are those of the file, keys included; [Capture.View] hides them.
	Trace *trace.Trace
	// Messages[i] tells more of Trace.Packets[i], whose ID is i+1.
	Messages []*Message
	Lanes    []Lane

	Gaps     []Gap     // what the capture is known to have missed, in order of frame
	Refusals []Refusal // what the network or a host refused below SIP, in order of frame
	Lookups  []Lookup  // the DNS queries that failed, in order of frame
	Media    []Media   // in order of first frame

	Frames   int
	Duration time.Duration // up to the last frame of any kind
	CutShort bool          // the file ends in mid-frame, or is damaged from some point on
	Other    []Count       // the traffic that was passed over, commonest first
	Warnings []string      // whole sentences for the user, with no text from the file
}

// Message returns the message with that ID, or nil.
func (c *Capture) Message(id int) *Message {
	if id < 1 || id > len(c.Messages) {
		return nil
	}
	return c.Messages[id-1]
}

// Protocol is the kind of a message.
type Protocol string

// The protocols that are read.
const (
	SIP      Protocol = "SIP"
	Diameter Protocol = "Diameter"
	ISUP     Protocol = "ISUP" // always in M3UA; what came in M2PA or M2UA is wrapped anew
)

// Message is one message on one hop, however many taps saw it. Its packet's Source is
// the message that the sender here passes on; its Cause is that, or the likeliest other.
type Message struct {
	*trace.Packet
	Protocol Protocol
	// Parsed is a SIP message, or as much as could be read of it; Packet.Problem then
	// says what is wrong. It is never nil for SIP, and always nil for the others.
	Parsed *sip.Message
	// Decoded is a Diameter message, in the same way. It is never nil for Diameter, and always nil for the others.
	Decoded *diameter.Message

	Frames  []int  // the frame that completed it at each tap; the first is the one to quote
	Partial bool   // the capture holds only its start; a Gap says why
	SPI     uint32 // of the ESP that carried it, or zero
	Tunnel  bool   // it was seen inside GTP-U

	Repeats int // ID of the first message of which this is a retransmission, or zero
	Request int // of a response or an answer: ID of its request on the same hop, or zero
	// Call is shared by all SIP and ISUP of one Call-ID or seizure of a circuit, and of
	// the legs that a B2BUA or an MGCF tied to it. It counts from 1, and is zero for Diameter.
	Call int

	sightings []place
	hop
}

// Lane is one node, as far as a capture can tell.
type Lane struct {
	Name    string
	Role    trace.Role       // empty if what it sends does not tell
	Ends    []netip.AddrPort // every address and port that it used
	Because string           // why it has that role, in a few words
}

// GapKind says why something could not be read.
type GapKind string

// The kinds of Gap.
const (
	LostFragment GapKind = "lost-fragment" // a datagram of which no tap has every fragment
	TCPGap       GapKind = "tcp-gap"       // bytes that are missing from a connection that carries signalling
	Snapped      GapKind = "snapped"       // signalling cut off by the capture's snapshot length
	Encrypted    GapKind = "encrypted-esp" // ESP that no key in the capture opens; one Gap for each SPI
	TLS          GapKind = "tls"           // one Gap for each direction between two addresses and a server port
)

// Gap is signalling, or what may be signalling, that the capture does not show.
type Gap struct {
	Kind      GapKind
	Frame     int // the first that shows it
	At, Until time.Duration
	Src, Dst  netip.AddrPort // the ports are zero if they cannot be seen
	From, To  string         // lanes; empty if none has the address
	Count     int            // of frames, or for a TCPGap of missing bytes
	SPI       uint32         // of Encrypted
	Message   int            // ID of the partial message, or zero
}

// RefusalKind says how a packet was refused.
type RefusalKind string

// The kinds of Refusal.
const (
	PortUnreachable     RefusalKind = "port-unreachable"
	HostUnreachable     RefusalKind = "host-unreachable" // or its network, or the hop limit ran out
	ProtocolUnreachable RefusalKind = "protocol-unreachable"
	Prohibited          RefusalKind = "prohibited"         // by a filter
	TooBig              RefusalKind = "too-big"            // for the MTU
	ReassemblyTimeout   RefusalKind = "reassembly-timeout" // the receiver itself missed a fragment
	ConnectionRefused   RefusalKind = "connection-refused" // TCP: a reset answers the SYN
	ConnectionIgnored   RefusalKind = "connection-ignored" // TCP: nothing in the capture answers the SYN
	ConnectionReset     RefusalKind = "connection-reset"   // TCP: a reset ends a connection that carried signalling
)

// Refusal is an ICMP error, or a TCP connection that failed. Repeats are counted in one.
type Refusal struct {
	Kind      RefusalKind
	Frame     int
	At, Until time.Duration
	Count     int
	By        netip.Addr     // who said so
	Src, Dst  netip.AddrPort // of the packet that was refused; the ports are zero for ESP
	From, To  string         // the lanes of Src and Dst; empty if none has the address
	SPI       uint32         // of the refused packet, if it was ESP
	MTU       int            // of TooBig
	Message   int            // ID of the message that was refused, or zero
}

// Lookup is a DNS query that was answered with an error. Repeats are counted in one.
type Lookup struct {
	Frame    int // of the answer
	At       time.Duration
	Count    int
	Client   netip.Addr
	Name     string // text from the file
	Type     string // such as "SRV"
	Response string // such as "Non-Existent Domain"
}

// Media is the RTP from one address and port to another, RTCP left out.
type Media struct {
	Src, Dst     netip.AddrPort
	Frame        int // the first
	At, Until    time.Duration
	Packets      int // each counted once, however many taps saw it
	PayloadTypes []uint8
}

// Count is a number of frames of one kind, such as "TLS" or "DNS".
type Count struct {
	What   string
	Frames int
}
