package command

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"powerkeyd/internal/core/condition"
)

func rule(every time.Duration, argv ...string) condition.Rule {
	return condition.Rule{Terms: []condition.Term{condition.CommandTerm(argv)}, Every: every}
}

func TestExitCodes(t *testing.T) {
	for _, c := range []struct {
		argv []string
		want condition.Level
		why  string
	}{
		{[]string{"true"}, condition.On, ""},
		{[]string{"false"}, condition.Off, ""},
		{[]string{"sh", "-c", `printf 'no \033UPS\nmore'; exit 2`}, condition.Unreadable, "exit status 2: no "},
		{[]string{"sh", "-c", "kill -9 $$"}, condition.Unreadable, "killed"},
		{[]string{"no-such-program"}, condition.Unreadable, "not in PATH"},
	} {
		got, exited := New(nil, nil).runOnce(t.Context(), c.argv, time.Minute)
		<-exited
		if got.level != c.want || !strings.Contains(got.why, c.why) || strings.Contains(got.why, "\033") {
			t.Errorf("%q: got %+v", c.argv, got)
		}
	}
}

// bench runs a command that takes a given time, and that no signal ends sooner.
type bench struct {
	*Monitor
	mu  sync.Mutex
	log []string
}

func newBench(takes time.Duration) *bench {
	b, start := new(bench), time.Now()
	note := func(what any) {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.log = append(b.log, fmt.Sprint(what, " @", time.Since(start)))
	}
	b.Monitor = New(func() time.Duration { return time.Since(start) }, func(r condition.Reading) {
		for _, level := range r.Levels {
			note(map[condition.Level]string{condition.On: "yes", condition.Unreadable: "unreadable"}[level])
		}
	})
	b.run = func(context.Context, []string, []string, func(string)) error {
		note("run")
		time.Sleep(takes)
		return nil
	}
	return b
}

func (b *bench) want(t *testing.T, want string) {
	t.Helper()
	b.Close()
	time.Sleep(time.Hour)
	b.mu.Lock()
	defer b.mu.Unlock()
	if !slices.Equal(b.log, strings.Split(want, ", ")) {
		t.Errorf("got %q, want %s", b.log, want)
	}
}

func TestRulesShareTheirCommand(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(time.Second)
		rules := []condition.Rule{rule(time.Minute, "a"), rule(10*time.Second, "a")}
		b.Follow(rules)
		time.Sleep(500 * time.Millisecond)
		b.Follow(rules)
		time.Sleep(25 * time.Second)
		b.want(t, "run @0s, yes @1s, run @10s, run @20s")
	})
}

func TestRefreshWaitsForTheRunUnderWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(2 * time.Second)
		b.Follow([]condition.Rule{rule(time.Minute, "a")})
		time.Sleep(time.Second)
		b.Refresh()
		b.Read(t.Context(), condition.CommandTerm([]string{"a"}))
		time.Sleep(10 * time.Second)
		b.want(t, "run @0s, yes @2s, run @2s, yes @4s")
	})
}

func TestHangingCommandIsNotRunAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(time.Minute)
		b.Follow([]condition.Rule{rule(time.Second, "a")})
		time.Sleep(30 * time.Second)
		b.Refresh()
		time.Sleep(32 * time.Second)
		b.want(t, "run @0s, unreadable @5s, run @1m0s")
	})
}

func TestPausedCommandRunsOnlyWhenAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(time.Second)
		b.SetPaused(true)
		b.Follow([]condition.Rule{rule(10*time.Second, "a")})
		time.Sleep(35 * time.Second)
		b.Read(t.Context(), condition.CommandTerm([]string{"a"}))
		time.Sleep(time.Minute)
		b.want(t, "run @35s, yes @36s")
	})
}
