// Package mwi is the application server for message waiting indication (MWI), which lights the
// lamp on a phone whose user has voicemail.
//
// A phone does not ask again and again whether there are messages. It subscribes once, after it
// has registered, and the server sends it a summary of the mailbox at once and after each change.
// The S-CSCF brings the SUBSCRIBE here over the reference point ISC. The server records no
// messages: a service on the API of package as does that, and sets the summary.
//
// A program does not call this package, but gets the server from a topology through imsbox.New.
//
// # Standards
//
// The event package is RFC 3842, on the rules of RFC 6665. IR.92 2.3.5 asks it of every phone.
// The details are in docs/reference/message-waiting.md.
//
// # Topology keys
//
// Each YAML key is followed by its field or option in package topology.
//   - subscribers.mailbox (Subscriber.Mailbox, WithMailbox) gives a user a mailbox, which adds the
//     server and the filter criterion that leads to it.
//   - servers.mwi (Server.MWI) makes a server of your own naming its operator's notifier.
//
// # Files
//
//   - mwi.go takes the subscriptions, and tells them of each change.
package mwi
