package main

import (
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
)

// The collector lets the heap grow to twice what is in use, unless it is told of a cap on the process.
func init() {
	const reserved = 1500 << 20 // the address space that Go's runtime takes beside the heap
	limit := debug.SetMemoryLimit(-1)
	var space syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &space) == nil && space.Cur > reserved && space.Cur < math.MaxInt64 {
		limit = min(limit, int64(space.Cur-reserved)/4*3)
	}
	text, _ := os.ReadFile("/sys/fs/cgroup/memory.max") // a container's; it may be absent, or "max"
	if size, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
		limit = min(limit, size/4*3)
	}
	debug.SetMemoryLimit(limit)
}
