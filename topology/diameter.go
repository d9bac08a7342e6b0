package topology

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/ims/cx"
	"github.com/imsbox/imsbox/internal/ims/diameter"
)

// A Capability is something that only some of an operator's S-CSCFs can do (TS 29.228 6.7).
type Capability struct {
	// Number is what subscribers call it. Its meaning is the operator's own.
	Number int `yaml:"number"`
	// SCSCFs names those that have it.
	SCSCFs []string `yaml:"scscfs"`
}

// PCRFName returns the name, for a tap or a fault, of an operator's PCRF: pcrf for the first, and
// <operator>-pcrf for the others. If a node, a subscriber or a device has that name, a number from 2
// follows it. The network must be one that [Build] has returned.
func (n *Network) PCRFName(operator string) string {
	base := n.nodeName(n.home(operator), "pcrf")
	name := base
	for i := 2; n.names(name); i++ {
		name = base + strconv.Itoa(i)
	}
	return name
}

// names reports whether the network gives that name to anything.
func (n *Network) names(name string) bool {
	is := func(names ...string) bool {
		return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
	}
	for i := range n.Subscribers {
		if s := &n.Subscribers[i]; is(s.Name) || slices.ContainsFunc(s.Devices, func(d Device) bool { return is(d.Name) }) {
			return true
		}
	}
	return slices.ContainsFunc(n.Servers, func(s Server) bool { return is(s.Name) }) ||
		slices.ContainsFunc(n.Peers, func(p Peer) bool { return is(p.Name) }) ||
		slices.ContainsFunc(n.Operators, func(o Operator) bool {
			return is(o.HSS, o.ICSCF, o.MSC, o.Emergency.ECSCF) ||
				slices.ContainsFunc(o.Emergency.AnsweringPoints, func(p AnsweringPoint) bool { return is(p.Name) }) ||
				slices.ContainsFunc(o.PCSCFs, func(p PCSCF) bool { return is(p.Name) }) ||
				slices.ContainsFunc(o.SCSCFs, func(s SCSCF) bool { return is(s.Name) }) ||
				slices.ContainsFunc(o.ATCFs, func(a ATCF) bool { return is(a.Name) }) ||
				slices.ContainsFunc(o.MGCFs, func(m MGCF) bool { return is(m.Name, m.Exchange) })
		})
}

// bestSCSCF is the one that the I-CSCF would choose for a subscriber, or else the first.
func (o *Operator) bestSCSCF(s *Subscriber) string {
	if len(s.Capabilities)+len(s.OptionalCapabilities) == 0 {
		return o.SCSCFs[0].Name
	}
	candidates := make([]cx.SCSCF, len(o.SCSCFs))
	for i, scscf := range o.SCSCFs {
		candidates[i].Host = scscf.Name
		for _, c := range o.Capabilities {
			if slices.Contains(c.SCSCFs, scscf.Name) {
				candidates[i].Capabilities = append(candidates[i].Capabilities, c.Number)
			}
		}
	}
	return cmp.Or(cx.Capabilities{Mandatory: s.Capabilities, Optional: s.OptionalCapabilities}.Choose(candidates), o.SCSCFs[0].Name)
}

// checkDiameter runs once all other nodes have claimed their names.
func (n *Network) checkDiameter(c *checker) {
	number := func(path string, n int) {
		if n < 0 || n > math.MaxInt32 {
			c.add(path, fmt.Sprintf("%d is out of range", n), "use 0 to 2147483647")
		}
	}
	for i, o := range n.Operators {
		c.names = append(c.names, n.PCRFName(o.Name))
		for j, capability := range o.Capabilities {
			path := item(item("operators", i)+".capabilities", j)
			number(path+".number", capability.Number)
			for k, name := range capability.SCSCFs {
				oneOf(c, item(path+".scscfs", k), o.Name+" S-CSCF", name, namesOf(o.SCSCFs, func(s SCSCF) string { return s.Name })...)
			}
		}
	}
	for i := range n.Subscribers {
		s := &n.Subscribers[i]
		for j, capability := range s.Capabilities {
			number(item(s.path("capabilities"), j), capability)
		}
		for j, capability := range s.OptionalCapabilities {
			number(item(s.path("optional_capabilities"), j), capability)
		}
	}
}

// diameterRule checks a rule that changes an AVP.
func (c *checker) diameterRule(path string, r FaultRule) {
	if !diameter.IsName(r.Message) {
		return
	}
	code, known := diameter.Named(r.Header, diameter.Cx)
	switch _, err := diameter.Set(diameter.Message{}, code, r.Value); {
	case r.Edit != nil:
		c.add(path, "Edit changes only SIP, and "+r.Message+" is Diameter", "name an AVP in Header")
	case r.Header == "":
	case !known:
		c.add(path+".header", diag.Quote(r.Header)+" is no AVP that the box knows", "write it like Result-Code or Server-Name")
	case err != nil:
		c.add(path+".value", err.Error(), "")
	}
}
