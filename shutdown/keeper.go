package shutdown

import (
	"context"
	"fmt"

	"powerkeyd/internal/linux/machine"
)

// startDeadline does what cannot wait for the steps. It starts the flush, and the
// keeper, which finishes the shutdown if the init is late or this process dies.
func (r *run) startDeadline(overrule bool) {
	r.flusher.startOrRepeat()
	rec := r.snapshot()
	r.keeper.start(func(context.Context) {
		err := r.machine.KeepDeadline(machine.Deadline{
			Order: machine.Order{Reboot: rec.Request.Kind == Reboot}, Due: rec.due(), Length: rec.Request.Deadline,
			Overrule: overrule, LookAgain: rec.Request.mayBecomeReboot(), Direct: r.opts.Direct,
		})
		if err != nil {
			r.note(stepDeadline, "", fmt.Errorf("cannot take over if the init is late: %w", err))
			return
		}
		r.kept.Store(true)
	})
}

// awaitKeeperBriefly comes before the hooks, since one of them may be what kills the daemon.
func (r *run) awaitKeeperBriefly() {
	ctx, stop := context.WithTimeout(context.Background(), r.request().Deadline/10)
	defer stop()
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
