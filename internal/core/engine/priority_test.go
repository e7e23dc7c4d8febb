package engine_test

import (
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/core/lifecycle"
)

// TestNoClientStarvesTheKey has a client make one request again and again, while
// someone holds the button and then taps it, every 3 s.
func TestNoClientStarvesTheKey(t *testing.T) {
	interrupting := func(f func(*rig)) func(*rig) {
		return func(r *rig) {
			if r.MayInterrupt() == nil {
				f(r)
			}
		}
	}
	dismiss := interrupting(func(r *rig) { r.Dismiss() })
	for name, request := range map[string]func(*rig){
		"reload":  interrupting(func(r *rig) { r.Reconfigure(r.settings) }),
		"dismiss": dismiss,
		"menu":    func(r *rig) { _ = r.OpenMenu(event.Origin{}); dismiss(r) },
		"ask":     func(r *rig) { dismiss(r); _ = r.Ask(lifecycle.Request{Action: action.Action{Name: action.Suspend}}) },
	} {
		for every, attempts := range map[time.Duration]int{10 * ms: 1, 100 * ms: 1, 400 * ms: 2, time.Second: 5} {
			r := newRig(t, confirm, engine.NoDisplay)
			const start, period = 10 * time.Second, 3 * time.Second
			edges := map[time.Duration]change.Kind{0: change.Down, 700 * ms: change.Up, 1200 * ms: change.Down, 1300 * ms: change.Up}
			for now := time.Duration(0); now < start+time.Duration(attempts)*period; now += 10 * ms {
				r.runUntil(now)
				r.Advance(now)
				if kind, due := edges[(now-start)%period]; due && now >= start {
					r.key("power", kind, now/ms)
				}
				if now%every == 0 {
					request(r)
					r.carryOut()
				}
			}
			if !strings.Contains(strings.Join(r.seen, ", "), "POWEROFF") {
				t.Errorf("%s every %v: still on after %d attempts", name, every, attempts)
			}
		}
	}
}

func TestOrdinaryRequestsAreNotHeldBack(t *testing.T) {
	check(t, engine.NoDisplay, []timeline{{"four dialogs are dismissed", confirm,
		"power 0-700, dismiss 800, power 1000-1700, dismiss 1800, power 2000-2700, dismiss 2800, power 3000-3700, dismiss 3800 -> " +
			"confirm poweroff @500, closed @800, confirm poweroff @1500, closed @1800, confirm poweroff @2500, closed @2800, confirm poweroff @3500, closed @3800"}})
	r := newRig(t, "", engine.NoDisplay)
	for range 1000 {
		if err := r.MayInterrupt(); err != nil {
			t.Fatalf("with no key in use: %v", err)
		}
	}
	if r.OpenMenu(event.Origin{}) == nil {
		t.Error("a flood of requests may still open dialogs")
	}
	if r.Advance(31 * time.Second); r.OpenMenu(event.Origin{}) != nil {
		t.Error("the key still comes first after 30 s")
	}
}
