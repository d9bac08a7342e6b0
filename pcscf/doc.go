// Package pcscf is the proxy CSCF (P-CSCF), the one SIP node that a phone talks to.
//
// An operator cannot believe what a phone says about itself, yet every service and every bill
// depends on who is calling. The P-CSCF solves that at the edge of the network. It watches a
// phone register, and remembers where its packets came from and which identities the home
// network granted. From then on it knows the phone by that source. It writes the user's
// identity into P-Asserted-Identity, which the nodes behind it believe, and sends each request
// along the route that the registration gave, so that a phone cannot skip its S-CSCF.
//
// It talks to the UE over the reference point Gm, and to the I-CSCF, the S-CSCF and any ATCF
// over Mw, and to the PCRF over Rx. For a user who roams, it lies in the visited network. It
// negotiates and checks the security associations of Gm, but wraps no packet in ESP.
//
// A program does not call this package, but gets its P-CSCFs from a topology through
// imsbox.New.
//
// # Standards
//
// The P-CSCF follows TS 24.229 5.2. Registration is in 5.2.2, the subscription to the
// registration state in 5.2.3 and deregistration in 5.2.5. Requests from the UE are in 5.2.6.3,
// those to it in 5.2.6.4, the release of calls in 5.2.8.1, and emergency calls in 5.2.10.
// The security agreement is that
// of RFC 3329, with the ports of TS 33.203 7.1, and flows are those of RFC 5626. The limits
// are in docs/reference/core.md.
//
// # Topology keys
//
// Each YAML key is followed by its field or option in package topology.
//   - operators.pcscfs (Operator.PCSCFs) lists an operator's P-CSCFs. By default it has one.
//   - subscribers.pcscf (Subscriber.PCSCF) chooses the one that a user's phone talks to, and
//     subscribers.devices.pcscf (Device.PCSCF) does so for a further device.
//   - subscribers.visiting (Subscriber.Visiting) has a user roam, and so enter at a P-CSCF of
//     another operator.
//   - subscribers.atcf (Subscriber.ATCF, WithATCF) has it send a user's requests through an
//     ATCF.
//   - operators.emergency (Operator.Emergency, WithEmergency) has the emergency numbers, and
//     says which emergency calls it takes.
//   - timers.c (Timers.C) is how long it lets an INVITE ring.
//
// # Files
//
// Read them in this order.
//   - pcscf.go sorts requests by where they come from, and screens what a UE says.
//   - register.go passes a REGISTER to the home network, and stores what the 200 grants.
//   - security.go agrees on security with the UE. credentials.go tells the S-CSCF how far
//     to trust a REGISTER, and takes the keys out of an AKA challenge.
//   - registration.go holds the registrations, and finds the one that a request came over.
//     index.go finds them by user or by source.
//   - access.go knows how to reach a UE, behind a NAT or on a new connection.
//   - regevent.go subscribes to each user's state, to learn what the network does to a
//     registration.
//   - originating.go asserts identities and enforces routes on the requests of a UE, and
//     terminating.go does so on its responses.
//   - emergency.go knows an emergency call, and sends it to the E-CSCF or refuses it with 380.
//   - place.go finds the dialog of a request, among those that call.go and subscription.go follow.
//   - bearer.go asks the PCRF for each call's bearer, and media.go describes the media to it.
//   - release.go releases a call that has lost its bearer.
package pcscf
