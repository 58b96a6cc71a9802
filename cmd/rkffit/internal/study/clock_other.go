//go:build !linux && !darwin

package study

import "time"

var clockStart = time.Now()

// threadTime falls back on the wall clock where threads have no fine clock of their own.
func threadTime() time.Duration { return time.Since(clockStart) }
