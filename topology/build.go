package topology

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

// Build returns a copy of the network with the options applied, ranges expanded
// and every default filled in. Each filter criterion then names its server by
// URI. The error lists all that is wrong, one problem a line. A box calls Build
// itself; building twice changes nothing. Subscribers of the result may share the
// groups of a trigger, so change those by an option, which gets copies of its own.
func Build(network Network, options ...Option) (Network, error) {
	c := &checker{}
	if len(options) > 0 {
		n, ok := network.expanded(cloner{}, c)
		if !ok {
			return Network{}, c.problems.Err()
		}
		for _, option := range options {
			if err := option(&n); err != nil {
				c.add("", err.Error(), "")
			}
		}
		network = n // It is copied again, since an option may have put in values that it keeps for the next box.
	}
	n, ok := network.expanded(sharing(), c)
	if !ok || !n.checkSizes(c) {
		return Network{}, c.problems.Err()
	}
	n.completeSettings()
	n.completeSubscribers()
	for _, feature := range features {
		feature(&n, c)
	}
	n.linkCriteria(c)
	n.checkInherited(c)
	n.check(c)
	return n, c.problems.Err()
}

// expanded returns a copy with the default nodes and the members of ranges, unless that is too large.
func (n *Network) expanded(by cloner, c *checker) (copied Network, ok bool) {
	if !n.checkCopies(by, c) {
		return copied, false
	}
	copied = cloneBy(by, *n)
	copied.completeNodes()
	copied.expandRanges(by, c)
	return copied, true
}

// completeNodes gives the network the nodes that it has by default.
func (n *Network) completeNodes() {
	if len(n.Operators) == 0 {
		n.Operators = []Operator{{}}
	}
	if first := &n.Operators[0]; first.MGCFs == nil {
		first.MGCFs = []MGCF{{Name: "mgcf", Prefixes: []Number{"+1303"}}}
	}
	n.Operators[0].Name = cmp.Or(n.Operators[0].Name, "home")
	for i := range n.Operators {
		o := &n.Operators[i]
		o.HSS = cmp.Or(o.HSS, n.nodeName(o, "hss"))
		o.ICSCF = cmp.Or(o.ICSCF, n.nodeName(o, "icscf"))
		if len(o.PCSCFs) == 0 {
			o.PCSCFs = []PCSCF{{Name: n.nodeName(o, "pcscf")}}
		}
		if len(o.SCSCFs) == 0 {
			o.SCSCFs = []SCSCF{{Name: n.nodeName(o, "scscf")}}
		}
		if o.ATCFs == nil {
			o.ATCFs = []ATCF{{Name: n.nodeName(o, "atcf")}}
		}
		for j := range o.MGCFs {
			m := &o.MGCFs[j]
			m.Exchange = cmp.Or(m.Exchange, strings.TrimPrefix(m.Name+"-pstn", "mgcf-"))
		}
	}
	if n.Peers == nil {
		n.Peers = []Peer{{Name: "nni", Domain: "partner.example", Trusted: true}}
	}
}

// nodeName is the default name of the operator's node in that role.
func (n *Network) nodeName(o *Operator, role string) string {
	if o == &n.Operators[0] {
		return role
	}
	return o.Name + "-" + role
}

// home is the named operator. The first stands in for an unknown one, so that a
// misspelt name is one error and not many.
func (n *Network) home(operator string) *Operator {
	return cmp.Or(n.Operator(operator), &n.Operators[0])
}

