// Package sim holds the simulation itself: the engine, which owns the clock, the links
// and the seeded randomness, and the trace, which records what crossed the links.
// Package ownsip is the short cut by which a node's own SIP is read from a link, and
// package dense the map for what there is of every subscriber.
package sim
