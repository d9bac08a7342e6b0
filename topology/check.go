package topology

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/value"
)

// check reports what is wrong with a network whose defaults are filled in.
func (n *Network) check(c *checker) {
	operators := namesOf(n.Operators, func(o Operator) string { return o.Name })
	owned := owners{}
	for i := range n.Operators {
		n.Operators[i].check(c, item("operators", i), operators, owned)
	}
	for i, p := range n.Peers {
		path := item("peers", i)
		c.node(path+".name", "peer", p.Name)
		c.host(path+".domain", p.Domain)
		owned.claim(c, path+".domain", "host", p.Domain, p.Name)
		checkPrefixes(c, path, p.Prefixes, "", p.Name, owned)
	}
	for i, s := range n.Servers {
		path := item("servers", i)
		c.node(path+".name", "server", s.Name)
		if !c.reported[path+".name"] {
			c.host(path+".host", s.Host)
			owned.claim(c, path+".host", "host", s.Host, s.Name)
		}
		s.checkIdentities(c, path, owned)
		oneOf(c, path+".kind", "kind", s.Kind, kinds...)
		oneOf(c, path+".operator", "operator", s.Operator, operators...)
	}
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		path := s.path("")
		c.node(path+"name", "subscriber", s.Name)
		s.checkIdentities(c, path, owned)
		s.checkKeys(c, path)
		s.checkServices(c, path)
		n.checkAttachment(c, path, s, operators)
	}
	n.completeEmergency(c, owned)
	n.Timers.check(c)
	n.checkDiameter(c)
	n.checkUSSD(c)
	n.checkLinks(c)
	n.checkFaults(c)
}

func item(list string, i int) string { return list + "[" + strconv.Itoa(i) + "]" }

// owners records who has each value that must be unique.
type owners map[[2]string]string

func (o owners) claim(c *checker, path, what, text, owner string) bool {
	key := [2]string{what, text}
	if other, taken := o[key]; taken {
		c.add(path, fmt.Sprintf("the %s %s already belongs to %s", what, diag.Quote(text), other), "change or remove one of the two")
		return false
	}
	o[key] = owner
	return true
}

func (o *Operator) check(c *checker, path string, operators []string, owned owners) {
	c.name(path+".name", o.Name)
	if c.reported[path+".name"] || !owned.claim(c, path+".name", "name", o.Name, "another operator") {
		return // The names of its nodes would repeat the error.
	}
	if !value.HasDigits(o.PLMN, 5, 6) {
		c.add(path+".plmn", diag.Quote(o.PLMN)+" is not a PLMN", "write the 3 digits of the MCC and the 2 or 3 of the MNC, like 00101")
	} else if owned.claim(c, path+".plmn", "PLMN", o.PLMN, o.Name) {
		c.host(path+".domain", o.Domain)
		owned.claim(c, path+".domain", "host", o.Domain, o.Name)
	}
	for i, name := range o.Trusts {
		oneOf(c, item(path+".trusts", i), "operator", name, operators...)
	}
	c.node(path+".hss", "node, an HSS", o.HSS)
	c.node(path+".icscf", "node, an I-CSCF", o.ICSCF)
	c.node(path+".msc", "node, an MSC server", o.MSC)
	for i, p := range o.PCSCFs {
		c.node(item(path+".pcscfs", i)+".name", "node, a P-CSCF", p.Name)
	}
	for i, s := range o.SCSCFs {
		c.node(item(path+".scscfs", i)+".name", "node, an S-CSCF", s.Name)
	}
	for i, a := range o.ATCFs {
		c.node(item(path+".atcfs", i)+".name", "node, an ATCF", a.Name)
	}
	for i, m := range o.MGCFs {
		at := item(path+".mgcfs", i)
		c.node(at+".name", "node, an MGCF", m.Name)
		if !c.reported[at+".name"] {
			c.node(at+".exchange", "node, an exchange", m.Exchange)
		}
		checkPrefixes(c, at, m.Prefixes, o.Name+" ", m.Name, owned)
	}
}

func checkPrefixes(c *checker, path string, prefixes []Number, scope, owner string, owned owners) {
	for i, prefix := range prefixes {
		at := item(path+".prefixes", i)
		c.number(at, prefix, 0)
		owned.claim(c, at, scope+"prefix", string(prefix), owner)
	}
}

func (s *Subscriber) checkServices(c *checker, path string) {
	for i, id := range s.Services {
		if id != "*" && !value.MadeOf(id, "-_.:%") {
			c.add(item(path+"services", i), diag.Quote(id)+" does not identify a service", "write it like urn:urn-7:3gpp-service.ims.icsi.mmtel, or * for all")
		}
	}
}

