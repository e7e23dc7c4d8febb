package engine_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/core/engine"
)

// flushes plays a timeline, and returns when the disks were flushed.
func flushes(t *testing.T, display engine.Display, toml, steps string) string {
	t.Helper()
	r := newRig(t, toml, display)
	r.play(steps)
	return strings.Trim(fmt.Sprint(r.flushedAt), "[]")
}

func bind(lines ...string) string { return "[[bind]]\n" + strings.Join(lines, "\n") + "\n" }

func TestWhenTheFlushStarts(t *testing.T) {
	const off, noLongPress = "action = 'poweroff'", "longPressOnPowerBehavior = 0\n"
	longHold, chord := bind("keys = ['prog1']", "hold = '3s'", off), bind("keys = ['prog1', 'prog2']", "hold = '3s'", off)
	latch := func(length string) string { return when("key = 'prog1'", "for = '"+length+"'", off) }
	for _, tl := range []timeline{
		{"a hold that opens the menu", "", "power 0-700 -> 520ms"},
		{"and its question", "", "power 0-700, power 2000-2700 -> 520ms 2.5s"},
		{"a question, at once and once", "longPressOnPowerBehavior = 2", "power 0-700 -> 500ms"},
		{"a tap-only button's question", "", "power/acpi 0-0 -> 20ms"},
		{"a program's question", "", "ask 100 -> 100ms"},
		{"a long hold, well before its end", longHold, "prog1 0-3100 -> 520ms"},
		{"a chord", chord, "down:prog1 0, down:prog2 50, up:prog1 1000, up:prog2 1000 -> 570ms"},
		{"a long pulse", bind("keys = ['prog1']", "pulse = ['1s', '2s']", off), "prog1 0-1500 -> 520ms"},
		{"the same press from a second device", noLongPress + bind("keys = ['power']", "hold = '3s'", off), "down:power 0, power/echo 30-100, up:power 900 -> 520ms"},
		{"a short count", latch("5s"), "is-up:prog1 0, down:prog1 1000 -> 1.52s"},
		{"a long count, near its end", latch("2m"), "is-up:prog1 0, down:prog1 1000 -> 1m51s"},

		{"not a tap", "", "power 0-499 ->"},
		{"not many taps", longHold, "prog1 0-400, prog1 450-850, prog1 900-1300 ->"},
		{"not a tap that opens the menu", bind("keys = ['prog1']", "action = 'menu'"), "prog1 0-100 ->"},
		{"not a hold that does something else", noLongPress + bind("keys = ['prog1']", "hold = '1s'", "action = 'mute'"), "power 0-1500, prog1 2000-3500 ->"},
		{"not half a chord", chord, "prog1 0-1500 ->"},
		{"not a hold without its modifier", bind("keys = ['prog1']", "modifier = 'prog2'", "hold = '3s'", off), "prog1 0-1500 ->"},
		{"not a key found down", longHold, "is-down:prog1 0, up:prog1 1500 ->"},
		{"not a hold whose device has gone", longHold, "down:prog1 0, unplug 300 ->"},
		{"not a hold that is the shutdown", "longPressOnPowerBehavior = 3", "power 0-700 ->"},
		{"not a count that ends early", latch("2m"), "is-up:prog1 0, prog1 1000-60000 ->"},
		{"not a flicker", latch("5s"), "is-up:prog1 0, prog1 1000-1400 ->"},
		{"not a count for something else", when("key = 'prog1'", "for = '5s'", "action = 'mute'"), "is-up:prog1 0, down:prog1 1000 ->"},
	} {
		steps, want, _ := strings.Cut(tl.steps, " ->")
		if got := flushes(t, engine.AssumedScreen, tl.toml, steps); got != strings.TrimSpace(want) {
			t.Errorf("%s: %s flushed at %q, want %q", tl.name, steps, got, want)
		}
	}
}

func TestNoiseStartsNoFlush(t *testing.T) {
	const off = "action = 'poweroff'"
	for _, toml := range []string{bind("keys = ['prog1']", "hold = '3s'", off), when("key = 'prog1'", "for = '5s'", off)} {
		for seed, longest := range []time.Duration{3, 12, 30, 100, 100, 100} {
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			steps := []string{"is-up:prog1 0"}
			for at := time.Duration(1000); at < 30000; {
				end := at + 1 + time.Duration(random.Int64N(int64(longest)))
				steps = append(steps, fmt.Sprintf("prog1 %d-%d", at, end))
				at = end + 1 + time.Duration(random.Int64N(int64(longest)))
			}
			if got := flushes(t, engine.NoDisplay, toml, strings.Join(steps, ", ")); got != "" {
				t.Errorf("%s\nlevels of up to %d ms flushed at %s", toml, longest, got)
			}
		}
	}
}
