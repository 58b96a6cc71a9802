package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"

	"github.com/rkffit/rkffit/pipeline"
)

const (
	barDelay = 400 * time.Millisecond // from the start of the command; the first drawing comes 200 ms later
	barWidth = 60
	barSteps = 1000
	barLook  = pb.ProgressBarTemplate(`{{string . "label"}} {{if .Current}}{{bar . "[" "=" "=" " " "]"}} {{percent . "%3.0f%%"}} {{end}}{{etime .}}`)
)

// progressBar shows what share of some work is done. It appears only on a terminal, once the
// command has proved long, and shows only the time until the work gives a share.
type progressBar struct {
	bar *pb.ProgressBar

	mutex    sync.Mutex
	finished bool
}

func (a *app) newProgressBar(label string) *progressBar {
	p := &progressBar{bar: barLook.New(barSteps).Set("label", label).Set(pb.CleanOnFinish, true).Set(pb.Color, false)}
	if file, ok := a.stderr.(*os.File); ok && !a.quiet && term.IsTerminal(int(file.Fd())) {
		columns, _, _ := term.GetSize(int(file.Fd())) // 0 if it is not known
		p.bar.SetWriter(file).SetWidth(min(barWidth, cmp.Or(columns, barWidth)))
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

// printAbove prints whole lines, and clears the bar's first if it is shown.
func (p *progressBar) printAbove(w io.Writer, lines string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if lines != "" && p.bar.IsStarted() {
		lines = "\r" + strings.Repeat(" ", p.bar.Width()) + "\r" + lines
	}
	fmt.Fprint(w, lines)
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

// withProgress shows that outputs are being written, but for those that may share the terminal with the bar.
func (a *app) withProgress(outputs []output) []output {
	for i, out := range outputs {
		to, err := a.resolve(out.path)
		if standard := infoOf(a.stdout); err != nil || to.isStream() && (to.path != "" || standard == nil || !standard.Mode().IsRegular()) {
			continue
		}
		outputs[i].write = func(w io.Writer) error {
			defer a.newProgressBar("writing").finish()
			return out.write(w)
		}
	}
	return outputs
}

// readsTerminal reports whether the user is typing an input.
func (a *app) readsTerminal() bool {
	file, ok := a.stdin.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && slices.ContainsFunc(a.inputs, func(in input) bool { return in.path == standardStream })
}
