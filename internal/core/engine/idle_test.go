package engine_test

import (
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/core/engine"
)

// "typed" is a use that only a look finds.
func TestIdle(t *testing.T) {
	const off, start = "action = 'poweroff'", "idle:on 0"
	idle := when("idle = true", "for = '10s'", off)
	dim := when("idle = true", "for = '10s'", "run = ['dim']")
	check(t, engine.NoDisplay, []timeline{
		{"it counts from the start, and says so late", idle, start + " -> started @9000, POWEROFF idle @10000"},
		{"or from the last use", idle, start + ", typed 4000 -> started @13000, POWEROFF idle @14000"},
		{"use after the notice calls it off", idle, start + ", typed 9999 -> started @9000, cancelled @10000, started @18999, POWEROFF idle @19999"},
		{"a key of ours does so at once", idle, start + ", power 9500-9600 -> started @9000, cancelled @9500, started @18500, POWEROFF idle @19500"},
		{"no look, no shutdown", idle, start + ", gauge-hangs 9500 -> started @9000"},
		{"waking is a use", idle, start + ", resume 8000 -> started @17000, POWEROFF idle @18000"},
		{"a grace time", idle + "\natStart = '1m'", start + " -> started @59000, POWEROFF idle @60000"},
		{"a reload keeps the count", idle, start + ", reload 5000 -> started @9000, POWEROFF idle @10000"},
		{"a restart counts anew", idle, start + ", restart 5000, idle:on 5000 -> started @14000, POWEROFF idle @15000"},
		{"use ends the asking after a refusal", idle + "\nforceAfter = '6s'", "refusing 0, " + start + ", typed 12000 -> " +
			"started @9000, POWEROFF idle @10000, cancelled @15000, started @21000, POWEROFF idle @22000, POWEROFF idle @27000, POWEROFF idle @28000, forced @28000"},
		{"once for each idle time", dim, start + ", typed 100000 -> started @9000, do run dim @10000, started @109000, do run dim @110000"},
		{"with another state", idle + "\nmains = false", "mains:on 0, " + start + ", mains:off 30000, typed 35000 -> started @44000, POWEROFF idle @45000"},
	})
}

func TestARefusedSleepIsTriedAgain(t *testing.T) {
	idle := when("idle = true", "for = '20m'", "action = 'suspend'")
	outage := when("mains = false", "for = '1s'", "action = 'hibernate'")
	const tried, out = "started @1140000, do suspend @1200000", "refusing 0, mains:on 0, mains:off 1000"
	check(t, engine.NoDisplay, []timeline{
		{"after each further for", idle, "refusing 0, idle:on 0 -> " + tried + ", do suspend @2400000, do suspend @3600000"},
		{"unless the board is used", idle, "refusing 0, idle:on 0, typed 2000000 -> " + tried + ", cancelled @2400000, started @3140000, do suspend @3200000"},
		{"a minute apart at least", outage, out + ", mains:on 90000 -> started @1020, do hibernate @2000, do hibernate @62000, cancelled @90020"},
		{"not once the board has slept", outage, out + ", resume 5000 -> started @1020, do hibernate @2000"},
		{"nor is a command", when("idle = true", "for = '20m'", "run = ['dim']"), "refusing 0, idle:on 0 -> started @1140000, do run dim @1200000"},
	})
}

func TestTypingNeedsOneLookInEachCount(t *testing.T) {
	r := newRig(t, when("idle = true", "for = '10m'", "action = 'poweroff'"), engine.NoDisplay)
	r.call("idle:on", 0)
	for at := time.Second; at <= time.Hour; at += time.Second {
		r.lastUse = at
		r.runUntil(at)
	}
	if status := r.Conditions()[0]; r.looks != 6 || len(r.seen) > 0 || status.State != "counting" || !strings.Contains(status.Why, "unless") {
		t.Errorf("%d looks in an hour, %q, %+v", r.looks, r.seen, status)
	}
}

func TestCommand(t *testing.T) {
	const yes = "command:off 0, command:on 1000"
	rule := when("command = ['ups-flat']", "for = '10s'", "action = 'poweroff'")
	check(t, engine.NoDisplay, []timeline{
		{"it says yes for long enough", rule, yes + " -> started @1020, POWEROFF @11000"},
		{"it is asked once more", rule, yes + ", unsaid-command:off 5000 -> started @1020, cancelled @11020"},
		{"yes from the start may be a mistake", rule, "command:on 0 -> ignored @20"},
		{"unless atStart says otherwise", rule + "\natStart = '1m'", "command:on 0 -> started @20, POWEROFF @60000"},
		{"a restart knows it, however slow the first answer", rule, yes + ", restart 5000, command:on 13000 -> started @1020, started @13020, POWEROFF @23000"},
		{"the count goes on after a suspend", rule, yes + ", resume 5000 -> started @1020, POWEROFF @11000"},
		{"one that fails fires nothing", rule, yes + ", command:garbled 5000 -> started @1020, warning @10000, cancelled @30000"},
	})
}

func TestCommandDoesNotEndAnOutage(t *testing.T) {
	for toml, want := range map[string]bool{"": true, "mains = false": false} {
		r := newRig(t, when("command = ['printer-idle']", "action = 'poweroff'", toml), engine.NoDisplay)
		r.play("mains:off 0, command:off 0")
		if over, _ := r.ConditionOver(r.settings.Rules[0].Origin()); over != want {
			t.Errorf("with %q, over is %v", toml, over)
		}
	}
}
