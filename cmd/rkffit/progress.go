package main

import (
	"os"
	"sync"
	"time"

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"

	"github.com/rkffit/rkffit/pipeline"
)

const (
	barDelay = 400 * time.Millisecond // from the start of the command; the first drawing comes 200 ms later
	barSteps = 1000
	barLook  = pb.ProgressBarTemplate(`{{string . "label"}} {{bar . "[" "=" "=" " " "]"}} {{percent . "%3.0f%%"}} {{etime .}}`)
)

// progressBar shows what share of some work is done. It appears only on a terminal, once the
// command has proved long, and then also if the work says nothing.
type progressBar struct {
	bar *pb.ProgressBar

	mutex    sync.Mutex
	finished bool
}

func (a *app) newProgressBar(label string) *progressBar {
	p := &progressBar{bar: barLook.New(barSteps).SetMaxWidth(60).Set("label", label).Set(pb.CleanOnFinish, true).Set(pb.Color, false)}
	if file, ok := a.stderr.(*os.File); ok && !a.quiet && term.IsTerminal(int(file.Fd())) {
		p.bar.SetWriter(file)
		time.AfterFunc(time.Until(a.began.Add(barDelay)), p.show)
	}
	return p
}

func (p *progressBar) show() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.finished {
		p.bar.Start()
	}
}

func (p *progressBar) update(share float64) { p.bar.SetCurrent(int64(share * barSteps)) }

func (p *progressBar) updateStage(stage pipeline.Stage, share float64) {
	p.bar.Set("label", string(stage))
	p.update(share)
}

func (p *progressBar) finish() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.finished = true; p.bar.IsStarted() {
		p.bar.Finish()
	}
}

// progress returns a function that shows a share, and one that clears the bar. Both are safe for concurrent use.
func (a *app) progress(label string) (update func(share float64), finish func()) {
	p := a.newProgressBar(label)
	return p.update, p.finish
}
