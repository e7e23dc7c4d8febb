package shutdown

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"powerkeyd/internal/linux/rfkill"
)

// crashAt runs start, and puts the record back as it was at the event.
func (f *fake) crashAt(event string, start func(*Sequencer)) {
	path := filepath.Join(f.opts.RunDir, recordFile)
	var saved []byte
	f.at = func(e string) {
		if e == event {
			saved, _ = os.ReadFile(path)
		}
	}
	start(f.sequencer())
	synctest.Wait()
	f.die()
	f.at = nil
	f.write(path, string(saved), 0o644)
}

func TestARestartGoesOnAfterWhatWasInterrupted(t *testing.T) {
	const end = `logind reboot with the argument "loader"`
	for event, want := range map[string][]string{
		"stay awake":     {"no stay awake", "run 10-a"},
		"run 10-a":       {"no run 10-a", "run 20-b", "clients"},
		"run 15-\xff":    {"no run 10-a", "no run 15-\xff", "run 20-b"},
		"clients":        {"no run 20-b", "no clients", "run stop-modem"},
		"run stop-modem": {"no clients", "no run stop-modem", "sync", "no block 0 false"},
		"sync":           {"no sync", "release"},
		end:              {"no run 10-a", "no release"},
	} {
		t.Run(event, func(t *testing.T) {
			inBubble(t, func(t *testing.T, f *fake) {
				f.everything()
				f.hooks("15-\xff")
				f.crashAt(event, func(s *Sequencer) { f.mustRun(s, rebootFor("loader")) })
				s := f.restart("")
				req, resume := s.Recover()
				if resume == nil || req != rebootFor("loader") || !errors.Is(s.Run(off), ErrInProgress) {
					t.Fatalf("not resumed: %+v", req)
				}
				if err := resume(); err != nil {
					t.Fatal(err)
				}
				f.happened(append(want, end)...)
				if h, _ := s.History(); len(h) != 1 {
					t.Errorf("history: %+v", h)
				}
			})
		})
	}
}

func TestARestartDuringTheChecksGoesThroughThemAgain(t *testing.T) {
	for name, c := range map[string]struct {
		event, refusal string
		deaths         int
		setUp          func(*fake)
		want           []string
	}{
		"allowed":       {"run guard", "", 1, func(*fake) {}, []string{"run guard", "run uncrypt", "clients"}},
		"refused":       {"run guard", "refuses", 1, func(f *fake) { f.exit = map[string]exitCode{"run guard": 1} }, []string{"no clients"}},
		"inhibited":     {"run guard", "backup", 1, func(f *fake) { f.inhibitors = []string{"backup"} }, []string{"no clients"}},
		"deadly guard":  {"run guard", "", 2, func(*fake) {}, []string{"no run guard", "clients"}},
		"half prepared": {"run uncrypt", "the daemon ended while it ran", 1, func(*fake) {}, []string{"no run uncrypt", "no clients"}},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, f *fake) {
				f.opts.GuardCommand, f.opts.PrepareCommand = []string{"guard"}, []string{"uncrypt"}
				resume := func(s *Sequencer) error {
					req, resume := s.Recover()
					if req != rebootFor("recovery-update") {
						t.Fatalf("recovered %+v", req)
					}
					return resume()
				}
				f.crashAt(c.event, func(s *Sequencer) { f.mustRun(s, rebootFor("recovery-update")) })
				for range c.deaths - 1 {
					f.crashAt(c.event, func(s *Sequencer) { _ = resume(s) })
				}
				c.setUp(f)
				err := resume(f.restart(""))
				if c.refusal != "" {
					wantRefusal(t, err, c.refusal)
				}
				if f.happened(c.want...); (err == nil) != (c.refusal == "") || exists(f.opts.RunDir, recordFile) != (err == nil) {
					t.Errorf("error %v; the record must stay just if there is none", err)
				}
			})
		})
	}
}

func TestARestartWhileTheInitStopsDoesNothingTwice(t *testing.T) {
	for _, start := range []func(*Sequencer){func(s *Sequencer) { _ = s.Run(off) }, (*Sequencer).External} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.everything()
			f.isStopping = true
			start(f.sequencer())
			s := f.restart("")
			_, resume := s.Recover()
			if err := resume(); err != nil {
				t.Fatal(err)
			}
			s.External()
			f.happened("no run 10-a", "no clients", "no logind power off", "no block 0 false")
		})
	}
}

func TestRecordsThatMustNotShutTheBoardDown(t *testing.T) {
	for name, content := range map[string]string{
		"earlier boot": `{"version":1,"boot":"zeroth","request":{"kind":"poweroff"},"step":"hooks"}`,
		"no boot":      `{"version":1,"request":{"kind":"poweroff"}}`,
		"no request":   `{"version":1,"boot":"first"}`,
		"called off":   `{"version":1,"boot":"first","external":true,"request":{"kind":"poweroff"}}`,
		"newer":        `{"version":2,"boot":"first","request":{"kind":"poweroff"}}`,
		"cut off":      `{"version":1,"boot":"first","request":{"kind":"poweroff"`,
	} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.write(filepath.Join(f.opts.RunDir, recordFile), content, 0o644)
			if _, resume := f.sequencer().Recover(); resume != nil || exists(f.opts.RunDir, recordFile) {
				t.Errorf("%s: resumed, or left in place", name)
			}
		})
	}
}