func (s *Subscriber) checkIdentities(c *checker, path string, owned owners) {
	if !value.HasDigits(string(s.IMSI), 6, 15) {
		c.add(path+"imsi", diag.Quote(string(s.IMSI))+" is not an IMSI", "write its 15 digits")
	}
	c.number(path+"number", s.Number, 1)
	owned.claim(c, path+"imsi", "IMSI", string(s.IMSI), s.Name)
	owned.claim(c, path+"number", "number", string(s.Number), s.Name)
	if len(c.reported) > 0 && (c.reported[path+"name"] || c.reported[path+"imsi"] || c.reported[path+"number"]) {
		return // The default identities would repeat the error.
	}
	if !value.MadeOf(s.PrivateID, "-_.+@") {
		c.add(path+"private_id", diag.Quote(s.PrivateID)+" is not a private identity", "write it like user@ims.example.org")
	}
	owned.claim(c, path+"private_id", "private identity", s.PrivateID, s.Name)
	for i, id := range s.Identities {
		at := item(path+"identities", i)
		c.uri(at, id.URI)
		owned.claim(c, at, "identity", canonical(id.URI), s.Name)
	}
	if !slices.ContainsFunc(s.Identities, func(id Identity) bool { return !id.Barred }) {
		c.add(path+"identities", "every identity is barred", "add one that is not")
	}
}

// canonical drops what does not tell two identities apart: the case of a host
// (RFC 3261 19.1.4) and a number's visual separators (RFC 3966 4) and plus,
// which some HSSs leave out.
func canonical(uri string) string {
	if strings.HasPrefix(uri, "tel:") {
		return strings.Map(func(r rune) rune {
			if strings.ContainsRune("+-.()", r) {
				return -1
			}
			return r
		}, uri)
	}
	at := strings.IndexByte(uri, '@') + 1
	return uri[:at] + strings.ToLower(uri[at:])
}

func (s *Subscriber) checkKeys(c *checker, path string) {
	oneOf(c, path+"auth", "authentication", s.Auth, AKA, Digest, GIBA)
	for _, k := range []struct {
		name string
		key  Key
		size int
	}{{"k", s.K, 16}, {"op", s.OP, 16}, {"opc", s.OPc, 16}, {"amf", s.AMF, 2}, {"sqn", s.SQN, 6}} {
		if k.key != nil && len(k.key) != k.size {
			c.add(path+k.name, fmt.Sprintf("it has %d bytes", len(k.key)), fmt.Sprintf("give %d, as %d hex digits", k.size, 2*k.size))
		}
	}
	if s.OP != nil && s.OPc != nil {
		c.add(path+"opc", "both op and opc are given", "keep the one that the SIM was made with")
	}
}

func (n *Network) checkAttachment(c *checker, path string, s *Subscriber, operators []string) {
	oneOf(c, path+"operator", "operator", s.Operator, operators...)
	oneOf(c, path+"visiting", "operator", s.Visiting, operators...)
	if c.reported[path+"operator"] || c.reported[path+"visiting"] {
		return
	}
	home, serving := n.home(s.Operator), n.serving(s)
	pcscfs := func(o *Operator) []string { return namesOf(o.PCSCFs, func(p PCSCF) string { return p.Name }) }
	oneOf(c, path+"scscf", home.Name+" S-CSCF", s.SCSCF, namesOf(home.SCSCFs, func(s SCSCF) string { return s.Name })...)
	oneOf(c, path+"pcscf", serving.Name+" P-CSCF", s.PCSCF, pcscfs(serving)...)
	oneOf(c, path+"atcf", serving.Name+" ATCF", s.ATCF, namesOf(serving.ATCFs, func(a ATCF) string { return a.Name })...)
	for i, d := range s.Devices {
		at := item(path+"devices", i)
		c.node(at+".name", "device", d.Name)
		var all []string
		for j := range n.Operators {
			all = append(all, pcscfs(&n.Operators[j])...)
		}
		oneOf(c, at+".pcscf", "P-CSCF", d.PCSCF, all...)
	}
}

func (t Timers) check(c *checker) {
	const year = 365 * 24 * time.Hour
	c.between("timers.t1", t.T1, 10*time.Millisecond, 10*time.Second)
	if !c.reported["timers.t1"] {
		c.between("timers.t2", t.T2, t.T1, 2*time.Minute)
		c.between("timers.as", t.AS, t.T1, 64*t.T1)
		c.between("timers.diameter", t.Diameter, 10*time.Millisecond, 64*t.T1)
	}
	c.between("timers.t4", t.T4, 10*time.Millisecond, 2*time.Minute)
	c.between("timers.c", t.C, time.Second, time.Hour)
	c.between("timers.max_expires", t.MaxExpires, time.Second, year)
	if !c.reported["timers.max_expires"] {
		c.between("timers.min_expires", t.MinExpires, time.Second, t.MaxExpires)
	}
}

func (n *Network) checkLinks(c *checker) {
	const slowest = 10 * time.Second
	c.between("latency", n.Latency, 0, slowest)
	for i, l := range n.Links {
		path := item("links", i)
		c.between(path+".latency", l.Latency, 0, slowest)
		for j, name := range l.Between {
			c.known(item(path+".between", j), name)
		}
		if l.Between[0] == l.Between[1] {
			c.add(path+".between", "a link needs two different nodes", "name both ends")
		}
	}
}

// known checks a reference to a node, once all nodes have claimed their names.
func (c *checker) known(path, name string) {
	if !slices.Contains(c.names, name) {
		c.add(path, "there is no node "+diag.Quote(name), diag.Suggest(name, c.names))
	}
}
