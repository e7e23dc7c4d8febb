package config

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/keycode"
)

// table writes [[name]], with each of the settings between semicolons on its own line.
func table(name, settings string) string {
	return "[[" + name + "]]\n" + strings.ReplaceAll(settings, "; ", "\n") + "\n"
}

func when(settings string) string { return table("when", settings) }

const off = "; action = 'poweroff'"

func expectMistakes(t *testing.T, cases []struct{ src, want string }) {
	t.Helper()
	for _, tt := range cases {
		if _, err := Parse("f", []byte(tt.src)); err == nil || !matches(err.Error(), tt.want) {
			t.Errorf("%s\n got: %v\nwant: %s", tt.src, err, tt.want)
		}
	}
}

func TestRules(t *testing.T) {
	powerOff := func(reason string) action.Action { return action.Action{Name: action.PowerOff, Reason: reason} }
	for _, tt := range []struct {
		src, name string
		want      When
	}{
		{"key = 'prog1'; is = 'on'; supply = '*'; for = '10s'; atStart = false; forceAfter = '10m'; rebootIfOver = false" + off,
			"prog1 down for 10s", When{State: State{Key: 148}, For: 10 * time.Second, ForceAfter: 10 * time.Minute, Action: powerOff("")}},
		{"switch = 'SW_LID'; IS = 'Off'; atStart = '30s'; for = '24h'; action = 'suspend'", "lid open for 24h",
			When{State: State{Switch: new(keycode.SwLid), Off: true}, For: 24 * time.Hour, AtStart: 30 * time.Second, Action: action.Action{Name: action.Suspend}}},
		{"mains = FALSE; supply = ['usb*', 'ac']" + off, "mains lost",
			When{State: State{Mains: new(false), Supply: []string{"ac", "usb*"}}, RebootIfOver: true, Action: powerOff("")}},
		{"mains = true; run = ['x']", "mains present",
			When{State: State{Mains: new(true)}, Action: action.Action{Name: action.Run, Argv: []string{"x"}}}},
		{"mains = false; batteryBelow = 10; rebootIfOver = false" + off, "mains lost and battery below 10%",
			When{State: State{Mains: new(false), BatteryBelow: 10}, Action: powerOff("battery")}},
		{"batteryBelow = '99'; reason = 'low'" + off, "battery below 99%", When{State: State{BatteryBelow: 99}, RebootIfOver: true, Action: powerOff("low")}},
		{"batteryBelow = 1; action = 'reboot'", "battery below 1%", When{State: State{BatteryBelow: 1}, Action: action.Action{Name: action.Reboot}}},
		{"temperatureAbove = 85; zone = 'cpu*'" + off, "temperature above 85 C",
			When{State: State{TemperatureAbove: 85, Zone: []string{"cpu*"}}, Action: powerOff("thermal")}},
	} {
		tt.want.Place, tt.want.atStartGiven = Place{Line: 1}, strings.Contains(tt.src, "atStart")
		if got := mustParse(t, when(tt.src)).When[0]; !reflect.DeepEqual(got, tt.want) || got.String() != tt.name {
			t.Errorf("%s\n got %q %+v\nwant %q %+v", tt.src, got, settings("", reflect.ValueOf(got)), tt.name, settings("", reflect.ValueOf(tt.want)))
		}
	}
}

