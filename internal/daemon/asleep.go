package daemon

import (
	"time"

	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/core/lifecycle"
	"powerkeyd/internal/core/wake"
	"powerkeyd/internal/input"
	"powerkeyd/internal/linux/rtc"
)

// sleepWatch serves the rules on asleep. It belongs to the loop.
type sleepWatch struct {
	wake.Sleep
	timer  *rtc.Timer // nil while no rule needs one, or none can be had
	lookAt time.Duration
}

func (w *sleepWatch) input(c change.Change, endHibernation func() bool) {
	switch c.Kind {
	case change.Resumed:
		w.Resumed(rtc.SinceBoot())
		hibernated := endHibernation()
		if hibernated { // which the timer cannot end, however near to it the resume falls
			w.Used()
		}
	case change.Down, change.Switched:
		w.Used()
	default:
		return
	}
	w.lookAt = 0
}

func (w *sleepWatch) closeTimer() {
	if w.timer != nil {
		w.timer.Close()
		w.timer = nil
	}
}

// setTimer tries anew each time, as a clock's driver may be loaded after us.
func (w *sleepWatch) setTimer(at time.Duration) error {
	if w.timer == nil {
		timer, err := rtc.NewTimer()
		if err != nil {
			return err
		}
		w.timer = &timer
	}
	return w.timer.Set(at)
}

// watchSleep tells the rules of a sleep that has lasted, and returns when to call it again.
func (d *daemon) watchSleep(now time.Duration) time.Duration {
	w := &d.sleep
	changed := w.SetLimits(d.engine.SleepLimits())
	switch {
	case !w.HasLimits() || d.opts.DryRun:
		w.closeTimer()
		d.engine.KeepWake("")
		return input.Never
	case now < w.lookAt && !changed:
		return w.lookAt
	}
	if d.engine.Shutdown().Stage != lifecycle.Idle || d.engine.Dialog() != event.Closed {
		w.StayUp(rtc.SinceBoot())
	}
	decision := w.Look(rtc.SinceBoot())
	w.lookAt = now + decision.Again
	var kept wake.Time
	if decision.Acting {
		kept, _ = d.performer.InterruptedWake(decision.UpSince)
	}
	d.engine.KeepWake(kept)
	d.engine.SetAsleep(w.Reached, w.setTimer(decision.Timer))
	d.carryOut()
	if decision.SleepOn {
		go d.performer.SleepOn(decision.UpSince)
	}
	return w.lookAt
}
