package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets a heap double between collections. A large one here is mostly arrays of
// numbers, which cost little to collect, so it may grow by only a tenth.
func init() {
	if os.Getenv("GOGC") == "" {
		tightenLargeHeap(struct{}{})
	}
}

// tightenLargeHeap runs again after each collection, until the heap is large.
func tightenLargeHeap(struct{}) {
	const large, percent = 128 << 20, 10
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	if metrics.Read(live); live[0].Value.Uint64() > large {
		debug.SetGCPercent(percent)
		return
	}
	runtime.AddCleanup(new(*byte), tightenLargeHeap, struct{}{})
}
