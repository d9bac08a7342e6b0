// Package ut is both ends of the reference point Ut, on which a phone reads and changes the
// settings of its services: XCAP (RFC 4825) over HTTP, with digest authentication. It knows
// nothing of what a document means.
//
//   - http.go reads and writes the messages, and target.go what a request's URI names.
//   - server.go answers requests, after auth.go has found out who asks and conditions.go
//     whether they have seen the latest document.
//   - client.go sends them, and answers the challenges.
package ut
