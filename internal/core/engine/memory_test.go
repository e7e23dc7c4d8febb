package engine_test

import (
	"encoding/json"
	"strings"
	"testing"

	"powerkeyd/internal/config/translate"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/condition"
	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/event"
)

func TestMemoryKnowsTheWiring(t *testing.T) {
	const ended = "is-up:prog1/low 0, restart 1000, "
	latch := when("key = 'prog1'", "for = '100ms'", "action = 'poweroff'")
	ignition := latch + "\nis = 'off'"
	check(t, engine.NoDisplay, []timeline{
		{"the same line", latch, ended + "is-down:prog1/low 1000 -> started @1020, POWEROFF @1100"},
		{"the other polarity", latch, ended + "is-down:prog1/high 1000 -> ignored @1020"},
		{"also after a second restart", latch, ended + "is-down:prog1/high 1000, restart 2000, is-down:prog1/high 2000 -> ignored @1020, ignored @2020"},
		{"another device", latch, ended + "is-down:prog1 1000 -> ignored @1020"},
		{"the same two devices", latch, "is-up:prog1 0, " + ended + "is-up:prog1 1000, is-down:prog1/low 1500 -> started @1520, POWEROFF @1600"},
		{"only one of them", ignition, "is-up:prog1 0, is-down:prog1/low 0, restart 1000, is-up:prog1 1000 -> ignored @1020"},
		{"until the other is back", ignition, "is-down:prog1/low 0, is-up:prog1 0, restart 1000, is-up:prog1 1000, is-up:prog1/low 1050 -> ignored @1020, started @1050, POWEROFF @1100"},
		{"a line that comes late", latch, ended + "is-down:prog1/low 7000 -> warning @6000, ignored @7020"},
	})
}

func TestMemoryKnowsTheLineThatTellsOfTheMains(t *testing.T) {
	settings := func(active string) string {
		return "[[gpio]]\nline = 'GPIO6'\nkey = 'prog1'\nactive = '" + active + "'\n[[supply]]\nchip = 'max17040'\nmainsLost = 'prog1'\n" +
			when("mains = false", "for = '1s'", "action = 'poweroff'")
	}
	before := newRig(t, settings("low"), engine.NoDisplay)
	before.play("mains:on 0")
	for active, want := range map[string]string{"low": "started @20, POWEROFF @1000", "high": "ignored @20"} {
		r := newRig(t, settings(active), engine.NoDisplay)
		r.memory = before.memory
		if got := r.play("restart 0, mains:off 0"); got != want {
			t.Errorf("active %s: got %q, want %q", active, got, want)
		}
	}
}

func TestMemoryWithoutWiringOrIDs(t *testing.T) {
	r := newRig(t, when("key = 'prog1'", "for = '1s'", "action = 'poweroff'")+"\n"+when("switch = 'lid'", "run = ['a']"), engine.NoDisplay)
	const stored = `{"version":1,"ended":[{"source":"key","code":148},{"source":"switch"}],"fired":["lid shut"]}`
	if err := json.Unmarshal([]byte(stored), &r.memory); err != nil {
		t.Fatal(err)
	}
	if got, want := r.play("restart 0, lid-is:on 0, is-down:prog1/low 0"), "started @20, POWEROFF @1000"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRulesWithTheSameWords(t *testing.T) {
	rule := func(supply string) string {
		return when("mains = false", "supply = '"+supply+"'", "for = '1s'", "action = 'poweroff'") + "\n"
	}
	r := newRig(t, rule("ac")+rule("usb"), engine.NoDisplay)
	ac, usb := r.settings.Rules[0], r.settings.Rules[1]
	r.Observe(condition.Reading{Levels: map[condition.Term]condition.Level{ac.Terms[0]: condition.On, usb.Terms[0]: condition.Off}})
	for origin, want := range map[event.Origin]bool{ac.Origin(): true, usb.Origin(): false, {Condition: ac.Name}: false} {
		if over, known := r.ConditionOver(origin); over != want || !known {
			t.Errorf("%+v: over %v, known %v", origin, over, known)
		}
	}
	// The next daemon, perhaps of a later version, goes by it.
	if got, want := ac.ID(), "3ada7a3d56b9c40b"; got != want {
		t.Errorf("the ID is %s, and was %s", got, want)
	}
}

func TestReloadForgetsTheMainsOfAnotherWiring(t *testing.T) {
	const (
		line  = "[[gpio]]\nline = 'GPIO6'\nkey = 'prog1'\n[[supply]]\nchip = 'max17040'\nmainsLost = 'prog1'\n"
		shunt = "[[supply]]\nchip = 'ina219'\nempty = 6\nfull = 8.4\n"
		fires = "started @1020, POWEROFF @2000"
	)
	rule := when("mains = false", "for = '1s'", "action = 'poweroff'")
	for _, tt := range []struct{ name, before, after, want string }{
		{"the same line", line, "debounce = '20ms'\n" + line, fires},
		{"the other polarity", line, strings.Replace(line, "key =", "active = 'high'\nkey =", 1), "ignored @1020"},
		{"another line", line, strings.Replace(line, "GPIO6", "GPIO7", 1), "ignored @1020"},
		{"another preset", "preset = 'x120x'\n", "preset = 'x728'\n", "ignored @1020"},
		{"the current's other sign", shunt, shunt + "discharging = 'positive'\n", "ignored @1020"},
	} {
		r := newRig(t, tt.before+rule, engine.NoDisplay)
		r.call("mains:on", 0)
		r.runUntil(1000 * ms)
		r.Advance(1000 * ms)
		r.settings = translate.Settings(parse(t, tt.after+rule))
		r.call("reload", 1000)
		mains := r.settings.Rules[len(r.settings.Rules)-1].Terms[0]
		r.Observe(condition.Reading{At: 999 * ms, Levels: map[condition.Term]condition.Level{mains: condition.On}}) // it was under way
		r.call("mains:off", 1000)
		r.runUntil(3000 * ms)
		if got := strings.Join(r.seen, ", "); got != tt.want {
			t.Errorf("%s: got %q, want %q", tt.name, got, tt.want)
		}
	}
}

func TestReloadForgetsAKeyOfAnotherWiring(t *testing.T) {
	r := newRig(t, "preset = 'pin56'", engine.NoDisplay)
	r.call("is-up:prog3/low", 0)
	r.settings = translate.Settings(parse(t, "preset = 'kintaro'"))
	r.call("reload", 0)
	r.Input(change.Change{Kind: change.Removed, Device: devices["low"]})
	if got, want := r.play("is-down:prog3/high 10"), "ignored @30"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
