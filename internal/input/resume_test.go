package input

import (
	"testing"
	"time"
)

func TestResumeDetector(t *testing.T) {
	type reading struct {
		now, slept      time.Duration // in milliseconds
		count           int64
		frozen, resumed bool
	}
	const hour = 3600_000
	for name, readings := range map[string][]reading{
		"clock jumps, count follows": {{100, 2000, 0, true, true}, {150, 2000, 1, false, false}},
		"thaw told twice":            {{100, 2000, 0, true, true}, {101, 2000, 0, true, false}, {150, 2000, 1, false, false}},
		"both at once":               {{100, 2000, 1, true, true}},
		"no clock, late count":       {{100, 0, 0, true, false}, {150, 0, 0, false, false}, {200, 0, 1, false, true}},
		"count before the thaw":      {{100, 0, 1, false, true}, {101, 0, 1, true, false}},
		"twice in a row":             {{100, 0, 1, true, true}, {200, 0, 1, true, false}, {250, 0, 2, false, true}},
		"stopped and continued":      {{100, 0, 0, true, false}, {5100, 0, 0, false, false}},
		"hibernation, then suspend":  {{100, 2000, 0, true, true}, {5100, 2000, 0, false, false}, {9000, 2000, 1, true, true}},
		"kernel without a count":     {{50, 0, -1, true, false}, {100, 2000, -1, true, true}},
	} {
		r := newResumeDetector(sleepSigns{count: min(readings[0].count, 0)})
		last := readings[len(readings)-1]
		for _, reading := range append(readings, reading{now: hour, slept: last.slept, count: last.count}) {
			// The bounds are loose, as when the thread is preempted between clocks.
			signs := sleepSigns{reading.slept*ms - 30*ms, reading.slept*ms + 30*ms, reading.count}
			if got := r.observe(signs, reading.now*ms, reading.frozen); got != reading.resumed {
				t.Errorf("%s: at %d resumed = %v", name, reading.now, got)
			}
		}
		if r.deadline(hour*ms) != Never {
			t.Errorf("%s: still polling an hour later", name)
		}
	}
}

func TestPressAtAThawWaitsForTheCount(t *testing.T) {
	const thaw = time.Minute
	r := newResumeDetector(sleepSigns{})
	r.observe(sleepSigns{}, thaw, true)
	if !r.suspects(thaw) || r.deadline(thaw) != thaw+countEvery {
		t.Error("a press at the thaw is let through at once")
	}
	if r.suspects(thaw + countPatience) {
		t.Error("a press is kept back for ever")
	}
}
