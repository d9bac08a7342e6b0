package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The headroom is how much garbage may pile up before it is collected. By default that is as
// much as is live. A box makes much garbage, so with a small heap the collector would take a
// quarter of the CPU. A large heap would grow to nearly three times what is live, because
// all that is allocated during a long collection counts as live too.
const (
	leastHeadroom = 64 << 20
	ampleHeadroom = 320 << 20
)

// paceCollector sets the headroom anew after each collection, unless GOGC is set.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(gcPercent(live[0].Value.Uint64()))
	runtime.AddCleanup(new(*byte), func(struct{}) { paceCollector() }, struct{}{}) // after the next collection
}

func gcPercent(live uint64) int {
	const least = 4 << 20 // The runtime paces no heap as smaller.
	headroom := max(leastHeadroom, min(live, ampleHeadroom), live/3)
	return int(100 * headroom / max(live, least))
}
