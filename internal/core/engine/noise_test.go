package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"powerkeyd/internal/core/engine"
)

// presses is n presses of prog1, one in each period.
func presses(from, length, period, n int) string {
	var steps []string
	for at := from; len(steps) < n; at += period {
		steps = append(steps, fmt.Sprintf("prog1 %d-%d", at, at+length))
	}
	return strings.Join(steps, ", ")
}

func TestStateMustReallyLast(t *testing.T) {
	const off, up = "action = 'poweroff'", "is-up:prog1 0, "
	long, short := when("key = 'prog1'", "for = '2s'", off), when("key = 'prog1'", "for = '100ms'", off)
	check(t, engine.NoDisplay, []timeline{
		{"spikes do not bridge it", long, up + "prog1 1000-1025, " + presses(1040, 1, 15, 140) + ", prog1 3140-3165 -> started @1020, cancelled @1046, started @3160, cancelled @3173"},
		{"gaps add up", long, up + presses(1000, 30, 45, 2) + " -> started @1020, cancelled @1083"},
		{"rare ones do not", long, up + presses(1000, 95, 100, 21) + " -> started @1020, POWEROFF @3020"},
		{"bounce delays a short count", short, up + "prog1 1000-1001, down:prog1 1016 -> started @1036, POWEROFF @1150"},
		{"a false start makes it longer", short, up + "prog1 1000-1005, down:prog1 1100 -> started @1120, POWEROFF @1350"},
		{"unless it is long ago", short, up + "prog1 1000-1005, down:prog1 1255 -> started @1275, POWEROFF @1355"},
		{"many make it two seconds", short, up + presses(1000, 5, 50, 20) + ", down:prog1 2900 -> started @2920, POWEROFF @4900"},
		{"which a second of calm undoes", short, up + presses(1000, 5, 50, 20) + ", down:prog1 2955 -> started @2975, POWEROFF @3055"},
		{"a command does not wait", when("key = 'prog1'", "for = '100ms'", "run = ['a']"), up + "prog1 1000-1005, down:prog1 1100 -> started @1120, do run a @1200"},
	})
}

func TestTapAfterNoise(t *testing.T) {
	const bind = "[[bind]]\nkeys = ['prog1']\n"
	check(t, engine.NoDisplay, []timeline{
		{"does not restart", bind + "action = 'reboot'", "prog1 0-5, prog1 100-200 -> ignored @25, ignored @220"},
		{"a second later it does", bind + "action = 'reboot'", "prog1 0-5, prog1 1025-1100 -> ignored @25, REBOOT @1120"},
		{"a harmless one counts", bind + "run = ['a']", "prog1 0-5, prog1 100-200 -> ignored @25, do run a @220"},
	})
}

func TestNoiseDoesNotAnswerTheQuestion(t *testing.T) {
	const asked, spikes = "power 0-600, ", "power 1000-1002, power 1100-1102, power 1200-1202, "
	const heard = "-> confirm poweroff @500, ignored @1022, ignored @1122, ignored @1222, "
	check(t, engine.NoDisplay, []timeline{
		{"a tap among spikes", "", asked + spikes + "power 1300-1400 " + heard + "ignored @1420, closed @11420"},
		{"nor those that follow with no rest", "", asked + spikes + "power 1300-1400, power 2300-2400 " + heard + "ignored @1420, ignored @2420, closed @12420"},
		{"a second later it does", "", asked + spikes + "power 2222-2300 " + heard + "closed poweroff @2320, POWEROFF @2320"},
		{"a button that spikes at each press says yes", "", "power 0-2, power 50-700, power 1000-1002, power 1050-1150 " +
			"-> ignored @22, confirm poweroff @550, ignored @1022, closed poweroff @1170, POWEROFF @1170"},
	})
}
