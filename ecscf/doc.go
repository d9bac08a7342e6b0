// Package ecscf is the emergency CSCF (E-CSCF), the node that finds who should answer an
// emergency call.
//
// An ordinary call names its callee, and goes through the caller's home network and its services.
// An emergency call names only a kind of help, and must reach the people who can bring it to where
// the caller is, whatever the caller has subscribed to. So the P-CSCF hands it to the E-CSCF of the
// network that the caller is in. The E-CSCF reads the location in the request, chooses a public
// safety answering point (PSAP) by that and by the kind of help, and tries the next if one fails.
//
// It talks to the other CSCFs over the reference point Mw. It asks no HSS, and visits no
// application server. It has the table that a real network keeps in a location retrieval function.
//
// A program does not call this package, but gets its E-CSCFs from a topology through
// imsbox.New.
//
// # Standards
//
// The E-CSCF follows TS 24.229 5.11.2, in the architecture of TS 23.167. Services are named as in
// RFC 5031, and locations as in RFC 6442. The limits are in docs/reference/emergency.md.
//
// # Topology keys
//
// Each YAML key is followed by its field or option in package topology.
//   - operators.emergency (Operator.Emergency, WithEmergency) holds an operator's settings.
//   - operators.emergency.ecscf (Emergency.ECSCF) is its name.
//   - operators.emergency.answering_points (Emergency.AnsweringPoints) lists those that it chooses among.
//   - timers.as (Timers.AS) is how long one may be silent before the next is tried.
//
// # Files
//
// Read them in this order.
//   - ecscf.go takes a request through the steps of the clause.
//   - choose.go picks the answering points.
package ecscf