func (n *Network) completeSettings() {
	n.Seed = cmp.Or(n.Seed, 1)
	n.Latency = cmp.Or(n.Latency, time.Millisecond)
	for i := range n.Links {
		n.Links[i].Latency = cmp.Or(n.Links[i].Latency, n.Latency)
	}
	t := &n.Timers
	t.T1 = cmp.Or(t.T1, 500*time.Millisecond)
	t.T2 = cmp.Or(t.T2, 8*t.T1)
	t.T4 = cmp.Or(t.T4, 5*time.Second)
	t.C = cmp.Or(t.C, 181*time.Second)
	t.AS = cmp.Or(t.AS, 8*t.T1)
	t.Diameter = cmp.Or(t.Diameter, 10*t.T1)
	t.MaxExpires = cmp.Or(t.MaxExpires, 600000*time.Second)
	t.MinExpires = cmp.Or(t.MinExpires, min(time.Minute, t.MaxExpires))
	for i := range n.Operators {
		o := &n.Operators[i]
		if o.PLMN == "" {
			o.PLMN = fmt.Sprintf("001%02d", i+1)
		}
		if o.Domain == "" && len(o.PLMN) >= 5 {
			mnc := "0" + o.PLMN[3:]
			o.Domain = "ims.mnc" + mnc[len(mnc)-3:] + ".mcc" + o.PLMN[:3] + ".3gppnetwork.org"
		}
		o.Domain = strings.ToLower(o.Domain)
	}
	for i := range n.Peers {
		p := &n.Peers[i]
		p.Domain = strings.ToLower(cmp.Or(p.Domain, p.Name+".example"))
	}
	for i := range n.Servers {
		n.completeServer(&n.Servers[i])
	}
}

func (n *Network) completeSubscribers() {
	taken := map[string]bool{}
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		s.Number = cmp.Or(s.Number, s.listedNumber())
		taken[string(s.IMSI)], taken[string(s.Number)] = true, true
	}
	used := map[string]int{}
	nextFree := func(first string) string {
		for {
			next := countUp(first, used[first])
			used[first]++
			if !taken[next] || next == first && used[first] > 1 {
				return next
			}
		}
	}
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		o := n.home(s.Operator)
		s.Operator = cmp.Or(s.Operator, o.Name)
		if s.IMSI == "" {
			s.IMSI = IMSI(nextFree((o.PLMN + "00000000000000")[:14] + "1"))
		}
		if s.Number == "" {
			s.Number = Number(nextFree("+12025550101"))
		}
		s.completeIdentities(o.Domain)
		s.completeKeys()
		s.SCSCF = cmp.Or(s.SCSCF, o.bestSCSCF(s))
		s.PCSCF = cmp.Or(s.PCSCF, n.serving(s).PCSCFs[0].Name)
		for j := range s.Devices {
			s.Devices[j].PCSCF = cmp.Or(s.Devices[j].PCSCF, s.PCSCF)
		}
	}
}

// listedNumber is the first international number among the identities, if any.
func (s *Subscriber) listedNumber() Number {
	for _, id := range s.Identities {
		var number Number
		if strings.HasPrefix(id.URI, "tel:") && number.UnmarshalText([]byte(id.URI)) == nil {
			return number
		}
	}
	return ""
}

// serving is the operator whose access network the subscriber is in.
func (n *Network) serving(s *Subscriber) *Operator {
	return n.home(cmp.Or(s.Visiting, s.Operator))
}

func (s *Subscriber) completeIdentities(domain string) {
	// In a large network the number of strings counts, so all are parts of one.
	const scheme = len("sip:")
	all := "sip:" + s.Name + "@" + domain + "tel:" + string(s.Number) + "sip:" + string(s.IMSI) + "@" + domain
	byName, rest := all[:scheme+len(s.Name)+1+len(domain)], all[scheme+len(s.Name)+1+len(domain):]
	byNumber, byIMSI := rest[:scheme+len(s.Number)], rest[scheme+len(s.Number):]
	s.PrivateID = cmp.Or(s.PrivateID, byIMSI[scheme:])
	if len(s.Identities) == 0 {
		s.Identities = []Identity{{URI: byName}, {URI: byNumber}, {URI: byIMSI, Barred: true}}
		s.Name, s.Number, s.IMSI = byName[scheme:][:len(s.Name)], Number(byNumber[scheme:]), IMSI(byIMSI[scheme:][:len(s.IMSI)])
	}
}

func (s *Subscriber) completeKeys() {
	s.Auth = cmp.Or(s.Auth, AKA)
	s.Password = cmp.Or(s.Password, s.Name)
	if s.K == nil {
		s.K = Key("imsbox-test-key!")
	}
	if s.OP == nil && s.OPc == nil {
		s.OP = Key("imsbox-test-op!!")
	}
	if s.AMF == nil {
		s.AMF = Key{0x80, 0}
	}
	if s.SQN == nil {
		s.SQN = make(Key, 6)
	}
}
