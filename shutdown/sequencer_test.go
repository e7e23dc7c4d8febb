package shutdown

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"powerkeyd/internal/linux/machine"

	"pgregory.net/rapid"
)

func TestATestBinaryHasNoMachine(t *testing.T) {
	opts := DefaultOptions()
	opts.RunDir, opts.StateDir, opts.HooksDir = t.TempDir(), t.TempDir(), t.TempDir()
	s := New(opts, Host{})
	if _, ok := s.machine.(machine.None); !ok {
		t.Fatalf("New gave a test the machine %T", s.machine)
	}
	wantRefusal(t, s.Run(off), "no back end")
	wantRefusal(t, s.Run(tooHot), "no back end")
	if got := s.Backend(); got != "none" {
		t.Errorf("Backend() = %q", got)
	}
}

func TestStepsRunInOrderAndCostNothing(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		f.mustRun(f.sequencer(), off)
		f.happened("stay awake", "run 10-a", "run 20-b", "clients", "run stop-modem", "block 0 true",
			"sync", "unmount /fake/data", "vibrate", "release", "release delay", "logind power off @0s", "no init power off")
		var steps []string
		for _, p := range f.reports {
			if p.Phase == StepDone {
				steps = append(steps, p.Step)
			}
		}
		want := []string{"record", "awake", "hooks", "services", "radios", "subsystems", "history", "flush", "farewell", "hand-over"}
		if !slices.Equal(steps, want) || f.reports[0].Phase != Begun {
			t.Errorf("steps %q, first report %+v", steps, f.reports[0])
		}
	})
}

func TestHooksWithOneNumberRunTogether(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.hooks("10-a", "100-c", "10_b", "zz", "10-a~", ".hidden", "30-old.dpkg-old", "sub/inside")
		f.write(f.opts.HooksDir+"/50-plain", "", 0o644)
		f.slow["run 10-a"], f.slow["run 10_b"], f.slow["run 100-c"] = time.Second, 3*time.Second, time.Second
		f.mustRun(f.sequencer(), off)
		f.happened("run 10_b @0s", "run 100-c @3s", "run zz @4s",
			"no run 10-a~", "no run .hidden", "no run 30-old.dpkg-old", "no run sub", "no run 50-plain")
		f.said("50-plain is not executable", "10-a: done in 1000 ms")
	})
}

func TestWhatHangsIsLeftAtItsLimit(t *testing.T) {
	for event, limit := range map[string]string{
		"inhibitors": "5s", "stay awake": "2s", "screen true": "2s", "run animation": "15s", "run 10-a": "10s",
		"clients": "10s", "run stop-modem": "10s", "block 0 true": "12s", "sync": "20s", "unmount /fake/data": "20s",
		"vibrate": "1.5s", "release": "2s", "release delay": "1s", "report": "1s",
	} {
		t.Run(event, func(t *testing.T) {
			inBubble(t, func(_ *testing.T, f *fake) {
				f.everything()
				f.hang = []string{event}
				f.mustRun(f.sequencer(), off)
				f.happened("run 20-b", "logind power off @"+limit)
			})
		})
	}
}

func TestAPanicInAStepIsPassed(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.at = func(event string) {
			if event == "clients" {
				panic("oops")
			}
		}
		f.mustRun(f.sequencer(), off)
		f.said("panic: oops", "logind will power off")
	})
}

// However many things fail or hang, the board goes off, and no hook runs twice.
func TestAlwaysOff(t *testing.T) {
	faults := rapid.SliceOfDistinct(rapid.SampledFrom([]string{
		"inhibitors", "able logind", "able init", "stay awake", "screen true", "screen false", "run animation", "run 10-a", "run 20-b",
		"clients", "run stop-modem", "block 0 true", "sync", "unmount /fake/data", "end processes",
		"vibrate", "release", "release delay", "report", "logind power off", "init power off",
	}), rapid.ID)
	for seed := range 100 {
		inBubble(t, func(t *testing.T, f *fake) {
			f.everything()
			f.hang, f.fail = faults.Example(seed), faults.Example(-seed)
			f.mustRun(f.sequencer(), off)
			time.Sleep(10 * time.Minute) // no init here ever acts
			if f.count("kernel power off") != 1 || f.count("run 10-a") != 1 || f.count("run 20-b") != 1 {
				t.Fatalf("seed %d: hang %q, fail %q: %q", seed, f.hang, f.fail, f.events)
			}
		})
	}
}

