// Package mmtel is the multimedia telephony (MMTel) application server, which provides the
// supplementary services that people expect of a telephone.
//
// The CSCFs only route. Hiding a number, diverting or barring a call, letting a second one
// wait, transferring it and holding a conference are this server's work. The S-CSCF brings it
// into a subscriber's outgoing and incoming calls over the reference point ISC. It is a
// back-to-back user agent, so it can change a call, refuse it or send it elsewhere, as that
// user's [Settings] say. The services affect each other, so their order matters: an incoming
// call meets barring before diversion. A conference negotiates media with each member, but
// mixes nothing.
//
// A program does not start the server by calling this package, but gets it from a topology
// through imsbox.New. It uses the package for the settings.
//
// # Standards
//
// TS 24.173 defines the whole, and each service has a standard of its own. Showing and hiding
// the caller (OIP, OIR) is TS 24.607, and the callee (TIP, TIR) TS 24.608. Diversion is
// TS 24.604, waiting TS 24.615, barring TS 24.611 and transfer TS 24.629. Conferences are
// TS 24.605 with TS 24.147 5.3.2. The details are in docs/reference/services.md.
//
// # Topology keys
//
// Each YAML key is followed by its field or option, here or in package topology.
//   - subscribers.mmtel (Subscriber.MMTel, WithMMTel) subscribes a user, which adds the server
//     and the filter criterion that leads to it.
//   - subscribers.mmtel.oip ([Settings.OIP]) and subscribers.mmtel.tip ([Settings.TIP]) are
//     each a [Presentation], which says whether the user sees the other party.
//   - subscribers.mmtel.oir ([Settings.OIR]) and subscribers.mmtel.tir ([Settings.TIR]) are
//     each a [Restriction], which says whether the user is hidden.
//   - subscribers.mmtel.no_screening ([Settings.NoScreening]) lets the user answer as anybody.
//   - subscribers.mmtel.diversion ([Settings.Diversion]) and subscribers.mmtel.barring
//     ([Settings.Barring]) hold rules, which select calls by [Conditions].
//   - subscribers.mmtel.waiting ([Settings.Waiting]), subscribers.mmtel.transfer
//     ([Settings.Transfer]) and subscribers.mmtel.conference ([Settings.Conference]) set up the
//     services of those names.
//
// # Files
//
// Read them in this order.
//   - settings.go has a user's services, and mmtel.go runs them in order on each call.
//   - store.go is how the server gets the settings that users change, by Ut or by a code.
//   - oip.go shows or hides the caller, and tip.go the callee. Both use privacy.go, which
//     removes from a message whatever names its sender.
//   - conditions.go matches rules against a call, and barring.go refuses the calls that are
//     barred. message.go does so for a MESSAGE or a short message.
//   - diversion.go decides whether to divert a call, and retarget.go does it.
//   - waiting.go lets a second call wait, or finds the user busy.
//   - code.go reads the codes by which users change their settings, and code_table.go says what
//     each does. code_call.go has what a code or a prefix means for a call.
//   - refer.go has what transfers and conferences share in handling a REFER.
//   - transferor.go serves the user who transfers a call, and transferee.go the one who is
//     transferred. For a party that takes no REFER, takeover.go makes the transfer itself.
//   - replaces.go sees that an INVITE with Replaces finds its call across the servers.
//   - loan.go takes the other party out of a call, for whatever gives it a new peer.
//   - conference.go is the focus of a conference, member.go negotiates with each party, and
//     invitation.go adds and removes them. recipients.go does so for a list of parties, and
//     roster.go tells subscribers who is there.
package mmtel
