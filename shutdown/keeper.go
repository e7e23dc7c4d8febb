package shutdown

import (
	"cmp"
	"context"
	"fmt"

	"powerkeyd/internal/linux/machine"
)

// startDeadline does what cannot wait for the steps. It starts the flush, and the
// keeper, which finishes the shutdown if the init is late or this process dies.
// With replace, it first ends the keeper of an earlier request.
func (r *run) startDeadline(overrule, replace bool) {
	if len(r.allowed) == 0 {
		return // the request is about to be refused
	}
	r.flusher.startOrRepeat()
	r.keeper.start(func(context.Context) {
		r.keeping.Lock()
		defer r.keeping.Unlock()
		if replace {
			r.dismissKeeper()
		}
		rec := r.snapshot()
		err := r.machine.KeepDeadline(machine.Deadline{
			Order: machine.Order{Reboot: rec.Request.Kind == Reboot}, Due: rec.due(), Length: rec.Request.Deadline,
			Overrule: overrule, LookAgain: rec.Request.mayBecomeReboot(), Direct: r.opts.Direct,
			RunDir: r.opts.RunDir, StateDir: r.opts.StateDir,
		})
		if err != nil {
			r.note(stepDeadline, "", fmt.Errorf("cannot take over if the init is late: %w", err))
			return
		}
		r.kept.Store(true)
	})
}

// beginHurry comes before the hooks, since one of them may be what kills the daemon.
func (r *run) beginHurry() {
	d := r.request().Deadline
	ctx, stop := context.WithTimeout(context.Background(), cmp.Or(d, r.opts.ThermalTimeout)/10)
	defer stop()
	if d > 0 {
		r.startDeadline(false, false)
	}
	r.setAlarmEarly(ctx)
	_ = r.keeper.await(ctx)
}

// keeperRuns waits for a keeper that is being started.
func (r *run) keeperRuns() bool {
	ctx, stop := r.untilCutOff(context.Background(), scriptsEnd, 0)
	defer stop()
	_ = r.keeper.await(ctx)
	return r.kept.Load()
}

func (r *run) dismissKeeper() {
	if r.kept.Swap(false) {
		r.machine.DropDeadline()
	}
}

// leaveToKeeper stands in for undoing the steps: the power goes whatever we do.
func (r *run) leaveToKeeper() {
	r.report(Progress{Phase: HandedOver, Detail: fmt.Sprintf("no back end has acted, so powerkeyd will %v before the deadline", r.order())})
}
