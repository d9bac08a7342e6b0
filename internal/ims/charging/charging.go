// Package charging writes the two header fields by which operators would bill a
// session (TS 24.229 4.5, RFC 7315). P-Charging-Vector ties the records of all nodes
// together by one identifier, and names the two parties to each link.
// P-Charging-Function-Addresses says where the home network's records go.
// No node of the box writes such records.
package charging

import (
	"strings"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/sip"
)

// The header fields.
const (
	VectorHeader    = "P-Charging-Vector"
	FunctionsHeader = "P-Charging-Function-Addresses"
)

// A Vector is the value of P-Charging-Vector. It is empty where a message has none.
type Vector string

// Of returns a message's vector.
func Of(m *sip.Message) Vector { return Vector(m.Get(VectorHeader)) }

// New returns a vector with a fresh charging identifier (ICID).
func New(h *engine.Host) Vector { return Vector("icid-value=" + h.ID()) }

// Begin gives a request a fresh ICID, unless it has one (TS 24.229 4.5.2).
func Begin(h *engine.Host, req *sip.Message) {
	if Of(req).ICID() == "" {
		req.Set(VectorHeader, string(New(h)))
	}
}

// ICID returns the charging identifier, or "".
func (v Vector) ICID() string { return sip.Params(v).Value("icid-value") }

// Kept returns the ICID alone, as a vector to keep for the rest of a dialog. It
// does not hold on to the packet.
func (v Vector) Kept() Vector {
	if icid := v.param("icid-value"); icid != "" {
		return Vector("icid-value=" + icid)
	}
	return ""
}

// Restore gives the vector to a message that has none, such as one from a UE
// within a dialog (TS 24.229 4.5.2). It is a sip.Edit.
func (v Vector) Restore(m *sip.Message) {
	if v != "" && !m.Has(VectorHeader) {
		m.Add(VectorHeader, string(v))
	}
}

// An IOI names an operator to the other end of a link (TS 24.229 4.5.4). Its type
// says what kind of link that is. Make it once, when the node starts.
type IOI string

// VisitedIOI is exchanged between a P-CSCF, ATCF or MSC server and the home network: type 1.
func VisitedIOI(domain string) IOI { return IOI(`"Type 1 ` + domain + `"`) }

// NetworkIOI is exchanged between the caller's network and the callee's, or an MGCF: type 2.
func NetworkIOI(domain string) IOI { return IOI(domain) }

// ServiceIOI is exchanged between an I- or S-CSCF and a server: type 3.
func ServiceIOI(domain string) IOI { return IOI(`"Type 3 ` + domain + `"`) }

// Originate names the sender in a request's vector, and removes the IOIs of earlier
// links. It leaves a request without a vector alone.
func (ioi IOI) Originate(req *sip.Message) {
	if v := Of(req); v != "" {
		req.Set(VectorHeader, v.with(ioi, ""))
	}
}

// Answer names who answers in a response's vector, beside the orig-ioi of the request,
// whose vector as received is given. A response without a vector gets the request's ICID.
func (ioi IOI) Answer(request Vector, res *sip.Message) {
	v := Of(res)
	if v == "" {
		v = request.Kept()
	}
	if v != "" {
		res.Set(VectorHeader, v.with(request.orig(), ioi))
	}
}

// Terminate gives Answer as an edit. A proxy calls it before Originate. It does not keep the request.
func (ioi IOI) Terminate(req *sip.Message) sip.Edit {
	request := Of(req)
	return func(res *sip.Message) { ioi.Answer(request, res) }
}

// WithholdAccess removes what the access network has added to a vector, which stays
// on its own side of a session (TS 24.229 4.5.3.2).
func WithholdAccess(m *sip.Message) {
	v := Of(m)
	if _, plain := v.split(); plain {
		return
	}
	for name := range sip.Params(v).All() {
		if accessParams[strings.ToLower(name)] {
			m.Set(VectorHeader, strings.TrimPrefix(string(sip.Params(Of(m)).Without(name)), ";"))
		}
	}
}

// accessParams make up access-network-charging-info (TS 24.229 7.2A.5.2).
var accessParams = map[string]bool{
	"ggsn": true, "auth-token": true, "pdp-info": true, "pdg": true, "bras": true, "dsl-bearer-info": true,
	"packetcable-multimedia": true, "bcid": true, "icn-bcp": true, "itid": true, "pdngw": true, "eps-info": true,
	"ip-edge": true, "smf": true, "5gs-info": true,
}

// Functions is the value of P-Charging-Function-Addresses. It comes from the HSS, and
// stays within the home network (TS 24.229 4.5.5).
type Functions string

// FunctionsOf names an operator's charging data function. Nothing runs at that name.
func FunctionsOf(domain string) Functions { return Functions("ccf=cdf." + domain) }

// Insert gives the addresses to a message that has none. It is a sip.Edit. The
// border of a routing.Plan removes them from whatever leaves the home network.
func (f Functions) Insert(m *sip.Message) {
	if f != "" && !m.Has(FunctionsHeader) {
		m.Add(FunctionsHeader, string(f))
	}
}