func TestStateFilesAreAwaited(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		state := f.opts.HooksDir + "/.modem0"
		f.opts.StateFiles = []string{f.opts.HooksDir + "/.modem*", "/no/such/file"}
		f.write(state, "ONLINE\n", 0o644)
		f.mustRun(f.sequencer(), off)
		f.happened("flush ahead @10s")

		s := f.restart("second")
		time.AfterFunc(1990*time.Millisecond, func() { f.write(state, "offline\n", 0o644) })
		f.mustRun(s, off)
		f.happened("flush ahead @2s")
	})
}

func TestASecondRequestDoesNothing(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.slow["clients"] = time.Second
		s := f.sequencer()
		go f.mustRun(s, off)
		for range 2 { // during the steps, and after the hand-over
			synctest.Wait()
			if err := s.Run(restart); !errors.Is(err, ErrInProgress) {
				t.Fatal(err)
			}
			s.External()
			time.Sleep(time.Minute)
		}
		f.happened("logind power off", "no logind reboot")
		if f.count("clients") != 1 || s.ExternalCancelled() {
			t.Error("logind's news of our own shutdown was taken for someone else's")
		}
	})
}

func TestDryRunTouchesNothing(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		f.opts.DryRun, f.opts.PrepareCommand, f.opts.MiscPartition = true, []string{"uncrypt"}, "/no/misc"
		s := f.sequencer()
		for req, last := range map[Request]string{
			off: "would power off through logind", tooHot: "would power off",
			rebootFor("safe-mode"):       "would reboot through logind",
			rebootFor("recovery-update"): `would reboot with the argument "recovery" through logind`,
		} {
			f.mustRun(s, req)
			if p := f.reports[len(f.reports)-1]; p.Phase != HandedOver || p.Detail != last {
				t.Errorf("%v ends with %+v", req, p)
			}
		}
		f.said("would run "+f.opts.HooksDir+"/10-a", "would stop modem", "would flush")
		f.said("would run uncrypt", "would write the bootloader control block")
		f.fail = []string{"able logind", "able init", "able direct"}
		f.mustRun(s, off)
		f.said("this would be refused", "would power off")
		s.External()
		f.untouched()
		if exists(f.opts.StateDir) || exists(f.opts.RunDir) {
			t.Error("a directory was made")
		}
	})
}

func TestThermalKeepsItsBudget(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		f.inhibitors, f.hang = []string{"backup"}, []string{"run 10-a", "inhibitors", "release"}
		f.opts.Backend, f.opts.Direct.Fsck = machine.DirectName, true
		f.slow["end processes"] = time.Hour
		s := f.sequencer()
		f.mustRun(s, tooHot)
		f.happened("screen false @0s", "run 10-a @0s", "sync @2s", "direct @2s", "kernel power off @3s",
			"no run 20-b", "no run animation", "no vibrate", "no run fsck.")
		if h, _ := s.History(); len(h) != 1 || h[0].Reason != "thermal" {
			t.Errorf("history: %+v", h)
		}
	})
}

func TestThermalCutsAnotherShort(t *testing.T) {
	for _, c := range []struct{ reason, stuck, end string }{
		{"safe-mode", "run 10-a", "3s"},
		{"bootloader", "run animation", "1s"},
		{"recovery-update", "run uncrypt", "1s"},
	} {
		t.Run(c.stuck, func(t *testing.T) {
			inBubble(t, func(t *testing.T, f *fake) {
				f.everything()
				f.opts.PrepareCommand, f.hang = []string{"uncrypt"}, []string{c.stuck}
				s := f.sequencer()
				go f.mustRun(s, rebootFor(c.reason))
				time.Sleep(time.Second)
				f.mustRun(s, tooHot)
				time.Sleep(time.Minute)
				f.happened("screen false @1s")
				f.happened("logind power off @" + c.end)
				if f.count("run 10-a") != 1 || exists(f.opts.StateDir, safeModeFile) {
					t.Errorf("the first request left its mark: %q", f.events)
				}
			})
		})
	}
}

