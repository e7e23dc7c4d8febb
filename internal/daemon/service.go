package daemon

import (
	"cmp"
	"fmt"
	"time"

	"powerkeyd/internal/core/event"
	"powerkeyd/internal/input"
	"powerkeyd/internal/linux/sdnotify"
	"powerkeyd/internal/version"
)

// logindPatience is how long a silent bus can put off readiness.
const logindPatience = 5 * time.Second

// announce says that the daemon is ready, once logind has had its chance to give
// up the key. The keys work already.
func (d *daemon) announce() {
	d.boots.Settle()
	select {
	case <-d.logind.Settled():
	case <-time.After(logindPatience):
	}
	d.mail.call(func() {
		detail := fmt.Sprintf("powerkeyd %s, %s, long press: %s",
			version.String(), cmp.Or(d.settings.path, "default settings"), d.settings.config.Behavior())
		if d.settings.fallback != "" {
			detail += ", on " + d.settings.standIn()
		}
		if d.opts.DryRun {
			detail += ", dry run"
		}
		d.out.emit(event.Event{Event: event.Ready, Detail: detail})
		d.watchdog.period = sdnotify.WatchdogInterval() / 3 // one lost ping is not the end
	})
	sdnotify.Ready()
	if d.opts.Ready != nil {
		d.opts.Ready()
	}
}

// watchdog is the service manager's. The loop itself feeds it, so that it proves
// the loop alive.
type watchdog struct{ period, next time.Duration }

// feed returns when it must be called again, or a negative time for never.
func (w *watchdog) feed(now time.Duration) time.Duration {
	if w.period == 0 {
		return input.Never
	}
	if now >= w.next {
		w.next = now.Truncate(w.period) + w.period // on the sensors' beat, so that one wake-up serves both
		sdnotify.Ping()
	}
	return w.next
}