func TestBadRules(t *testing.T) {
	const reboot = "; action = 'reboot'"
	expectMistakes(t, []struct{ src, want string }{
		{when("for = '1s'" + off), "f:1: [[when]] names no state"},
		{when("mians = false" + off), `f:2: mians = false is unknown; did you mean "mains"?`},
		{when("keys = 'a'" + off), `f:2: keys = 'a' is unknown; did you mean "key"?`},
		{"[[bind]]\nkey = 'a'\n" + mute, `f:2: key = 'a' is unknown; did you mean "keys"?`},
		{"[when]\nmains = false", "f:1: [when] must be a list of tables"},
		{when("mains = false"), "f:1: [[when]] does nothing"},
		{when("batteryBelow = 0" + off), "f:2: batteryBelow = 0 *from 1 to 99"},
		{when("batteryBelow = 100" + off), "f:2: batteryBelow = 100 *from 1 to 99"},
		{when("batteryBelow = 10%" + off), "f:2: batteryBelow = 10% *from 1 to 99"},
		{when("temperatureAbove = 85000" + off), "f:2: temperatureAbove = 85000 *from 1 to 200"},
		{when("switch = 'lod'" + off), `f:2: switch = 'lod' *did you mean "lid"?`},
		{when("key = 'a'; for = '25h'" + off), `f:3: for = '25h' is out of range; write from "0s" to "24h"`},
		{when("key = 'a'; atStart = true" + off), `f:3: atStart = true needs a time`},
		{when("mains = false; is = 'off'" + off), "f:3: is = 'off' has no effect without key or switch"},
		{when("key = 'a'; supply = 'ac'" + off), "f:3: supply = 'ac' has no effect"},
		{when("mains = false; zone = 'cpu'" + off), "f:3: zone = 'cpu' has no effect"},
		{when("key = 'a'; forceAfter = '1m'; run = ['x']"), "f:3: forceAfter = '1m' has no effect on run"},
		{when("key = 'a'; forceAfter = '1m'; force = true" + off), "f:3: forceAfter = '1m' has no effect beside force"},
		{when("key = 'a'; rebootIfOver = true" + reboot), "f:3: rebootIfOver = true has no effect on reboot"},
		{when("key = 'a'"+off) + when("key = 'KEY_A'"+reboot), "f:4: [[when]] contradicts the rule on line 1: on a down, one asks for poweroff and the other for reboot"},
		{when("key = 'a'"+off) + when("key = 'a'; action = 'suspend'"), "f:4: [[when]] contradicts"},
		{when("key = 'a'; run = ['x']") + when("key = 'a'; run = ['x']"), "f:4: *the same state, time and action"},
		{when("key = 'a'; for = '5s'"+off) + when("key = 'a'; for = '1s'"+reboot), "f:5: *the reboot comes first, so the poweroff never does"},
		{when("switch = 'lid'"+off) + when("switch = 'lid'; is = 'off'"+off), "f:4: *one of their states always holds"},
		{when("mains = true"+reboot) + when("mains = false"+off), "f:4: *one of their states always holds"},
		{strings.Repeat(when("key = 'a'"+off), maxRules+1), "f:301: [[when]] is one too many"},
	})
}

func TestRulesThatAgree(t *testing.T) {
	for _, src := range []string{
		when("mains = false; run = ['warn']") + when("mains = false"+off) + when("mains = true; run = ['warn']"),
		when("switch = 'lid'; action = 'suspend'") + when("switch = 'lid'; for = '1h'"+off) + when("switch = 'lid'; action = 'mute'"),
		when("batteryBelow = 20"+off) + when("batteryBelow = 5"+off),
		when("key = 'a'; action = 'reboot'") + when("key = 'a'; for = '1m'; force = true"+off),
		when("key = 'a'; mains = false"+off) + when("key = 'a'; is = 'off'; mains = false"+off),
	} {
		if got, want := len(mustParse(t, src).When), strings.Count(src, "[[when]]"); got != want {
			t.Errorf("%s\nhas %d rules", src, got)
		}
	}
}

func TestKeysAndSwitchesInUse(t *testing.T) {
	c := mustParse(t, when("key = 'a'; switch = 'lid'"+off)+table("bind", "keys = 'b'; modifier = 'c'; action = 'mute'"))
	if got, want := fmt.Sprint(c.Keys().Names(), c.WhenKeys().Names(), c.Switches().Names()), "[a c b volumedown volumeup power] [a] [lid]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEqual(t *testing.T) {
	src := "debounce = '5ms'\n" + when("mains = false; for = '1m'"+off) + bind + mute + table("gpio", "line = 'x'; key = 'a'")
	c, moved := mustParse(t, src), mustParse(t, "# a note\n"+strings.Replace(src, "1m", "60s", 1))
	if !c.Equal(moved) || !c.When[0].Equal(moved.When[0]) || c.Binds[0].Line == moved.Binds[0].Line {
		t.Error("a comment makes a difference, or comparing has changed the lines")
	}
	for _, change := range [][2]string{{"5ms", "6ms"}, {"false", "true"}, {"1m", "2m"}, {"mute", "menu"}, {"'x'", "'y'"}} {
		other := mustParse(t, strings.Replace(src, change[0], change[1], 1))
		if ofRule := change[0] == "false" || change[0] == "1m"; c.Equal(other) || c.When[0].Equal(other.When[0]) == ofRule {
			t.Errorf("%s to %s is misjudged", change[0], change[1])
		}
	}
}
