package cut

import (
	"testing"
	"testing/synctest"
	"time"
)

// cutAtWorst has the other hooks, the command and the disks use all of their time. It
// returns when the last line moved, and when the caller went on to the halt.
func cutAtWorst(t *testing.T, plan Plan, limit time.Duration) (moved, halted time.Duration) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		err := makeCut(func(op Op, sent Plan, _ time.Duration) (Plan, error) {
			switch op {
			case Set:
				plan = sent
			case Do:
				time.Sleep(plan.Timeout + plan.Lines[0].Pulse)
				moved = time.Since(start)
			case Get:
			}
			return plan, nil
		}, limit, time.Sleep)
		if err != nil {
			t.Error(err)
		}
		halted = time.Since(start)
	})
	return moved, halted
}

func TestTheCutEndsBeforeSystemdGivesUp(t *testing.T) {
	const s = time.Second
	for _, c := range []struct{ timeout, pulse, limit, moved time.Duration }{
		{5 * s, 3 * s, hookTime, 28 * s}, // nothing is shortened that fits
		{60 * s, 30 * s, hookTime, 82 * s},
		{5 * s, 60 * s, hookTime, 82 * s},
		{60 * s, 60 * s, hookTime, 82 * s},
		{60 * s, 60 * s, 0, 120 * s},
	} {
		plan := Plan{Timeout: c.timeout, Lines: []Line{{Role: Signal, Pulse: c.pulse, Request: -1}, {Role: Running, Request: -1}}}
		if moved, halted := cutAtWorst(t, plan, c.limit); moved != c.moved || halted != moved+3*s {
			t.Errorf("%+v: the last line moved after %v, and the halt came after %v", c, moved, halted)
		}
	}
}

func TestAPulseNeedsNoWaitAfterIt(t *testing.T) {
	plan := Plan{Lines: []Line{{Role: Signal, Pulse: time.Second, Request: -1}, {Role: Kept, Request: -1}}}
	if moved, halted := cutAtWorst(t, plan, 0); halted != moved {
		t.Errorf("the halt came %v after the pulse", halted-moved)
	}
}
