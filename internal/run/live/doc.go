// Package live runs an engine on the wall clock and joins it to real sockets.
//
// Each outside program has a stand-in: a host of the engine that holds no node.
// What the nodes send to a stand-in leaves by a socket, and what arrives there
// is sent on from the stand-in, so no node can tell the difference. A socket is
// only ever written towards a configured peer or back along a flow that has
// been received from: no address in a message picks a destination.
//
// The sockets are package net's. Those of sipgo keep an entry for every source
// that ever sent a datagram, and have no bound on connections or slow senders.
//
// Read bridge.go and clock.go, then party.go for the stand-ins, and inbound.go and
// outbound.go for the way of a message. The other files fall into these groups:
//
//   - Connections: socket.go, flow.go, datagram.go, stream.go, door.go, websocket.go,
//     keepalive.go, and memory.go for those of an attached program.
//   - What is rewritten on the way: address.go, agreement.go, connection.go and cx.go.
//   - An outside core: proxy.go and line.go.
//   - What is refused: limits.go, ledger.go, sips.go, emergency.go and refusal.go.
package live
