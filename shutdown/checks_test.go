package shutdown

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/linux/machine"
)

func TestAnInhibitorRefusesUnlessForced(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		f.inhibitors = []string{"backup (pid 7): \x1b[2Jcopying"}
		s := f.sequencer()
		wantRefusal(t, s.Run(rebootFor("safe-mode")), `backup (pid 7): \x1b[2Jcopying`)
		f.untouched()
		f.mustRun(s, Request{Kind: PowerOff, Force: true})
		f.happened("logind power off")
	})
}

func TestRefusalsLeaveTheBoardAlone(t *testing.T) {
	for _, c := range []struct {
		req   Request
		want  string
		setUp func(*fake)
	}{
		{Request{Kind: "halt"}, "not a kind", func(*fake) {}},
		{off, "logind: broken; init: broken; direct: broken", func(f *fake) { f.fail = []string{"able logind", "able init", "able direct"} }},
		{off, "logind: not done after 5s", func(f *fake) { f.opts.Backend, f.hang = "logind", []string{"able logind"} }},
		{off, "no back end", func(f *fake) { f.opts.Backend = "upstart" }},
		{rebootFor("loader"), `argument "loader": init: takes no argument`, func(f *fake) { f.opts.Backend = "init" }},
		{rebootFor("safe-mode"), "cannot write the safe-mode marker", func(f *fake) { f.write(f.opts.StateDir, "a file", 0o644) }},
		{rebootFor("recovery"), "control block to /no/misc", func(f *fake) { f.opts.MiscPartition = "/no/misc" }},
		{rebootFor("sideload"), "too small", func(f *fake) { f.opts.MiscPartition = f.opts.HooksDir + "/10-a" }},
	} {
		t.Run(c.want, func(t *testing.T) {
			inBubble(t, func(t *testing.T, f *fake) {
				f.everything()
				c.setUp(f)
				wantRefusal(t, f.sequencer().Run(c.req), c.want)
				f.untouched()
			})
		})
	}
}

func TestPreparingAnUpdate(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.opts.PrepareCommand = []string{"uncrypt"}
		f.output["run uncrypt"] = []string{"10", "10", " 55% ", "mapping blocks", "101", "3", "100"}
		f.fail = []string{"run uncrypt"}
		wantRefusal(t, f.sequencer().Run(rebootFor("recovery-update")), "uncrypt: broken")
		var percents []int
		for _, p := range f.reports {
			percents = append(percents, p.Percent)
		}
		if want := []int{0, 10, 55, 55, 55, 100}; !slices.Equal(percents, want) {
			t.Errorf("progress %v, want %v", percents, want)
		}

		f.slow["run uncrypt"] = time.Hour
		wantRefusal(t, f.restart("").Run(rebootFor("recovery-update")), "not done after 15m")
		f.happened("no clients")

		f.mustRun(f.restart(""), rebootFor("recovery"))
		f.happened("no run uncrypt")
	})
}

func TestControlBlock(t *testing.T) {
	pad := func(s string, n int) string { return s + strings.Repeat("\x00", n-len(s)) }
	const update = "recovery\n--update_package=/x.zip\n"
	status, tail := strings.Repeat("s", 32), strings.Repeat("t", 4000)
	for _, c := range []struct{ reason, before, after string }{
		{"recovery", "rubbish", "recovery\n"},
		{"recovery-update", update, update},
		{"sideload", update, "recovery\n--sideload\n"},
		{"sideload-auto-reboot", "", "recovery\n--sideload_auto_reboot\n"},
		{"fastboot", "", "recovery\n--fastboot\n"},
	} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.opts.MiscPartition = t.TempDir() + "/misc"
			before := pad("bootonce-bootloader", 32) + status + pad(c.before, 768) + tail
			f.write(f.opts.MiscPartition, before, 0o644)

			const order = `reboot with the argument "recovery"`
			f.opts.Backend, f.fail = "logind", []string{"logind " + order, "logind power off"}
			wantError(t, f.sequencer().Run(rebootFor(c.reason)), "stays on")
			if got, _ := os.ReadFile(f.opts.MiscPartition); string(got) != before {
				t.Errorf("%s: not put back: %q", c.reason, got[:128])
			}

			f.fail = nil
			f.mustRun(f.restart(""), rebootFor(c.reason))
			f.happened("logind " + order)
			if got, _ := os.ReadFile(f.opts.MiscPartition); string(got) != pad("boot-recovery", 32)+status+pad(c.after, 768)+tail {
				t.Errorf("%s: wrote %q", c.reason, got[:128])
			}
		})
	}
}

