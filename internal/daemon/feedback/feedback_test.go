package feedback

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/queue"
)

// lamp is an output that keeps a timeline: "+0 -300 ]500" is on at 0, off at
// 300 ms and given back at 500 ms.
type lamp struct {
	start time.Time
	stuck chan struct{} // if set, open waits for it

	mu    sync.Mutex
	state string
	line  []string
	err   error
	opens int
}

func (l *lamp) open() (output, error) {
	if l.stuck != nil {
		<-l.stuck
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.opens++
	return l, nil
}

func (l *lamp) set(on bool, _ time.Duration) error {
	if on {
		return l.enter("+")
	}
	return l.enter("-")
}

func (l *lamp) close() error { return l.enter("]") }

func (l *lamp) enter(state string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if state != l.state {
		l.state, l.line = state, append(l.line, fmt.Sprint(state, time.Since(l.start).Milliseconds()))
	}
	return l.err
}

func (l *lamp) String() string {
	synctest.Wait()
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Join(l.line, " ")
}

// rig is a Feedback below an empty root, in virtual time.
type rig struct {
	*Feedback
	t        *testing.T
	root     string
	cfg      *config.Config
	start    time.Time
	warnings chan string
	told     chan string // the terminals' notices, each after its time in seconds
}

func newRig(t *testing.T, root, toml string, dryRun bool) *rig {
	cfg, err := config.Parse("test", []byte(toml))
	if err != nil {
		t.Fatal(err)
	}
	cfg.Shutdown.RunDir = root
	r := &rig{t: t, root: root, cfg: cfg, start: time.Now(), warnings: make(chan string, 100)}
	r.Feedback = newBelow(root, cfg, func(w string) { r.warnings <- w }, dryRun)
	r.told = make(chan string, 1000)
	r.notices = queue.New(noticeBacklog, func(messages []string, _ int) {
		for _, m := range messages {
			r.told <- fmt.Sprint(time.Since(r.start).Seconds(), " ", strings.TrimPrefix(strings.TrimSpace(m), "\apowerkeyd: "))
		}
	})
	synctest.Wait()
	return r
}

func (r *rig) withLamps() (light, buzzer *lamp) {
	light, buzzer = &lamp{start: r.start}, &lamp{start: r.start}
	r.light.open, r.buzzer.open = light.open, buzzer.open
	return light, buzzer
}

// at moves on to a time in milliseconds, and gives the events there.
func (r *rig) at(millis int, events ...event.Event) {
	time.Sleep(time.Until(r.start.Add(time.Duration(millis) * ms)))
	synctest.Wait()
	for _, e := range events {
		r.Event(&e)
		synctest.Wait()
	}
}

func (r *rig) wantWarnings(want ...string) {
	r.t.Helper()
	synctest.Wait()
	if len(r.warnings) != len(want) {
		r.t.Errorf("%d warnings, want %q", len(r.warnings), want)
	}
	for i := 0; len(r.warnings) > 0; i++ {
		if got := <-r.warnings; i >= len(want) || !strings.Contains(got, want[i]) {
			r.t.Errorf("warned %q", got)
		}
	}
}

var (
	threshold = event.Event{Event: event.Threshold, Action: "reboot"}
	confirm   = event.Event{Event: event.Dialog, Dialog: event.Confirm}
	timedOut  = event.Event{Event: event.Dialog, Dialog: event.Closed, Why: "timed out"}
	begun     = event.Event{Event: event.Shutdown, Kind: "poweroff", Reason: event.UserRequested}
)

func gesture(kind, action string) event.Event {
	return event.Event{Event: event.Gesture, Gesture: kind, Action: action}
}

func menuAt(focus int) event.Event {
	return event.Event{Event: event.Dialog, Dialog: event.Menu, Focus: &focus}
}

func TestPatterns(t *testing.T) {
	const flicker = "+0 -50 +100 -150 +200 -250 +300 -350 +400 -450 +500 -550 +600 -650 +700 -750 +800 -850 +900 -950 ]1000"
	for _, c := range []struct {
		name, toml    string
		play          func(*rig)
		light, buzzer string
	}{
		{"each threshold is marked at once", "", func(r *rig) { r.at(0, threshold); r.at(2000, gesture("hold", "poweroff")) },
			"+0 -300 ]500 +2000 -2300 ]2500", "+0 ]60 +2000 ]2060"},
		{"a chord", "", func(r *rig) { r.at(0, gesture("chord", "screenshot")) }, "+0 -300 ]500", "+0 ]60"},
		{"what does nothing shows nothing", "", func(r *rig) {
			r.at(0, gesture("tap", "run"), gesture("hold", "nothing"), gesture("press", "run"), gesture("release", "run"), gesture("repeat", "run"),
				event.Event{Event: event.Key}, event.Event{Event: event.Ignored})
		}, "", ""},
		{"a confirmation blinks after the flash, until it closes", "", func(r *rig) {
			r.at(0, gesture("hold", "confirm"), confirm)
			r.at(750, confirm)
			r.at(1200, timedOut)
		}, "+0 -300 +500 -700 +900 -1100 ]1200", "+0 -60 +120 ]300"},
		{"a hold that says no is felt", "", func(r *rig) {
			r.at(0, confirm)
			r.at(350, event.Event{Event: event.Dialog, Dialog: event.Closed, Closure: event.Declined})
		}, "+0 -200 ]350", "+0 -60 +120 ]300 +350 ]410"},
		{"a blinked menu counts, and starts afresh with each move", `menu.headless = "blink"`, func(r *rig) {
			r.at(0, menuAt(0))
			r.at(1900, menuAt(1))
			r.at(3500, timedOut)
		}, "-0 +400 -550 +1800 -1900 +2300 -2450 +2700 -2850 ]3500", "+0 -60 ]220 +1900 -1960 +2120 -2180 ]2340"},
		{"a menu on a screen only ticks", "", func(r *rig) { r.at(0, menuAt(1)); r.at(1000, timedOut) },
			"-0 +400 -550 +800 -950 ]1000", "+0 ]60"},
		{"a tentative menu has no number", "", func(r *rig) {
			tentative := menuAt(0)
			tentative.Tentative = true
			r.at(0, tentative)
		}, "", ""},
		{"refused", "", func(r *rig) { r.at(0, event.Event{Event: event.Refused}) }, flicker, "+0 -250 +330 -580 +660 ]910"},
		{"failed", "", func(r *rig) { r.at(0, event.Event{Event: event.Failed}) }, flicker, "+0 -250 +330 -580 +660 ]910"},
		{"a shutdown, until it is called off", "", func(r *rig) {
			r.SetShuttingDown(true)
			r.at(0, begun)
			r.at(500, timedOut)
			r.SetShuttingDown(true)
			r.at(2500)
			r.SetShuttingDown(false)
		}, "+0 -900 +1000 -1900 +2000 ]2500", "+0 ]200"},
		{"thermal and quiescent are silent", "", func(r *rig) {
			r.at(0, event.Event{Event: event.Shutdown, Reason: "thermal"}, event.Event{Event: event.Shutdown, Reason: "recovery,quiescent"})
		}, "", ""},
		{"a reload gives the LED back and goes on", "", func(r *rig) {
			r.SetShuttingDown(true)
			r.at(100)
			r.SetConfig(r.cfg)
			r.at(1050)
			r.Close()
		}, "+0 ]100 +100 -1000 ]1050", ""},
		{"exit in mid-pattern", "", func(r *rig) { r.at(0, confirm); r.at(30); r.Close() }, "+0 ]30", "+0 ]30"},
	} {
		t.Run(c.name, func(t *testing.T) {
			// A goroutine that outlives its pattern fails the bubble.
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, t.TempDir(), c.toml, false)
				light, buzzer := r.withLamps()
				c.play(r)
				r.at(60_000)
				if light.String() != c.light || buzzer.String() != c.buzzer {
					t.Errorf("\nLED    %v\nwant   %s\nbuzzer %v\nwant   %s", light, c.light, buzzer, c.buzzer)
				}
			})
		})
	}
}

