package shutdown

import (
	"context"
	"errors"
	"fmt"
	"time"

	"powerkeyd/internal/core/deadline"
)

// A cutOff is a point at which a shutdown in a hurry stops waiting for something.
type cutOff int

const (
	never       cutOff = iota
	atOnce             // for what only a shutdown with time to spare does
	hooksEnd           // for all that runs the user's programs or waits for devices
	historyEnd         // for the history
	flushEnd           // for the wait for the flush, which itself goes on
	scriptsEnd         // for the init's stop scripts, when the direct back end runs them
	killingEnd         // for processes that the direct back end has asked to end
	lastHookEnd        // for the programs that it runs once the disks are safe
)

// A hurry is one reason to be quick: heat, or a deadline.
type hurry struct {
	since time.Time
	ends  map[cutOff]time.Duration // after since; what is missing is not cut off
	cause error
	// reserve is the time that a batch leaves to each later one of its step, so that
	// a hook that hangs does not take the turn of the next.
	reserve time.Duration
}

// heatHurry leaves the flush alone: no hardware is about to cut the power.
func heatHurry(limit time.Duration) hurry {
	return hurry{since: time.Now(), cause: errors.New("cut short for a thermal shutdown"), ends: map[cutOff]time.Duration{
		atOnce: 0, scriptsEnd: 0, hooksEnd: limit * 4 / 6, historyEnd: limit * 5 / 6, killingEnd: limit, lastHookEnd: limit,
	}}
}

func deadlineHurry(d, left time.Duration) hurry {
	return hurry{since: time.Now().Add(left - d), cause: fmt.Errorf("cut short for the deadline of %v", d), reserve: d / 20, ends: map[cutOff]time.Duration{
		atOnce: 0, hooksEnd: deadline.HookShare(d), historyEnd: deadline.HandOver(d), flushEnd: deadline.HandOver(d),
		scriptsEnd: d * 3 / 5, killingEnd: d * 7 / 10, lastHookEnd: d,
	}}
}

// addHurry needs r.mu.
func (r *run) addHurry(h hurry) {
	r.hurries = append(r.hurries, h)
	close(r.hastened)
	r.hastened = make(chan struct{})
}

// inHurry needs r.mu.
func (r *run) inHurry() bool { return len(r.hurries) > 0 }

func (r *run) hurried() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.inHurry()
}

// takeOver lets a request in a hurry replace the run's, and cuts the run short. It
// reports false if the request would change nothing.
func (r *run) takeOver(req Request) bool {
	due, thorough := r.machine.SinceBoot()+req.Deadline, r.machine.ThoroughInit()
	r.mu.Lock()
	old := r.rec.Request
	hotter := req.Thermal() && !old.Thermal() && r.stage <= stepping
	timed := req.Deadline > 0 && r.stage <= handedOver
	sooner := timed && (r.rec.Due == 0 || due < r.rec.due())
	replaces := hotter || sooner || timed && req.Kind == PowerOff && old.Kind == Reboot
	// A board that reboots would lose its power in the middle of the boot.
	overrule := req.Kind == PowerOff && r.rec.request().Kind == Reboot && (r.rec.External || r.rec.Step == StepHandOver)
	if hotter {
		r.addHurry(heatHurry(r.opts.ThermalTimeout))
	}
	if sooner {
		r.rec.Due = due.Milliseconds()
		r.addHurry(deadlineHurry(req.Deadline, req.Deadline))
		if !thorough && !r.rec.External && r.stage <= stepping {
			r.rec.Backend = "" // the direct back end now comes first
		}
	} else {
		req.Deadline = old.Deadline
	}
	if replaces {
		r.rec.replaceRequest(req)
	}
	wrongKeeper := old.Deadline > 0 && r.rec.Request.Kind != old.Kind
	r.mu.Unlock()
	if !replaces {
		return false
	}
	step := stepDeadline
	if hotter {
		step = StepThermal
	}
	r.note(step, "cutting the shutdown short, as asked by "+req.Origin.String(), nil)
	r.animation.stop()
	if r.opts.DryRun {
		return true
	}
	if hotter {
		go func() { _ = r.machine.SetScreen(false) }()
	}
	if sooner || wrongKeeper {
		r.startDeadline(overrule, wrongKeeper)
	}
	if req.Wake != "" || sooner {
		go r.setAlarmEarly(context.Background())
	}
	go r.unmarkNextBoot()
	if stepIndex(r.snapshot().Step) > 0 { // before that, the step "record" is still to come
		go func() { _ = r.rewriteRecord() }()
	}
	return true
}

// replaceRequest keeps what the new request cannot change: heat, a power-off that
// is forced or that hardware is waiting for, and the kind of a shutdown that logind has settled.
func (rec *record) replaceRequest(req Request) {
	old := rec.Request
	switch {
	case req.Kind == Reboot && !req.Thermal() && old.Kind == PowerOff && old.forced():
		old.Deadline, old.Wake = req.Deadline, "" // keepWake puts that back
		req = old
	case old.Deadline > 0 && old.Kind == PowerOff, req.Deadline > 0 && req.Kind == PowerOff:
		req.Kind = PowerOff
	case rec.External:
		req.Kind = old.Kind
	}
	if old.Thermal() {
		req.Reason, req.RebootIfOver = old.Reason, false
	}
	req.Wake = rec.keepWake(req)
	rec.Request, rec.Argument, rec.ConditionOver = req, "", false
}

// cutOffTime returns when the cut-off comes for a batch with so many after it, and
// why. The cause is nil if it never does.
func (r *run) cutOffTime(c cutOff, batchesAfter int) (end time.Time, hastened <-chan struct{}, cause error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, h := range r.hurries {
		share, limited := h.ends[c]
		at := h.since.Add(max(share-h.reserve*time.Duration(batchesAfter), share/2))
		if limited && (cause == nil || at.Before(end)) {
			end, cause = at, h.cause
		}
	}
	return end, r.hastened, cause
}

// untilCutOff returns a context that ends at the cut-off, also if the hurry comes later.
func (r *run) untilCutOff(parent context.Context, c cutOff, batchesAfter int) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(parent)
	end, hastened, cause := r.cutOffTime(c, batchesAfter)
	go func(ctx context.Context) {
		for {
			select {
			case <-hastened:
			case <-ctx.Done():
				return
			}
			sooner, next, cause := r.cutOffTime(c, batchesAfter)
			hastened = next
			if cause != nil {
				defer time.AfterFunc(time.Until(sooner), func() { cancel(cause) }).Stop()
			}
		}
	}(ctx)
	if cause == nil {
		return ctx, func() { cancel(nil) }
	}
	limited, release := context.WithDeadlineCause(ctx, end, cause)
	return limited, func() { release(); cancel(nil) }
}
