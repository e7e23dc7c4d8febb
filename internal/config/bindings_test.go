package config

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func describe(c *Config) string {
	var binds []string
	for _, b := range c.Bindings() {
		s := strings.ReplaceAll(strings.Trim(fmt.Sprint(b.Keys), "[]"), " ", "+")
		if b.Hold > 0 {
			s += " " + b.Hold.String()
		}
		if b.Presses > 0 {
			s += fmt.Sprintf(" x%d", b.Presses)
		}
		binds = append(binds, strings.Join(append([]string{s + ":", string(b.Action.Name)}, b.Action.Argv...), " "))
	}
	return strings.Join(binds, ", ")
}

func TestBindings(t *testing.T) {
	const chords = "power+volumedown: screenshot, power+volumeup: menu"
	const ownHold = "longPressOnPowerBehavior = 0\n" + bind + "hold = \"500ms\"\n" + mute
	for _, tt := range []struct{ src, want string }{
		{"", "power 500ms: menu, " + chords},
		{"longPressOnPowerBehavior = 0", chords},
		{"longPressOnPowerBehavior = 2", "power 500ms: confirm, " + chords},
		{"longPressOnPowerBehavior = 3", "power 500ms: poweroff, " + chords},
		{"longPressOnPowerBehavior = 4\nassistCommand = [\"ask\"]", "power 500ms: assist ask, " + chords},
		{"assistCommand = [\"ask\"]\n" + bind + `action = "assist"`, "power 500ms: menu, " + chords + ", power x1: assist ask"},
		{ownHold, chords + ", power 500ms: mute"},
		{"factoryTest = true\n" + ownHold, "power 500ms: poweroff, " + chords},
		{`powerKey = "prog1"`, "prog1 500ms: menu, prog1+volumedown: screenshot, prog1+volumeup: menu"},
		{`powerKey = "volumeup"`, "volumeup 500ms: menu, volumeup+volumedown: screenshot"},
		{"[[bind]]\nkeys = [\"volumedown\", \"power\"]\nhold = \"2s\"\n" + mute,
			"power 500ms: menu, power+volumeup: menu, volumedown+power 2s: mute"},
	} {
		if got := describe(mustParse(t, tt.src)); got != tt.want {
			t.Errorf("%s\n got %s\nwant %s", tt.src, got, tt.want)
		}
	}
}

func TestWarnings(t *testing.T) {
	for _, tt := range []struct{ src, want string }{
		{"", ""},
		{bind + "run = [\"sh\"]\nuser = \"root\"", ""},
		{"factoryTest = true", "factoryTest is on"},
		{`chordWindow = "1s"`, "chordWindow (1s) outlasts"},
		{`longPressTimeout = "10s"`, "menu.timeout (10s) is no longer"},
		{"[shutdown]\nbackend = \"init\"\ndirect.fsck = true", "[shutdown.direct] is not used"},
		{`shutdown.radios = ["Wi-Fi", "bluetoth", "phy0"]`, `shutdown.radios: "bluetoth"*did you mean "bluetooth"?`},
		{"[[device]]\nname = \"*\"\n" + device + "grab = true", `[[device]] "x" comes after a wider rule`},
		{device + "grab = true\n[[device]]\nname = \"*\"", ""},
		{"[[bind]]\nkeys = ['power']\naction = 'mute'\n" + device + "tapOnly = true", "[[bind]] on line 1 never fires"},
		{"[[bind]]\nkeys = ['power']\nhold = '3s'\naction = 'mute'\n" + device + "tapOnly = true", "[[bind]] on line 1 needs a hold"},
		{"assistCommand = ['sh', '" + strings.Repeat("a", 32*os.Getpagesize()) + "']", "assistCommand: cannot run"},
		{`assistCommand = ["/no/such"]`, `assistCommand: there is no program "/no/such"`},
		{`assistCommand = ["/no/such --flag"]`, `assistCommand: *each argument by itself`},
		{`shutdown.stopCommands = [["/dev/null"]]`, `shutdown.stopCommands: "/dev/null" is not executable`},
		{`menu.items = [{ label = "X", run = ["no-such"] }]`, `menu item "X": there is no program`},
		{"\n" + bind + "run = [\"sh\"]\nuser = \"no-such\"", `[[bind]] on line 2: there is no user "no-such"`},
		{`shutdown.guardCommand = ["no-such"]`, "shutdown.guardCommand: there is no program"},
		{`shutdown.cut.command = ["no-such"]`, "shutdown.cut.command: there is no program"},
		{when("mains = false; atStart = false" + off), "[[when]] on line 1 shuts down at the first flicker"},
		{when("mains = false; for = '10m'" + off), "[[when]] on line 1 ignores an outage that begins while the board boots"},
		{when("mains = false; for = '10m'; atStart = '1m'" + off), ""},
		{when("mains = false; for = '10m'; atStart = false" + off), ""},
		{when("mains = false; batteryBelow = 10" + off), ""},
		{when("batteryBelow = 5; forceAfter = '1m'" + off), "[[when]] on line 1 needs no forceAfter"},
		{"longPressOnPowerBehavior = 3\n" + when("key = 'power'"+off), "a [[when]], pulse, on or repeat has the key"},
		{`feedback.led = "no-such"`, `feedback.led: there is no /sys/class/leds/no-such`},
	} {
		got := strings.Join(mustParse(t, tt.src).Warnings(), "\n")
		if !matches(got, tt.want) || tt.want == "" && got != "" {
			t.Errorf("%s\n got %s\nwant %s", tt.src, got, tt.want)
		}
	}
}
