package account

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An excursion lasts at most shortBurst intervals to pass for a burst, as a longer one may be a visit.
// But an object that keeps moving through it would hardly leap back on course, so there it may last longBurst.
const shortBurst, longBurst = 6.5, 100

// excursion is the rows from one leap up to another that undoes it, with the leap's squared size.
type excursion struct {
	from, to int
	size     float64
}

func (f *fit) jumpOf(row int) []float64 { return f.jumps[row*f.Axes:][:f.Axes] }

// findBursts takes excursions for faults of the sensor, unless the object shows that it makes such leaps.
// It reports whether it found any.
func (f *fit) findBursts() (found bool) {
	const plain, alike = 6, 16 // in variance
	var leaps []int
	for i, r := range f.rows {
		if meanSquare(f.jumpOf(i)) > plain*(f.ordinary(i)+f.walk.values[i]*r.dt) {
			leaps = append(leaps, i)
		}
	}
	excursions, visits, others := f.pairLeaps(leaps)
	sizes := make([]float64, len(excursions))
	for k, e := range excursions {
		sizes[k] = e.size
	}
	slices.Sort(sizes)
	for _, e := range excursions {
		// A brief visit looks like a burst, and any leap near an end does.
		least := e.size / alike
		shown := countFrom(visits, least)
		if e.from == 0 || e.to == len(f.rows) {
			shown += countFrom(others, least)
		}
		if shown > countFrom(sizes, least) {
			continue
		}
		for i := e.from; i < e.to; i++ {
			f.inBurst[i], f.lambda[i] = true, 1e3*e.size/f.ordinary(i)
		}
		for i := e.from; i <= min(e.to, len(f.rows)-1); i++ {
			f.leap[i], f.own[i], found = f.leastLeap, 1, true
		}
	}
	return found
}

func countFrom(sorted []float64, least float64) int {
	below, _ := slices.BinarySearch(sorted, least)
	return len(sorted) - below
}

// pairLeaps returns the excursions that may be bursts, the briefest taken first. A leap within two rows of an end has too
// little beyond it to be believed, so it is one too. The others' squared sizes are returned in order: of those that are undone, and the rest.
func (f *fit) pairLeaps(leaps []int) (excursions []excursion, visits, others []float64) {
	paired := make([]bool, len(leaps))
	between := func(k int) excursion { return excursion{leaps[k], leaps[k+1], meanSquare(f.jumpOf(leaps[k]))} }
	for _, longest := range []float64{shortBurst / 2, shortBurst, longBurst} {
		for k := range len(leaps) - 1 {
			if e := between(k); !paired[k] && !paired[k+1] && f.isBrief(e, longest) && f.returns(e) {
				excursions, paired[k], paired[k+1] = append(excursions, e), true, true
			}
		}
	}
	for k, row := range leaps {
		if paired[k] {
			continue
		}
		if e, found := f.raggedAt(row); found {
			excursions = append(excursions, e)
			for j := max(0, k-longestRagged); j < len(leaps) && leaps[j] <= e.to; j++ {
				paired[j] = paired[j] || leaps[j] >= e.from
			}
		}
	}
	for k, row := range leaps {
		switch size, sudden := meanSquare(f.jumpOf(row)), f.rows[row].dt < longStep; {
		case paired[k]:
		case sudden && k == 0 && row <= 2:
			excursions = append(excursions, excursion{0, row, size})
		case sudden && k == len(leaps)-1 && row >= len(f.rows)-2:
			excursions = append(excursions, excursion{row, len(f.rows), size})
		case k+1 < len(leaps) && f.returns(between(k)):
			visits = append(visits, size, size) // out and back
		default:
			others = append(others, size)
		}
	}
	slices.Sort(visits)
	slices.Sort(others)
	return excursions, visits, others
}

// isBrief reports whether an excursion may be a burst, of at most some intervals.
func (f *fit) isBrief(e excursion, longest float64) bool {
	length := (f.Times[e.to-1]-f.Times[e.from])/f.Interval + max(f.rows[e.from].dt, f.rows[e.to].dt)
	if length > longest || length <= shortBurst {
		return length <= longest
	}
	// The move from as many rows before it to as many after, less all that was jumped.
	const moving = 50 // times the noise's variance
	first, last := max(0, 2*e.from-e.to), min(len(f.rows)-1, 2*e.to-e.from)
	floats.SubTo(f.x, f.Row(last), f.Row(first))
	for i := first + 1; i <= last; i++ {
		floats.Sub(f.x, f.jumpOf(i))
	}
	return meanSquare(f.x) > moving*f.ordinary(e.from)
}

// returns reports whether an excursion's second leap undoes its first. The miss must be small
// beside the leap, and no more than the leaps' own error allows.
func (f *fit) returns(e excursion) bool {
	out, back := &f.rows[e.from], &f.rows[e.to]
	variance := out.jump*(1-out.ofJump.expected) + back.jump*(1-back.ofJump.expected)
	miss := meanSquare(floats.AddTo(f.x, f.jumpOf(e.from), f.jumpOf(e.to)))
	return max(miss, variance) < e.size/10 && miss < 4*variance+e.size/300
}