func TestARecordIsObeyedOnlyWhileItsShutdownCouldBeUnderWay(t *testing.T) {
	const days = 72 * time.Hour
	for _, c := range []struct {
		event            string
		later            time.Duration
		stopping, obeyed bool
		want             []string
	}{
		{"run 10-a", time.Hour + time.Minute, false, true, []string{"run 20-b", "logind power off"}},
		{"run 10-a", time.Hour + 3*time.Minute, false, false, []string{"allow sleep", "no run start-modem", "no run mount"}},
		{"run 10-a", days, true, false, nil},
		{"run stop-modem", 3 * time.Minute, false, false, []string{"run start-modem", "no run mount"}},
		{"sync", days, false, false, []string{"run mount", "block 0 false", "run start-modem"}},
		{"logind power off", 5 * time.Minute, false, true, []string{"logind power off"}},
		{"logind power off", days, false, false, []string{"run start-modem"}},
		{"logind power off", days, true, true, []string{"no run start-modem", "no logind power off"}},
	} {
		t.Run(fmt.Sprint(c.event, c.later, c.stopping), func(t *testing.T) {
			inBubble(t, func(t *testing.T, f *fake) {
				f.everything()
				f.opts.HookTimeout = time.Hour
				time.Sleep(days)
				f.crashAt(c.event, func(s *Sequencer) { f.mustRun(s, off) })
				f.booted, f.isStopping = f.booted.Add(-c.later), c.stopping // the wall clock stands still
				s := f.restart("")
				_, resume := s.Recover()
				if (resume != nil) != c.obeyed || c.obeyed && resume() != nil {
					t.Fatalf("obeyed: %v", resume != nil)
				}
				if f.happened(c.want...); c.obeyed {
					return
				}
				f.said("undoing poweroff", "not restarted in time")
				if h, _ := s.History(); len(h) != 1 || !strings.Contains(h[0].Error, "not restarted in time") || exists(f.opts.RunDir, recordFile) {
					t.Errorf("the record is left, or the history is %+v", h)
				}
				f.happened("no logind power off")
				f.mustRun(s, off)
			})
		})
	}
}

func TestAJumpOfTheWallClockDoesNotAgeARecord(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.crashAt("clients", func(s *Sequencer) { f.mustRun(s, off) })
		time.Sleep(1000 * time.Hour)
		f.booted = time.Now()
		if _, resume := f.restart("").Recover(); resume == nil {
			t.Error("not resumed")
		}
	})
}

func TestAnOldRecordsMarksAreTakenBack(t *testing.T) {
	for _, updater := range []string{"", "someone else's"} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.opts.MiscPartition = t.TempDir() + "/misc"
			want := updater + strings.Repeat("\x00", 2000)
			f.write(f.opts.MiscPartition, want[len(updater):], 0o644)
			f.plainInit = true
			f.crashAt("sync", func(s *Sequencer) { f.mustRun(s, rebootFor("recovery,quiescent")) })
			if time.Sleep(time.Hour); updater != "" {
				f.write(f.opts.MiscPartition, want, 0o644)
			}
			f.restart("").Recover()
			synctest.Wait()
			if got, _ := os.ReadFile(f.opts.MiscPartition); string(got) != want || exists(f.opts.StateDir, quiescentFile) {
				t.Errorf("the quiescent marker is left, or the control block is %q", got[:32])
			}
		})
	}
}

func TestARequestWaitsForTheUndoingOfAnOldOne(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.everything()
		f.crashAt("sync", func(s *Sequencer) { f.mustRun(s, off) })
		time.Sleep(time.Hour)
		f.slow["run start-modem"] = time.Second
		s := f.restart("")
		s.Recover()
		f.mustRun(s, restart)
		f.happened("run start-modem @0s", "run stop-modem @1s", "logind reboot")
	})
}

func TestSafeModeLastsOneBoot(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.mustRun(f.sequencer(), rebootFor("safe-mode"))
		f.happened("logind reboot")
		// RunDir is not emptied here, as on a board that has it on disk.
		for i, c := range []struct {
			boot string
			safe bool
		}{{"first", false}, {"second", true}, {"second", true}, {"third", false}} {
			f.restart(c.boot).Recover()
			if got := exists(f.opts.RunDir, safeModeFlag); got != c.safe {
				t.Fatalf("start %d: safe mode is %v", i, got)
			}
		}
	})
}