func TestRebootingToTheBootloaderMarksTheControlBlock(t *testing.T) {
	for pending, want := range map[string]string{"": "bootonce-bootloader", "boot-recovery": "boot-recovery"} {
		inBubble(t, func(t *testing.T, f *fake) {
			block := func(command string) string {
				return command + strings.Repeat("\x00", 32-len(command)) + strings.Repeat("x", 2000)
			}
			f.opts.MiscPartition = t.TempDir() + "/misc"
			f.write(f.opts.MiscPartition, block(pending), 0o644)
			f.mustRun(f.sequencer(), rebootFor("bootloader"))
			f.happened(`logind reboot with the argument "bootloader"`)
			if got, _ := os.ReadFile(f.opts.MiscPartition); string(got) != block(want) {
				t.Errorf("over %q it wrote %q", pending, got[:64])
			}
			if pending != "" {
				f.said("already holds a command")
			}
		})
	}
}

func TestQuiescentSticksUntilCleared(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		const quiet = `logind reboot with the argument "quiescent"`
		for _, c := range []struct {
			req  Request
			want string
		}{
			{rebootFor("quiescent"), quiet},
			{restart, quiet},
			{rebootFor("recovery"), `logind reboot with the argument "recovery,quiescent"`},
			{rebootFor("tryboot"), `logind reboot with the argument "0 tryboot"`},
			{rebootFor("noquiescent"), "logind reboot"},
			{restart, "logind reboot"},
			{rebootFor("userrequested,quiescent"), quiet},
			{off, "logind power off"},
			{restart, "logind reboot"},
		} {
			f.mustRun(f.restart(""), c.req)
			f.happened(c.want)
		}
	})
}

var boardModes = []machine.RebootMode{
	{Name: "normal", Normal: true}, {Name: "cold", Normal: true}, {Name: "recovery"}, {Name: "ums"}, {Name: "keys-clear"}, {Name: "diag-quiescent"},
}

func TestTheDeviceTreesModesAreRoots(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.modes = boardModes
		s := f.sequencer()
		for reason, want := range map[string]bool{
			"ums": true, "UMS": true, "quiescent,ums": true, "ums,1": true, "keys clear": true, "keys,clear": true, "diag": true, "edl": true,
			"": false, "normal": false, "cold": false, "quiescent": false, "safe-mode": false, "tryboot": false, "umstellung": false, "keys": false,
		} {
			if s.NeedsRoot(rebootFor(reason)) != want || s.NeedsRoot(Request{Kind: PowerOff, Reason: reason}) {
				t.Errorf("%q: want %v for a reboot, and false for a power-off", reason, want)
			}
		}
	})
}

func TestQuiescentHidesNoModeOfTheDeviceTree(t *testing.T) {
	inBubble(t, func(_ *testing.T, f *fake) {
		f.modes = boardModes
		for _, c := range [][2]string{
			{"recovery,quiescent", "recovery"}, {"ums", "ums"}, {"diag", "diag-quiescent"}, {"other", "other,quiescent"}, {"", "quiescent"},
		} {
			f.mustRun(f.restart(""), rebootFor(c[0]))
			f.happened(fmt.Sprintf("logind reboot with the argument %q", c[1]))
		}
	})
}

func TestAStateDirectoryThatARebootEmpties(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.everything()
		f.inMemory = true
		s := f.sequencer()
		wantRefusal(t, s.Run(rebootFor("safe-mode")), "safe-mode marker", "lost at a reboot")
		f.untouched()
		if exists(f.opts.StateDir, safeModeFile) {
			t.Error("the marker is left")
		}
		f.mustRun(s, rebootFor("quiescent"))
		f.said("will not find the list of radios", "will not find the history")
		f.said("will not find the quiescent marker")

		f.opts.DryRun = true
		f.mustRun(f.restart(""), rebootFor("safe-mode"))
		f.said("this would be refused", "lost at a reboot")
	})
}

func TestCancelEndsOnlyWhatCanStillBeRefused(t *testing.T) {
	for _, c := range []struct {
		slow    string
		req     Request
		refused bool
	}{
		{"run uncrypt", rebootFor("recovery-update"), true},
		{"run guard", off, true},
		{"inhibitors", rebootFor("safe-mode"), true},
		{"clients", off, false},
		{"clients", tooHot, false},
	} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.opts.GuardCommand, f.opts.PrepareCommand, f.slow[c.slow] = []string{"guard"}, []string{"uncrypt"}, 2*time.Second
			s := f.sequencer()
			s.Cancel()
			time.AfterFunc(time.Second, s.Cancel)
			if c.refused {
				wantRefusal(t, s.Run(c.req), "cancelled")
				if time.Since(f.start) != time.Second || exists(f.opts.RunDir, recordFile) || exists(f.opts.StateDir) {
					t.Errorf("%s: refused after %v, or a file is left", c.slow, time.Since(f.start))
				}
				f.happened("no clients")
			}
			f.mustRun(s, c.req)
		})
	}
}
