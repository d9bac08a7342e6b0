// Package media gives a voice to whatever answers a real phone from inside the box.
//
// The simulation stays signalling only: a node names a simulated address in its SDP, and handles no
// packet. The [Edge] watches the SIP that crosses the bridge. Where an SDP on its way out names such
// an address, it opens a real port and names that instead, and from then on it plays there what that
// node would. An SDP that names a real address passes as it is, so two phones send to each other directly.
//
//	edge.go      finds the leg that a message belongs to, and ends legs
//	leg.go       follows one phone's dialogs, offers and answers
//	describe.go  reads an SDP, and puts the real port into one
//	voice.go     decides what a phone hears
//	guest.go     finds the simulated parties in a conference
//	key.go       passes DTMF on to a service
//	stream/      RTP and RTCP
//	sound/       G.711, the tones and the jitter buffer
package media
