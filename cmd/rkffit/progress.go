package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

// progress returns a function that shows what share of some work is done, and one that
// clears the bar. Neither is nil, and both are safe for concurrent use. The bar appears
// only on a terminal, and only once the work has proved long.
func (a *app) progress(label string) (update func(share float64), finish func()) {
	file, ok := a.stderr.(*os.File)
	if a.quiet || !ok || !term.IsTerminal(int(file.Fd())) {
		return func(float64) {}, func() {}
	}
	bar := &progressBar{out: file, label: label, showFrom: time.Now().Add(400 * time.Millisecond)}
	return bar.update, bar.finish
}

const barWidth = 30

// progressBar is drawn by hand, because the usual library links net/http and crypto/tls, which slow every start.
type progressBar struct {
	out      io.Writer
	label    string
	showFrom time.Time

	mutex    sync.Mutex
	shown    int
	finished bool
}

func (p *progressBar) update(share float64) {
	const steps = 100
	p.mutex.Lock()
	defer p.mutex.Unlock()
	step := min(int(share*steps), steps-1)
	if p.finished || step <= p.shown || time.Now().Before(p.showFrom) {
		return
	}
	p.shown = step
	filled := step * barWidth / steps
	fmt.Fprintf(p.out, "\r%s [%s%s] %2d%%", p.label, strings.Repeat("=", filled), strings.Repeat(" ", barWidth-filled), step)
}

func (p *progressBar) finish() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.shown > 0 && !p.finished {
		fmt.Fprintf(p.out, "\r%*s\r", len(p.label)+len(" [] 99%")+barWidth, "")
	}
	p.finished = true
}

// sharedProgress adds up the progress of parts that run at once.
type sharedProgress struct {
	total  int
	done   atomic.Int64
	update func(share float64)
}

func newSharedProgress(total int, update func(share float64)) *sharedProgress {
	return &sharedProgress{total: max(1, total), update: update}
}

// part returns the function to which one part, of the given size, reports its own share.
func (p *sharedProgress) part(size int) func(share float64) {
	var counted int64
	return func(share float64) {
		now := int64(share * float64(size))
		done := p.done.Add(now - counted)
		counted = now
		p.update(float64(done) / float64(p.total))
	}
}
