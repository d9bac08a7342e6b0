// Package atcf is the access transfer control function (ATCF), with the access transfer gateway
// (ATGW) that it controls.
//
// When a phone leaves LTE for a circuit-switched radio during a call, its speech moves to
// another address. The SCC AS can tell the far end so, but that takes a trip to the home
// network and on to the other party, during which the user hears nothing. The ATCF shortens the
// gap. It is a proxy in the serving network that has each call's speech pass through its
// gateway from the start. A handover then changes only the gateway's near side: the ATCF
// answers at once, tells the SCC AS afterwards, and the far end learns nothing. This is known
// as enhanced SRVCC. A call that the gateway cannot switch, such as a held or an unanswered
// one, is left to the SCC AS.
//
// The ATCF stands between the P-CSCF and the home network's CSCFs, on the reference point Mw.
// When a user registers, it announces a number of its own, the STN-SR, which the SCC AS stores
// in the HSS. That is the number which the MSC server calls, over Mw or I2, to hand the user
// over. No RTP flows: the gateway only knows where it would send each packet.
//
// A program does not call this package, but gets its ATCFs from a topology through imsbox.New.
//
// # Standards
//
// The ATCF follows TS 24.237. Registration is in 6.5, and the anchoring of outgoing and
// incoming calls in 7.5.2 and 8.4.2. The handover to CS is in 12.7.2, and that back to LTE in
// 12.7.3. The limits, and how far these clauses have been checked against the text, are in
// docs/reference/continuity.md.
//
// # Topology keys
//
// Each YAML key is followed by its field or option in package topology.
//   - operators.atcfs (Operator.ATCFs) lists an operator's ATCFs. By default it has one.
//   - subscribers.atcf (Subscriber.ATCF, WithATCF) has a user register through one.
//   - operators.atcfs.stn_sr (ATCF.STNSR) is the number at which MSC servers reach it.
//   - operators.atcfs.no_anchoring (ATCF.NoAnchoring) keeps speech out of the gateway, so that
//     each handover reaches the far end.
//   - scc.remote_hold (SCC.RemoteHold) is how long it keeps a call that has lost its bearer.
//
// # Files
//
// Read them in this order.
//   - atcf.go sorts the requests, and capabilities.go says what those that end here may ask for.
//   - register.go joins the path of a registration, and notes what the SCC AS says of the user.
//   - gateway.go is the ATGW, which joins a call's two sides.
//   - call.go stays in each call, and speech.go puts the gateway's address into its SDP.
//   - transfer.go takes the request for a handover, and decides who is to carry it out.
//   - bridge.go switches the gateway, and then stands between the new access and the SCC AS.
//   - reference.go translates the names of dialogs, and brings a second call through the ATCF.
package atcf
