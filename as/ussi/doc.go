// Package ussi is the application server for USSD over IMS (USSI), and for the codes that a user dials.
//
// What begins with a star or a hash is no telephone number, but a word to the user's own
// operator: *100# asks for a menu, and *21*number# diverts the user's calls. The S-CSCF sends
// this server each such request that no filter criterion has taken. Every operator has one.
//
// A program does not call this package, but gets the server from a topology through imsbox.New.
//
// # Standards
//
// The server follows TS 24.390 4.5.4.2 and 4.5.5.1, through the dialogues of package as. Its
// behaviour and limits are in docs/reference/codes.md.
//
// # Topology keys
//
// Each YAML key is followed by its field or option in package topology.
//   - ussd (Network.USSD, WithUSSD) lists the screens of the menus, and the services in Go.
//
// # Files
//
//   - ussi.go finds the service for a code.
//   - menu.go leads a user through the topology's screens.
package ussi
