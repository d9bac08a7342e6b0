package topology

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/as/mcid"
	"github.com/imsbox/imsbox/as/mmtel"
	"github.com/imsbox/imsbox/ifc"
)

// A Subscriber is a subscription and the UE that uses it.
type Subscriber struct {
	// Name names the subscriber and the UE, and is the user part of the SIP URI.
	Name string `yaml:"name"`
	// Count makes this a range: <name>1 to <name><count>, whose IMSIs and
	// numbers count up from those given.
	Count int `yaml:"count"`
	// DisplayName is any text; it is shown beside the identity.
	DisplayName string `yaml:"display_name"`
	// Operator is the home operator. Default: the first.
	Operator string `yaml:"operator"`

	// IMSI defaults to the next free one of the operator's PLMN.
	IMSI IMSI `yaml:"imsi"`
	// Number defaults to the next free one from +12025550101.
	Number Number `yaml:"number"`
	// PrivateID is the private identity. Default: <imsi>@<domain>.
	PrivateID string `yaml:"private_id"`
	// Identities are the public identities, one implicit registration set. The
	// first that is not barred is the default one. Default: sip:<name>@<domain>,
	// tel:<number> and the barred sip:<imsi>@<domain>.
	Identities []Identity `yaml:"identities"`

	// Auth is how the simulated UE authenticates. The HSS offers AKA and digest
	// to everybody, GIBA only to those who use it. Default: aka.
	Auth Auth `yaml:"auth" enum:"aka,digest,giba"`
	// K is the 16-byte subscriber key. Default: the ASCII of imsbox-test-key!
	K Key `yaml:"k" secret:"true"`
	// OP is the 16-byte operator code. Default without OPc: the ASCII of imsbox-test-op!!
	OP Key `yaml:"op" secret:"true"`
	// OPc is the derived operator code, given in place of OP.
	OPc Key `yaml:"opc" secret:"true"`
	// AMF is the 2-byte authentication management field. Default: 8000.
	AMF Key `yaml:"amf"`
	// SQN is the 6-byte sequence number that the HSS starts from. Default: zero.
	SQN Key `yaml:"sqn"`
	// Password is for SIP digest, whose user is the name. Default: the name.
	Password string `yaml:"password" secret:"true" verbatim:"true"`

	// Visiting is the operator in whose network the UE roams.
	Visiting string `yaml:"visiting"`
	// PCSCF defaults to the first of the visited, or else the home, operator.
	PCSCF string `yaml:"pcscf"`
	// SCSCF is the S-CSCF that the user is steered to while it works. Default: the home
	// operator's that fits the capabilities best, which without any is the first.
	SCSCF string `yaml:"scscf"`
	// Capabilities are the numbers of those that the user's S-CSCF must have.
	Capabilities []int `yaml:"capabilities"`
	// OptionalCapabilities decide among the S-CSCFs that have those: the more, the better.
	OptionalCapabilities []int `yaml:"optional_capabilities"`
	// ATCF is an ATCF of the P-CSCF's operator to register through. Default: none.
	ATCF string `yaml:"atcf"`
	// Devices are further UEs that share the subscription.
	Devices []Device `yaml:"devices"`
	// Unregistered keeps the UE from registering by itself.
	Unregistered bool `yaml:"unregistered"`
	// Simulated keeps the UE simulated under imsbox serve, where it answers by
	// itself. The other subscribers are then accounts for real phones.
	Simulated bool `yaml:"simulated"`
	// Handset holds the settings of the simulated UE and its further devices.
	Handset Handset `yaml:"handset"`

	// MCID subscribes the user to Malicious Communication Identification.
	MCID mcid.Mode `yaml:"mcid" enum:"permanent,temporary"`
	// MMTel sends the subscriber's calls through the telephony server, with these services.
	MMTel *mmtel.Settings `yaml:"mmtel"`
	// SMS lets the subscriber send and receive short messages.
	SMS bool `yaml:"sms"`
	// Mailbox gives the subscriber message waiting indication, and holds the counts to start from.
	Mailbox *as.MessageSummary `yaml:"mailbox"`

	// Continuity anchors calls in the SCC AS, so that they survive a change of access. Default: none.
	Continuity Continuity `yaml:"continuity" enum:"full,basic"`

	// Services are the identifiers (ICSIs) of the communication services that the network
	// asserts for the user; * stands for all. Default: multimedia telephony, and any
	// that a filter criterion of the user looks for in P-Asserted-Service.
	Services []string `yaml:"services"`

	// Data is the operator's own data about the subscriber, such as credit, which a
	// service written in Go can read.
	Data map[string]string `yaml:"data"`

	// Chain names servers that every initial request but REGISTER visits in
	// order, in all session cases. It stands for iFCs with priorities from 500.
	Chain []string `yaml:"chain"`
	// IFCs are the filter criteria. Services add their own, unless one of
	// these already leads to their server.
	IFCs []ifc.Criterion `yaml:"ifcs"`

	// entry counts from 1 to the subscriber's place before ranges were
	// expanded, which is where an error must point.
	entry int
}