func TestOnlyRadiosThatWeTurnedOffComeBack(t *testing.T) {
	wifi, bluetooth := rfkill.Radio{Type: "wlan", Device: "sdio"}, rfkill.Radio{Index: 1, Type: "bluetooth", Device: "uart"}
	alreadyOff := rfkill.Radio{Index: 2, Type: "wlan", Device: "usb", Soft: true}
	for _, systemd := range []bool{false, true} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.opts.Radios, f.radios = []string{"wlan"}, []rfkill.Radio{wifi, bluetooth, alreadyOff}
			f.mustRun(f.sequencer(), off)
			f.happened("block 0 true", "no block 1 true", "no block 2 true")

			// The drivers load late and in another order.
			f.radios, f.savedOff = nil, systemd
			f.restart("second").Recover()
			time.Sleep(5 * time.Second)
			f.locked(func() {
				f.radios = []rfkill.Radio{{Type: "wlan", Device: "usb", Soft: true}, {Index: 1, Type: "wlan", Device: "sdio", Soft: true}}
			})
			want := 1
			for range 3 { // it goes off again: systemd-rfkill's doing once at most, then the user's
				f.changed <- struct{}{}
				synctest.Wait()
				f.locked(func() { f.radios[1].Soft = true })
				select {
				case <-f.changed:
				default:
				}
			}
			if systemd {
				want++
			}
			f.happened("block 1 false @5s", "no block 0 false")
			if got := f.count("block 1 false"); got != want || exists(f.opts.StateDir, radiosFile) {
				t.Errorf("systemd %v: turned on %d times, want %d and no list left", systemd, got, want)
			}
		})
	}
}

func TestUnwritableDirectoriesStopNothingButTheRadios(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.everything()
		f.write(f.opts.StateDir, "a file", 0o644)
		f.write(f.opts.RunDir, "a file", 0o644)
		f.mustRun(f.sequencer(), off)
		f.happened("run 10-a", "no block 0 true", "logind power off @0s")
		f.said("record the request", "left on", "save the history")
	})
}

func TestHistoryKeepsTheLastFifty(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.slow["clients"], f.fail = 1500*time.Millisecond, []string{"clients"}
		f.opts.TakeOverTimeout = time.Hour
		for i := range maxHistory + 2 {
			f.mustRun(f.restart(fmt.Sprint(i)), Request{Kind: PowerOff, Origin: Origin{PID: i}})
		}
		h, err := f.sequencer().History()
		if err != nil || len(h) != maxHistory || h[0].Origin.PID != 2 {
			t.Fatalf("%d records from %+v, %v", len(h), h[0], err)
		}
		if got, want := h[0].Steps[2], (Timing{"hooks", 1500, "await subscribed clients: broken"}); got != want || h[0].Backend != "logind" {
			t.Errorf("got %+v, want %+v", h[0], want)
		}
	})
}

func TestUnreadableFilesAreKept(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		for i, content := range []string{`{"version":2,"shutdowns":"elsewhere"}`, "\x00\x00", ""} {
			names := []string{historyFile, radiosFile, safeModeFile}
			for _, name := range names {
				f.write(filepath.Join(f.opts.StateDir, name), content, 0o644)
			}
			s := f.restart(strings.Repeat("b", i+1))
			_, err := s.History()
			wantError(t, err, historyFile, "cannot be read")
			s.Recover()
			f.mustRun(s, off)
			f.said("kept as")
			for _, name := range names {
				if kept, err := os.ReadFile(fmt.Sprintf("%s/%s.kept-%d", f.opts.StateDir, name, i+1)); err != nil || string(kept) != content {
					t.Errorf("%s: kept %q, %v", name, kept, err)
				}
			}
			if h, err := s.History(); len(h) != 1 {
				t.Errorf("history: %+v, %v", h, err)
			}
		}
	})
}

// Were it dropped sooner, a loss of power would leave it off for good.
func TestARadioStaysListedUntilSystemdHasSavedItAsOn(t *testing.T) {
	for _, systemdActsLate := range []bool{false, true} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.opts.Radios, f.radios = []string{"wlan"}, []rfkill.Radio{{Type: "wlan", Device: "sdio"}}
			f.mustRun(f.sequencer(), off)

			f.radios[0].Soft, f.savedOff = !systemdActsLate, true
			f.restart("second").Recover()
			synctest.Wait()
			if systemdActsLate {
				f.locked(func() { f.radios[0].Soft = true })
				f.changed <- struct{}{}
			}
			time.Sleep(25 * time.Second)
			f.happened("block 0 false @0s", "announce 0 @10s", "announce 0 @20s")
			if !exists(f.opts.StateDir, radiosFile) {
				t.Errorf("late %v: the list is gone while the radio is saved as off", systemdActsLate)
			}

			f.locked(func() { f.savedOff = false })
			time.Sleep(10 * time.Second)
			if got := f.count("announce 0"); got != 2 || exists(f.opts.StateDir, radiosFile) {
				t.Errorf("late %v: announced %d times, want 2 and no list left", systemdActsLate, got)
			}
		})
	}
}
