// Package capfile reads somebody's capture into a trace, so that it gets the same
// ladder, report and checks as a run of the box. A capture is private and untrusted:
// it is read in one pass within fixed limits, and its keys are hidden from the views.
//
// capture.go has the result, and read.go runs the two stages that make it.
//
// The sniffer takes each frame down through the layers, and keeps the signalling:
//
//	network.go    IP, fragments and ESP
//	udp.go        datagrams; tunnel.go has what is carried in them and in GRE
//	tcp.go        connections; split.go cuts their bytes into messages
//	sctp.go       associations, with M3UA, M2PA and M2UA
//	unit.go       where a message begins, and which protocol it is
//	taps.go       one message for several sightings
//	keys.go       the keys that challenges give away
//	evidence.go   gaps and refusals; icmp.go and media.go add to them
//
// When the file has ended, the messages are put in order and related:
//
//	hops.go       transactions, and what a proxy passes on
//	lanes.go      which addresses and ports are one node; roles.go and naming.go say who
//	legs.go       what a B2BUA or an MGCF passes on; likeness.go weighs the candidates
//	sift.go       the evidence that bears on the signalling, and the warnings
//	hide.go       the trace for the views, without keys
package capfile
