package live

import (
	"cmp"
	"time"
)

// Limits bound what outside programs can make a box hold. Zero means the default.
type Limits struct {
	// Connections is how many TCP connections may be open. Default: 1024.
	Connections int
	// Flows is how many source addresses are remembered. Default: 16384.
	Flows int
	// Strangers is how many of those may have no registration. Default: 1024.
	Strangers int
	// Transactions is how many may begin within a transaction's lifetime of
	// 32 s. A request counts once for every 2 KiB begun. Default: 65536.
	Transactions int
	// StrangerTransactions is the strangers' share of them. Default: 4096.
	StrangerTransactions int
	// FlowTransactions is one stranger's share. Default: 512.
	FlowTransactions int
	// Idle is how long a flow without a registration may be silent. Default: 1 min.
	Idle time.Duration
	// Slow is how long one message may take to cross a connection. Default: 10 s.
	Slow time.Duration
}

const (
	transactionSize = 2 << 10
	// ringingTime outlasts the Timer C of a proxy (RFC 3261 16.6).
	ringingTime = 4 * time.Minute
	// callTime is how long an answered call holds a connection that has no registration.
	callTime = 12 * time.Hour
	// backlog is how many messages may wait for the loop, or for one connection.
	backlog = 256
	// socketBuffer lets a burst wait in the kernel, as far as the system allows.
	socketBuffer = 4 << 20
)

func (l Limits) withDefaults() Limits {
	return Limits{
		Connections:          cmp.Or(l.Connections, 1024),
		Flows:                cmp.Or(l.Flows, 16384),
		Strangers:            cmp.Or(l.Strangers, 1024),
		Transactions:         cmp.Or(l.Transactions, 65536),
		StrangerTransactions: cmp.Or(l.StrangerTransactions, 4096),
		FlowTransactions:     cmp.Or(l.FlowTransactions, 512),
		Idle:                 cmp.Or(l.Idle, time.Minute),
		Slow:                 cmp.Or(l.Slow, 10*time.Second),
	}
}
