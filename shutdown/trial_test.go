package shutdown

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestATrialRunsOnlyTheHooksWithTheirLimits(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.opts.StopServices = []string{"modem"}
		f.hooks("10-hangs", "20-fails", "30-talks")
		f.hang, f.fail, f.output["run 30-talks"] = []string{"run 10-hangs"}, []string{"run 20-fails"}, []string{"saved"}
		s := f.sequencer()
		var notes []string
		err := s.TryHooks(t.Context(), Request{Kind: PowerOff}, func(p Progress) { notes = append(notes, p.Detail) })
		wantError(t, err, "10-hangs: not done after 10s", "20-fails: broken")
		if !slices.Equal(f.events, []string{"run 10-hangs", "run 20-fails", "run 30-talks"}) || len(f.reports) > 0 {
			t.Errorf("it did %q, and told the host %v", f.events, f.reports)
		}
		if len(notes) != 2 || notes[0] != "30-talks: saved" || exists(f.opts.RunDir) || exists(f.opts.StateDir) {
			t.Errorf("it said %q, or wrote a file", notes)
		}
		f.mustRun(s, Request{Kind: PowerOff}) // it is not busy
	})
}

func TestATrialKeepsADeadlineAndCanBeEnded(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.hooks("10-hangs", "20-next")
		f.hang = []string{"run 10-hangs"}
		var notes string
		err := f.sequencer().TryHooks(t.Context(), Request{Kind: PowerOff, Deadline: 8 * time.Second}, func(p Progress) { notes += p.Detail })
		wantError(t, err, "10-hangs: cut short for the deadline of 8s")
		if !strings.Contains(notes, "20-next: POWERKEY_DEADLINE_MS=") {
			t.Errorf("it said %q", notes)
		}

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		wantError(t, f.restart("").TryHooks(ctx, Request{Kind: Reboot}, nil), "20-next")
		if f.count("run 20-next") != 0 {
			t.Error("a hook ran after the end")
		}
	})
}

func TestATrialGivesTheWakeTimeAndSetsNoAlarm(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		f.hooks("10-a")
		var notes string
		err := f.withAlarm().TryHooks(t.Context(), Request{Kind: PowerOff, Wake: "06:00"}, func(p Progress) { notes += p.Detail })
		want := fmt.Sprint("POWERKEY_WAKE=", f.start.Add(6*time.Hour).Unix())
		if err != nil || !strings.Contains(notes, want) || !slices.Equal(f.events, []string{"run 10-a"}) {
			t.Errorf("%v; it said %q and did %q", err, notes, f.events)
		}
		wantError(t, f.withAlarm().TryHooks(t.Context(), Request{Kind: PowerOff, Wake: "1999-01-01 06:00"}, nil), "has passed")
	})
}