func TestSomeoneElsesShutdown(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		s := f.sequencer()
		s.External()
		s.External()
		if want := []string{"run 10-a", "run 20-b", "clients", "release delay"}; !slices.Equal(f.events, want) {
			t.Fatalf("got %q, want %q", f.events, want)
		}
		if err := s.Run(off); !errors.Is(err, ErrInProgress) {
			t.Fatal(err)
		}
		if !s.ExternalCancelled() || exists(f.opts.RunDir, recordFile) {
			t.Fatal("not called off")
		}
		time.Sleep(time.Second)
		f.mustRun(s, off)
		h, _ := s.History()
		if got := fmt.Sprint(len(h), h[0].Kind, " ", h[0].Reason, " ", h[0].Error); got != "2reboot external called off" {
			t.Errorf("history: %s", got)
		}
	})
}

func TestSomeoneElsesShutdownThatNeverComesIsGivenUp(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		f.isStopping = true
		s := f.sequencer()
		s.External()
		time.Sleep(time.Hour + time.Second)
		if err := s.Run(off); !errors.Is(err, ErrInProgress) {
			t.Fatalf("while the init stops: %v", err)
		}
		f.locked(func() { f.isStopping = false })
		time.Sleep(f.opts.TakeOverTimeout)
		f.happened("no direct", "no run start-modem", "no run mount")
		h, _ := s.History()
		if last := f.reports[len(f.reports)-1]; last.Phase != Failed || exists(f.opts.RunDir, recordFile) || h[0].Error == "" || s.ExternalCancelled() {
			t.Fatalf("last report %+v, history %+v", last, h)
		}
		f.mustRun(s, off)
	})
	inBubble(t, func(t *testing.T, f *fake) {
		s := f.sequencer()
		s.External()
		s.ExternalCancelled()
		time.Sleep(time.Hour)
		if last := f.reports[len(f.reports)-1]; last.Phase != StepDone {
			t.Errorf("after it was called off: %+v", last)
		}
	})
	inBubble(t, func(_ *testing.T, f *fake) { // but not a thermal request that has joined it
		f.slow["clients"] = time.Minute
		s := f.sequencer()
		time.AfterFunc(time.Second, func() { f.mustRun(s, tooHot) })
		s.External()
		time.Sleep(time.Hour)
		f.happened("kernel reboot")
	})
}

func TestSomeoneElsesShutdownWhileOursIsRefused(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.hooks("10-a")
		f.inhibitors, f.slow["inhibitors"] = []string{"backup"}, time.Second
		s := f.sequencer()
		time.AfterFunc(time.Millisecond, s.External)
		wantRefusal(t, s.Run(off))
		f.happened("run 10-a @1s", "release delay")
	})
}

func TestThermalHurriesSomeoneElsesReboot(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		f.hang = []string{"run 10-a"}
		s := f.sequencer()
		time.AfterFunc(time.Second, func() { f.mustRun(s, tooHot) })
		s.External()
		f.happened("release delay @3s")
		if h, _ := s.History(); len(h) != 1 || h[0].Kind != Reboot || h[0].Reason != "thermal" {
			t.Errorf("history: %+v", h)
		}
	})
}

func TestOutputIsCleaned(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.hooks("10-\x1b")
		f.output["run 10-\x1b"], f.fail = []string{"\x1b[2J\xff"}, []string{"run 10-\x1b"}
		f.mustRun(f.sequencer(), off)
		f.said(`10-\x1b: \x1b[2J\xff`, `10-\x1b: broken`)
	})
}

func TestOnlyOurOwnWritesGoAheadOfTheWakeLock(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.slow["stay awake"], f.slow["sync"], f.plainInit = time.Second, time.Second/2, true
		f.mustRun(f.sequencer(), off)
		f.happened("sync @0s", "logind power off @1s")

		f.hooks("10-a")
		f.mustRun(f.restart("second"), off)
		f.happened("run 10-a @1s")

		f.slow, f.fail = nil, []string{"stay awake"}
		f.mustRun(f.restart("third"), off)
		f.said("cannot keep the board awake: broken", "logind will power off")
	})
}
