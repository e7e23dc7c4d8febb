package engine_test

import (
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/event"
)

func rehearsing(t *testing.T, toml string) *rig {
	t.Helper()
	r := newRig(t, toml, engine.NoDisplay)
	r.report = func(e event.Event) {
		switch {
		case e.Event == event.Ignored && e.Gesture != "":
			r.note(e.Gesture, e.Detail)
		case e.Event == event.Gesture, e.Event == event.Claimed:
			r.note(string(e.Event))
		default:
			r.event(e)
		}
	}
	if err := r.Rehearse(); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestRehearsal(t *testing.T) {
	const off = "longPressOnPowerBehavior = 3"
	for _, tl := range []timeline{
		{"hold", off, "power 100-700 -> hold would power off without asking @600"},
		{"no dialog opens", "longPressOnPowerBehavior = 2", "power 100-700, power 1500-1600 -> hold would ask whether to power off @600, tap would do nothing @1620"},
		{"tap-only", "", "power/acpi 100-100 -> hold would ask whether to power off @120"},
		{"command", "[[bind]]\nkeys = ['power']\nrun = ['beep', 'a b']", `power 100-200 -> tap would run ["beep" "a b"] @220`},
		{"an application's dialog is not answered", "", "ask 100, power 1000-1100 -> confirm reboot @100, ignored @1120, closed @11120"},
		{"a hold that spans the end", off, "power 29600-31000 -> ignored @30000"},
		{"a hold that ends with it", off, "power 29500-31000 -> hold would power off without asking @30000"},
		{"a press that is still bouncing at the end", off, "power 29990-31000 -> ignored @30000"},
		{"afterwards", off, "power 30000-31000 -> gesture @30500, POWEROFF @30500"},
	} {
		t.Run(tl.name, func(t *testing.T) {
			steps, want, _ := strings.Cut(tl.steps, " -> ")
			if got := rehearsing(t, tl.toml).play(steps); got != want {
				t.Errorf("%s\n got: %s\nwant: %s", steps, got, want)
			}
		})
	}
}

func TestRehearsalKeepsAClaim(t *testing.T) {
	r := rehearsing(t, "")
	r.SetClaims(1)
	want := "tap would go to the application that has claimed it @220, claimed @31120"
	if got := r.play("power 100-200, power 31000-31100"); got != want {
		t.Errorf("got %s", got)
	}
}

func TestRehearsalsCannotKeepTheKeysDead(t *testing.T) {
	for _, length := range []time.Duration{100 * ms, 7 * time.Second, time.Hour} {
		r := newRig(t, "", engine.NoDisplay)
		var dead, live, longestLive time.Duration
		const step, total = 100 * ms, time.Hour
		for now := time.Duration(0); now < total; now += step {
			r.Advance(now)
			if _, since := r.Rehearsing(); now-since >= length {
				r.EndRehearsal()
			}
			_ = r.Rehearse() // as often as it is allowed
			live += step
			if on, _ := r.Rehearsing(); on {
				dead, live = dead+step, 0
			}
			longestLive = max(longestLive, live)
		}
		if dead == 0 || dead > total/4+engine.MaxDebt+engine.RehearsalTime || longestLive < 14*time.Second {
			t.Errorf("rehearsals of %v: dead for %v of %v, live for %v at most", length, dead, total, longestLive)
		}
	}
}