// An Identity is a public user identity.
type Identity struct {
	// URI is a SIP or tel URI.
	URI string `yaml:"uri"`
	// Barred identities register, but neither call nor are called.
	Barred bool `yaml:"barred"`
	// IFCs apply to this identity alone, beside the subscriber's.
	IFCs []ifc.Criterion `yaml:"ifcs"`
}

// A Device is a further UE of a subscriber.
type Device struct {
	// Name is the UE's name.
	Name string `yaml:"name"`
	// PCSCF defaults to the subscriber's.
	PCSCF string `yaml:"pcscf"`
}

// Auth is a way to authenticate.
type Auth string

// The ways to authenticate (TS 33.203 clause 6, annex N and annex T).
const (
	AKA    Auth = "aka"
	Digest Auth = "digest"
	GIBA   Auth = "giba"
)

// path is where the subscriber's key stands in a topology file.
func (s *Subscriber) path(key string) string {
	return "subscribers[" + strconv.Itoa(s.entry-1) + "]." + key
}

// expandRanges replaces each range by its members.
func (n *Network) expandRanges(by cloner, c *checker) {
	total, ranges := 0, false
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		if s.entry == 0 {
			s.entry = i + 1
		}
		if s.Count < 0 || s.Count > maxSubscribers-total {
			c.add(s.path("count"), fmt.Sprintf("%d is out of range", s.Count),
				fmt.Sprintf("a network holds at most %d subscribers", maxSubscribers))
			s.Count = 0
		}
		if s.Count > 1 && (s.PrivateID != "" || len(s.Identities)+len(s.Devices) > 0) {
			c.add(s.path("count"), "the members of a range cannot share a private_id, identities or devices",
				"leave those out, or list the subscribers singly")
			s.Count = 0
		}
		total += max(s.Count, 1)
		ranges = ranges || s.Count > 0
	}
	if !ranges {
		return
	}
	all := make([]Subscriber, 0, total)
	for _, s := range n.Subscribers {
		if s.Count == 0 {
			all = append(all, s)
		}
		for i := range s.Count {
			member := cloneBy(by, s)
			member.Count = 0
			member.Name += strconv.Itoa(i + 1)
			member.IMSI, member.Number = countUp(s.IMSI, i), countUp(s.Number, i)
			all = append(all, member)
		}
	}
	n.Subscribers = all
}

// countUp adds to a string of digits and keeps its plus and leading zeros.
func countUp[T ~string](first T, by int) T {
	digits := strings.TrimPrefix(string(first), "+")
	v, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		return first
	}
	sum := strconv.FormatInt(v+int64(by), 10)
	return first[:len(first)-len(digits)] + T(strings.Repeat("0", max(len(digits)-len(sum), 0))+sum)
}