func TestSettleWaitsOnlyForTheBuzzer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, t.TempDir(), "", false)
		_, buzzer := r.withLamps()
		defer r.Close()
		r.at(0, begun)
		if r.Settle(); time.Since(r.start) != 200*ms {
			t.Errorf("settled after %v", time.Since(r.start))
		}
		r.at(1000, event.Event{Event: event.Refused})
		if r.Settle(); buzzer.String() != "+0 ]200 +1000 -1250 +1330 ]1400" {
			t.Errorf("a long pattern was not cut short: %v", buzzer)
		}
	})
}

func TestWithoutHardwareNothingWaitsOrWarns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, t.TempDir(), "", false)
		r.SetShuttingDown(true)
		r.at(0, threshold, confirm, begun)
		err := r.Vibrate(t.Context(), time.Second)
		r.Settle()
		if took := time.Since(r.start); took != 0 || err != nil {
			t.Errorf("took %v: %v", took, err)
		}
		r.wantWarnings()
	})
}

func TestAStuckDeviceHoldsNothingUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, t.TempDir(), "", false)
		light, buzzer := r.withLamps()
		light.stuck = make(chan struct{})
		buzzer.stuck = light.stuck
		r.at(0, threshold, confirm, timedOut, begun)
		r.SetConfig(r.cfg)
		if took := time.Since(r.start); took != 0 {
			t.Errorf("the loop waited %v", took)
		}
		r.Settle()
		r.Close()
		if took := time.Since(r.start); took != 2*patience {
			t.Errorf("the hand-over and the exit waited %v", took)
		}
		close(light.stuck)
		if buzzer.String() != "]800" {
			t.Errorf("the buzzer sounded late: %v", buzzer)
		}
	})
}

func TestAFailingDeviceWarnsOnceAndIsTriedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, t.TempDir(), "", false)
		light, _ := r.withLamps()
		light.err = errors.New("input/output error")
		r.at(0, confirm)
		r.at(5000, threshold)
		r.at(60_000)
		if light.String() != "+0 ]0 +5000 ]5000" || light.opens != 2 {
			t.Errorf("opened %d times: %v", light.opens, light)
		}
		r.wantWarnings("feedback: input/output error")
	})
}
