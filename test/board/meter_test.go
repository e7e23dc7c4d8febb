//go:build board

package board_test

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// Keys that nothing but the measurements use. acpid knows none of them, and gets KeyProg1.
const (
	keyF13 = 183
	keyF14 = 184
	keyF15 = 185
	keyF16 = 186
	keyF18 = 188
)

// locale is given to everything that starts a timed command. systemd sets one for
// its services, and loading it is a good part of a small program's start.
const locale = "LANG=C.UTF-8"

var withMeter = []string{"./test/board/meter"}

// meter runs the guest's stopwatch, and returns its times by name.
func meter(tb testing.TB, b *board.Board, format string, args ...any) map[string][]time.Duration {
	tb.Helper()
	return readings[time.Duration](tb, b.Run(locale+" meter "+fmt.Sprintf(format, args...)))
}

func readings[T time.Duration | int](tb testing.TB, output string) map[string][]T {
	tb.Helper()
	samples := map[string][]T{}
	for line := range strings.Lines(output) {
		var name string
		var value T
		if _, err := fmt.Sscan(line, &name, &value); err != nil {
			tb.Fatalf("the meter said %q", line)
		}
		samples[name] = append(samples[name], value)
	}
	return samples
}

func percentile[T cmp.Ordered](samples []T, p int) T {
	return slices.Sorted(slices.Values(samples))[(len(samples)*p+99)/100-1]
}

func median[T cmp.Ordered](samples []T) T { return percentile(samples, 50) }

// statusSum adds up the fields of /proc status files whose names match a pattern.
func statusSum(tb testing.TB, b *board.Board, pattern, files string) int {
	tb.Helper()
	return countOf(tb, b, "awk '$1 ~ /"+pattern+":/ { n += $2 } END { print n }' "+files)
}

func countOf(tb testing.TB, b *board.Board, script string) int {
	tb.Helper()
	n, err := strconv.Atoi(strings.TrimSpace(b.Run(script)))
	if err != nil {
		tb.Fatal(err)
	}
	return n
}

// residentKB reads smaps_rollup, because the counters in status lag by megabytes
// in a process with threads.
func residentKB(tb testing.TB, b *board.Board, field string, pid int) int {
	tb.Helper()
	return statusSum(tb, b, "^"+field, fmt.Sprintf("/proc/%d/smaps_rollup", pid))
}

// wakeUps counts how often any thread of a process has gone to sleep.
func wakeUps(tb testing.TB, b *board.Board, pid int) int {
	tb.Helper()
	return statusSum(tb, b, "^voluntary_ctxt_switches", fmt.Sprintf("/proc/%d/task/*/status", pid))
}
