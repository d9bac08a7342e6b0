package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// headroom is how much garbage may pile up before it is collected.
const headroom = 64 << 20

// paceCollector keeps a small heap from being collected each time it doubles: a
// box makes much garbage and keeps little, so that would take a quarter of the
// CPU. A heap over the headroom is paced as usual, and GOGC overrides all this.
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
	return max(100, int(100*headroom/max(live, least)))
}
