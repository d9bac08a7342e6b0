// Package scscf is the serving CSCF (S-CSCF), the node in the home network that registers a
// user and brings the user's services into each call.
//
// A caller knows a name or a number, but not where the phone is. As the registrar, the S-CSCF
// authenticates the phone and binds the user's identities to its address. It provides no
// services of its own. Instead the user's profile has initial filter criteria (iFCs), each of
// which says that a request of some kind must visit some application server. The S-CSCF sends a
// request to each matching server in turn, and carries on when it comes back. A call goes
// through this twice, first for the caller and then for the callee, and is then forked to the
// callee's contacts.
//
// It talks to the other CSCFs over the reference point Mw, to application servers over ISC and
// to the HSS over Cx. A box has no BGCF, so the S-CSCF itself picks the MGCF for a number in
// the PSTN. It stays in the route of a call, and keeps just enough of its dialog to release it.
//
// A program does not call this package, but gets its S-CSCFs from a topology through
// imsbox.New.
//
// # Standards
//
// The S-CSCF follows TS 24.229 5.4. Registration and authentication are in 5.4.1, on top of
// RFC 3261 10.3, and the reg event is in 5.4.2.1. Requests from the served user are in 5.4.3.2,
// and those to the user in 5.4.3.3. Filter criteria are evaluated after TS 29.228 annexes B.2
// and C, and the caller's preferences after RFC 3841. The limits are in docs/reference/core.md.
//
// # Topology keys
//
// Each YAML key is followed by its field or option in package topology.
//   - operators.scscfs (Operator.SCSCFs) lists an operator's S-CSCFs. By default it has one.
//   - subscribers.scscf (Subscriber.SCSCF) chooses the one that serves a user.
//   - subscribers.ifcs (Subscriber.IFCs, WithIFC) holds a user's filter criteria, and
//     subscribers.chain (Subscriber.Chain) is a short way to name servers to visit in order.
//   - subscribers.services (Subscriber.Services) lists the services that may be asserted for a user.
//   - timers.min_expires (Timers.MinExpires) and timers.max_expires (Timers.MaxExpires) bound
//     the life of a registration.
//   - timers.as (Timers.AS) is how long a server may be silent before default handling applies.
//   - timers.c (Timers.C) is how long it lets an INVITE ring.
//
// # Files
//
// Read them in this order.
//   - scscf.go sorts the requests.
//   - hss.go fetches users' profiles from the HSS, and takes the HSS's own requests.
//   - register.go takes a REGISTER through its steps, and builds its 200.
//   - register_request.go reads a REGISTER.
//   - auth.go authenticates the user by IMS AKA, by SIP digest or by address (GIBA).
//   - binding.go adds, refreshes and removes a user's contacts.
//   - binding_match.go decides which binding a contact means.
//   - emergency.go keeps the contacts of emergency registrations apart, and takes a call back to them.
//   - gruu.go makes the addresses of single UEs, and routes to them.
//   - regevent.go keeps the subscriptions to a user's registration state.
//   - regevent_body.go describes that state.
//   - call.go follows the calls of each UE, and release.go ends them when its registration ends.
//   - session.go takes an initial request through the user's servers, and then onward.
//   - code.go sends a dialled service code to the server for those.
//   - identity.go and service.go decide which identities and which service are asserted.
//   - charge.go writes the charging vector for each link.
//   - trigger.go decides whether a filter criterion matches, and values.go what it sees of a header field.
//   - thirdparty.go tells application servers of a registration, by a third-party REGISTER.
//   - preferences.go chooses among a user's contacts by GRUU and by the caller's preferences.
package scscf
