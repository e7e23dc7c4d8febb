package shutdown

import (
	"testing"
	"time"

	"powerkeyd/internal/linux/machine"
)

func TestBackEndsFallThrough(t *testing.T) {
	const loader = ` reboot with the argument "loader"`
	for _, c := range []struct {
		name       string
		req        Request
		fail, hang []string
		want       []string
	}{
		{"no logind", off, []string{"able logind"}, nil, []string{"init power off", "no logind power off", "no direct"}},
		{"logind fails", off, []string{"logind power off"}, nil, []string{"logind power off", "init power off", "no direct"}},
		{"logind does not answer", off, nil, []string{"able logind"}, []string{"init power off @5s"}},
		{"both hang", off, nil, []string{"logind power off", "init power off"}, []string{"init power off @10s", "kernel power off @20s"}},
		{"argument", rebootFor("loader"), []string{"able logind"}, nil, []string{"kernel" + loader, "no init" + loader, "no init reboot"}},
		{"no reboot works", restart, []string{"logind reboot", "init reboot", "kernel reboot"}, nil, []string{"kernel reboot", "logind power off"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			inBubble(t, func(_ *testing.T, f *fake) {
				f.fail, f.hang = c.fail, c.hang
				f.mustRun(f.sequencer(), c.req)
				f.happened(c.want...)
			})
		})
	}
}

func TestARebootWithAnArgumentNeverBecomesAPowerOff(t *testing.T) {
	const order = ` reboot with the argument "0 tryboot"`
	for name, fail := range map[string][]string{
		"at once": {"logind" + order, "able direct"}, "in the kernel": {"able logind", "kernel" + order}, "on taking over": {"kernel" + order},
	} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.fail = fail
			err := f.sequencer().Run(rebootFor("tryboot"))
			time.Sleep(time.Hour)
			f.happened("no logind power off", "no init power off", "no kernel power off", "allow sleep")
			if err == nil && f.reports[len(f.reports)-1].Phase != Failed {
				t.Errorf("%s: nobody was told", name)
			}
		})
	}
}

func TestAFailedHandOverIsUndone(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		f.opts.Backend, f.opts.PowerOffIfRebootFails = "logind", false
		f.fail = []string{`logind reboot with the argument "quiescent"`}
		s := f.sequencer()
		wantError(t, s.Run(rebootFor("safe-mode,quiescent")), "stays on", "logind cannot reboot", "broken")
		f.happened("no logind power off", "run mount", "block 0 false", "run start-modem", "allow sleep")
		if exists(f.opts.RunDir, recordFile) || exists(f.opts.StateDir, safeModeFile) ||
			exists(f.opts.StateDir, radiosFile) || exists(f.opts.StateDir, quiescentFile) {
			t.Error("a record or a marker is left")
		}
		if h, _ := s.History(); len(h) != 1 || h[0].Error == "" {
			t.Errorf("history: %+v", h)
		}
		f.mustRun(s, off)
	})
}

func TestDirectTakesOverOnlyFromAnInitThatDoesNothing(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.mustRun(f.sequencer(), off)
		time.Sleep(time.Hour)
		f.happened("logind power off @0s", "direct @2m0s", "kernel power off")
	})
	inBubble(t, func(_ *testing.T, f *fake) {
		f.isStopping, f.fail = true, []string{"logind power off"} // it went down before it answered
		f.mustRun(f.sequencer(), off)
		time.Sleep(time.Hour)
		f.happened("no init power off", "no direct")
	})
	inBubble(t, func(_ *testing.T, f *fake) {
		f.isStopping, f.opts.Backend = true, machine.DirectName
		f.mustRun(f.sequencer(), off)
		f.happened("no direct")
	})
}

func TestAMomentWithoutASignIsNoReasonToTakeOver(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.mustRun(f.sequencer(), off)
		for _, span := range []time.Duration{time.Second, 110 * time.Second, 20 * time.Second, time.Hour} {
			time.Sleep(span)
			f.mu.Lock()
			f.isStopping = !f.isStopping
			f.mu.Unlock()
		}
		f.happened("no direct")
	})
}

func TestAnIgnoredRequestFailsWhereDirectIsNotAllowed(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.opts.Backend = "init"
		s := f.sequencer()
		f.mustRun(s, off)
		time.Sleep(time.Hour)
		f.happened("allow sleep @2m0s", "no direct")
		last := f.reports[len(f.reports)-1]
		if last.Phase != Failed || exists(f.opts.RunDir, recordFile) {
			t.Fatalf("last report: %+v", last)
		}
		wantError(t, last.Err, "no sign of stopping")
		f.mustRun(s, off)
	})
}

func TestUndoingStartsAndMountsOnlyWhatWasThere(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.opts.Backend, f.fail = "logind", []string{"logind power off"}
		f.opts.StopServices, f.opts.Unmount = []string{"up", "down", "mute"}, []string{"/fake/absent"}
		f.stopped, f.hang = []string{"down"}, []string{"status mute"}
		wantError(t, f.sequencer().Run(off), "stays on")
		f.happened("run stop-mute @2.5s", "run start-up", "run start-mute", "no run start-down", "no run mount")
	})
}

func TestSystemdStopsItsServicesDuringTheFlush(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.slow["sync"], f.flushAheadTime = 4*time.Second, 4*time.Second
		f.mustRun(f.sequencer(), off)
		f.happened("flush ahead @0s")
		f.happened("logind power off @0s")

		f.plainInit = true
		f.mustRun(f.restart("second"), off)
		f.happened("logind power off @4s")
	})
}
