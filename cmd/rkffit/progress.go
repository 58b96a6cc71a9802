package main

import (
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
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

type progressBar struct {
	out      io.Writer
	label    string
	showFrom time.Time

	mutex    sync.Mutex
	bar      *progressbar.ProgressBar
	shown    int
	finished bool
}

// update ignores errors: a bar that can't be drawn is no reason to stop the work.
func (p *progressBar) update(share float64) {
	const steps = 100
	p.mutex.Lock()
	defer p.mutex.Unlock()
	step := min(int(share*steps), steps-1)
	if p.finished || step <= p.shown || time.Now().Before(p.showFrom) {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(p.label),
			progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true))
	}
	p.shown = step
	_ = p.bar.Set(step)
}

func (p *progressBar) finish() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.bar != nil && !p.finished {
		_ = p.bar.Clear()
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
