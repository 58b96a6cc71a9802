package pipeline

import "sync"

// meter adds up the progress of a stage's parts, which run at once and count by their rows.
type meter struct {
	stage  Stage
	report func(Stage, float64)
	rows   int

	mutex sync.Mutex
	done  float64
}

func (j *job) newMeter(stage Stage) *meter {
	m := &meter{stage: stage, report: j.Progress}
	for _, track := range j.tracks() {
		m.rows += track.Len()
	}
	return m
}

// part returns the function to which one part reports its own share, or nil if nobody listens.
func (m *meter) part(rows int) func(share float64) {
	if m.report == nil {
		return nil
	}
	counted := 0.0
	return func(share float64) {
		m.mutex.Lock()
		defer m.mutex.Unlock()
		m.done += (share - counted) * float64(rows)
		counted = share
		m.report(m.stage, min(1, m.done/float64(max(1, m.rows))))
	}
}

func (m *meter) whole() func(share float64) { return m.part(m.rows) }
