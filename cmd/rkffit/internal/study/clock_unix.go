//go:build linux || darwin

package study

import (
	"time"

	"golang.org/x/sys/unix"
)

// threadTime reads the calling thread's CPU clock, which other work on the machine does not advance.
func threadTime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now) // fails only for an unknown clock
	return time.Duration(now.Nano())
}
