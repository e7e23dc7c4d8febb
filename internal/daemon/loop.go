package daemon

import (
	"time"

	"powerkeyd/internal/config/translate"
	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/daemon/perform"
	"powerkeyd/internal/daemon/progress"
	"powerkeyd/internal/input"
	"powerkeyd/internal/linux/logind"
)

func (d *daemon) loop() {
	deadline := time.Duration(0)
	for !d.stopping || d.shutdown.Unfinished() {
		changes, now := d.watcher.Wait(deadline)
		d.engine.SetDisplay(d.display())
		d.engine.SetPresent(now)
		for _, c := range changes {
			d.engine.Input(c)
			d.carryOut()
		}
		d.engine.Advance(now)
		d.carryOut()
		mail := d.mail.take()
		for _, f := range mail {
			f()
			d.carryOut()
		}
		d.tendScreen(now)
		d.shutdown.tend(d.stopping)
		d.carryOut()

		deadline = d.watchdog.feed(now)
		if at, ok := d.renderer.Deadline(); ok {
			deadline = input.Earlier(deadline, at)
		}
		at, timing := d.engine.Deadline()
		if timing {
			deadline = input.Earlier(deadline, at)
		}
		if timing && at-now < time.Minute { // a rule's count may last a day
			d.tidier.tend(now, true)
		} else if d.shutdown.Stage() == progress.Idle {
			deadline = input.Earlier(deadline, d.tidier.tend(now, len(changes)+len(mail) > 0))
		}
	}
}

// carryOut does all that the engine has decided.
func (d *daemon) carryOut() {
	for effects := d.engine.Effects(); len(effects) > 0; effects = d.engine.Effects() {
		for _, effect := range effects {
			switch e := effect.(type) {
			case engine.Report:
				d.out.publish(e.Event)
				d.shutdown.expect(&e.Event)
			case engine.OpenDialog:
				d.out.publish(*d.withToggles(e.Event))
			case engine.CloseDialog:
				d.toggles = nil
				d.renderer.DialogClosed()
				d.clients.DialogClosed(&e.Event)
				d.out.publish(e.Event)
			case engine.DeliverTap:
				d.clients.DeliverTap(&e.Event)
			case engine.DropScreen:
				d.dropScreen()
			case engine.SwitchScreen:
				d.renderer.After(input.Now(), func() { d.performer.SetScreen(e.On) })
			case engine.Flush:
				d.performer.Sync()
			case engine.ReadSensors:
				d.sensors.Refresh()
			case engine.Remember:
				d.ruleMemory.writes.PushAlways(e.Memory)
			case engine.Shut:
				d.shutdown.ask(translate.Request(e), e.Retry)
			case engine.Run:
				d.renderer.After(input.Now(), func() { d.performer.Start(perform.Job(e)) })
			}
		}
	}
}

func (d *daemon) performed(r perform.Result) {
	e := event.Event{Event: event.Result, Action: string(r.Job.Action.Name), Detail: r.Detail}
	if r.Err != nil {
		e.Error = r.Err.Error()
	}
	if r.Job.Action.Name == action.ScreenToggle {
		d.engine.ScreenSwitched(r.ScreenOn, r.Err == nil)
		d.carryOut()
	}
	d.out.emit(e)
}

func (d *daemon) fromLogind(n logind.Notice) {
	switch n.Kind {
	case logind.Locked:
		d.logindLock = true
		d.out.notice("logind: holding the handle-power-key lock")
	case logind.Unlocked:
		d.logindLock = false
		d.out.warn("logind: " + n.Text)
	case logind.Warning:
		d.out.warn("logind: " + n.Text)
	case logind.Sleeping:
		d.engine.Suspend()
	case logind.Woke:
		d.engine.Resume()
	case logind.SessionLocked, logind.SessionUnlocked:
		d.engine.SetLocked(n.Kind == logind.SessionLocked)
	case logind.ShuttingDown:
		d.shutdown.joinExternal()
	case logind.ShutdownCancelled:
		d.shutdown.cancelExternal()
	}
}
