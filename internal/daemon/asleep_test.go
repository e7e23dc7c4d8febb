package daemon

import (
	"testing"
	"time"

	"powerkeyd/internal/core/change"
	"powerkeyd/internal/linux/rtc"
)

func TestAHibernationThatEndsAtTheTimerDoesNotCount(t *testing.T) {
	for _, hibernated := range []bool{false, true} {
		var w sleepWatch
		w.SetLimits([]time.Duration{time.Hour})
		now := rtc.SinceBoot()
		w.Look(now - w.Look(0).Timer) // so the timer is due now
		w.input(change.Change{Kind: change.Resumed}, func() bool { return hibernated })
		w.Look(now)
		if w.Reached(time.Hour) == hibernated {
			t.Errorf("hibernated: %v, and the rule acts: %v", hibernated, hibernated)
		}
	}
}
