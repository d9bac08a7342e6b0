// Package run holds what makes a network run: the wiring that turns a topology into
// nodes, the faults and the scripted peers. It also joins a network to other programs:
// their SIP by package live, over sockets or in memory, their Diameter by package peering,
// and their RTP by package media. Serve and load are the two ways to run without a test.
package run
