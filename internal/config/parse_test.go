package config

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/keycode"
)

func mustParse(t *testing.T, src string) *Config {
	t.Helper()
	c, err := Parse("f", []byte(src))
	if err != nil {
		t.Fatalf("%s\nis refused: %v", src, err)
	}
	return c
}

const (
	bind   = "[[bind]]\nkeys = [\"power\"]\n"
	chord  = "[[bind]]\nkeys = [\"power\", \"a\"]\n"
	mute   = "action = \"mute\"\n"
	device = "[[device]]\nname = \"x\"\n"
)

// Each want is the start of one line of the error, and there is no other line.
// A * stands for text that is passed over.
var mistakes = []struct{ src, want string }{
	// Values.
	{bind + "hold = 2\n" + mute, `f:3: hold = 2 has no unit; write "2s"`},
	{bind + "hold = 30\n" + mute, `f:3: hold = 30 has no unit; write "30s" or "30ms"`},
	{`longPressTimeout = "500"`, `f:1: longPressTimeout = "500" has no unit; write "500ms"`},
	{`longPressTimeout = "500m"`, `f:1: longPressTimeout = "500m" is out of range; write from "10ms" to "1m"`},
	{"[[bind]]\nkeys = ['a']\nhold = '30m'\naction = 'poweroff'", `f:3: hold = '30m' is out of range; write from "10ms" to "10m", and longer than debounce; a [[when]] rule can wait longer`},
	{`debounce = "-1ms"`, `f:1: debounce = "-1ms" is out of range`},
	{`longPressTimeout = "1,5s"`, `f:1: longPressTimeout = "1,5s" is not a duration`},
	{`longPressTimeout = "1 5s"`, `f:1: longPressTimeout = "1 5s" is not a duration`},
	{`shutdown.hookTimeout = "0s"`, `f:1: shutdown.hookTimeout = "0s" is out of range; write from "1ms" to "2h"`},
	{`longPressOnPowerBehavior = 5`, `f:1: longPressOnPowerBehavior = 5 is not a behavior*4 "assist"`},
	{`factoryTest = 1`, `f:1: factoryTest = 1 is neither true nor false`},
	{`powerKey = "pwer"`, `f:1: powerKey = "pwer"*did you mean "power"?`},
	{`powerKey = ["power"]`, `f:1: powerKey must be a single key`},
	{`assistCommand = "say hello"`, `f:1: assistCommand = "say hello" is not a list`},
	{`assistCommand = ["say hello"]`, `f:1: assistCommand entry "say hello" is not a program`},
	{`assistCommand = ["~/say"]`, `f:1: assistCommand entry "~/say" is not an absolute path`},
	{`assistCommand = ["sleep", 1]`, `f:1: assistCommand entry 1 must be text; write "1"`},
	{`assistCommand = ["a", "\u0000"]`, `f:1: assistCommand entry*NUL`},
	{`shutdown.stopCommands = ["a", "b"]`, `f:1: shutdown.stopCommands entry "a" is not a command`},
	{`shutdown.stopServices = ["--all"]`, `f:1: shutdown.stopServices entry "--all" is not a name`},
	{"[shutdown]\nbackend = \"logid\"", `f:2: shutdown.backend = "logid"*did you mean "logind"?`},
	{"[screen]\nrotate = 45", `f:2: screen.rotate = 45*write "0", "90", "180" or "270"`},
	{`feedback.led = "../x"`, `f:1: feedback.led = "../x" is not an LED's name`},

	// Keys.
	{`longPresTimeout = "1s"`, `f:1: longPresTimeout = "1s" is unknown; did you mean "longPressTimeout"?`},
	{`menu.timeout = "250ms"`, `f:1: *closes a dialog before it takes an answer`},
	{`long_press_timeout = "1s"`, `f:1: *did you mean "longPressTimeout"?`},
	{"[menu]\n\ndebounce = \"1ms\"", `f:3: menu.debounce = "1ms" is a top-level key, but stands below [menu]; move it above`},
	{bind + mute + "factoryTest = true", `f:4: factoryTest = true is a top-level key, but stands below [[bind]]`},
	{`hookTimeout = "1s"`, `f:1: hookTimeout = "1s" does not belong here; move it below [shutdown]`},
	{"[shutdown]\nfsck = true", `f:2: *move it below [shutdown.direct]`},
	{`hold = "1s"`, `f:1: *move it below [[bind]]`},
	{"[[binds]]\nkeys = 1", `f:1: [[binds]] is unknown; did you mean "bind"?`},
	{"[bind]\nkeys = 1", `f:1: [bind] must be a list of tables; write [[bind]]`},
	{"[[menu]]", `f:1: [[menu]] must be a single table; write [menu]`},
	{"debounce = \"1ms\"\nDebounce = \"2ms\"", `f:2: debounce is already set on line 1`},
	{"[menu]\ntimeout = '1s'\n\ntimeout = '2s'", `f:4: menu.timeout is already set on line 2`},
	{"[menu]\n[screen]\n[menu]", "f:3: `[menu]` repeats [menu] of line 1; join the two"},
	{bind + mute + bind + mute + mute, `f:7: action is already set on line 6`},
	{"[menu]\n[screen]\n[Menu]", "f:3: `[Menu]` repeats [menu] of line 1"},
	{bind + "acton = \"mute\"", `f:3: acton = "mute" is unknown; did you mean "action"?`},

	// Syntax. Reading goes on only after text without quotes.
	{"debounce = 5ms\nfactoryTest = yes", "f:1: debounce = 5ms*text needs quotes: \"5ms\"\nf:2: factoryTest = yes"},
	{" \x18x = 1", "f:1: *is not a setting"},
	{"debounce = 5ms,", "f:1: debounce = 5ms is followed by `,`"},
	{"debounce =\nx = 1", "f:1: debounce has no value"},
	{"debounce: 5\n; note\n", "f:1: `debounce: 5` is not a setting"},
	{"powerKey = \"power\nx = 1", "f:1: powerKey = \"power lacks its closing quote"},
	{"[[bind]]\nkeys = [\"a\",\n\n" + mute, `f:2: keys is not closed; add ]`},
	{"menu.items = [\n\"poweroff\"\n\"reboot\"\n]", `f:2: menu.items entry "poweroff" is followed by*add a comma`},
	{"[menu\nitems = 1", "f:1: `[menu` is not a table header"},
	{`powerKey = "a" debounce = "1ms"`, `f:1: powerKey = "a" is followed by*own line`},
	{`powerKey = "C:\dir"`, `f:1: powerKey*double each backslash`},
	{"powerKey = “power”", `f:1: powerKey = “power” has curly quotes`},
	{"powerKey = \"power”", `f:1: powerKey = "power” has curly quotes`},
	{"\nmenu.items = [{ label = \"Arr\xeat\", action = \"poweroff\" }]", `f:2: label = "Arr\xeat" is not UTF-8 (Latin-1`},
	{"```toml\nfactoryTest = true\n```", "f:1: ``` is a Markdown fence"},
	{"debounce ＝ 1", `f:1: *U+FF1D`},
	{`menu.headless = "ｂｌｉｎｋ"`, `f:1: *not ASCII`},
	{"debounce\xa0= 1", `f:1: *Latin-1`},
	{"[[device]]\nname = \"Power\u00a0Button\"", `f:2: name*no-break`},
	{"\n\ndebounce = \"1ms\"\x00\x00\x00", `f:3: has NUL bytes`},

	// Lines that the TOML library gets wrong or does not have.
	{bind + "presses = 9\n" + mute + bind + "presses = 2\n" + mute, `f:3: presses = 9 is not allowed; write a whole number from 1 to 5`},
	{device + "grab = 2\n[[device]]\nname = \"y\"\ngrab = true", `f:3: grab = 2`},
	{"[menu]\nitems = [\n  \"poweroff\", # ]\n\n  \"rebot\",\n  { action = \"mute\",\n    lable = \"x\" },\n]",
		"f:5: menu.items entry \"rebot\"*did you mean \"reboot\"?\nf:7: lable"},
	{"assistCommand = [\"sh\", \"\"\"\n[[bind]]\n\\\"\"\" # \"\"\"\", '''\n'''] \n'menu' . \"timeout\" = 1", `f:5: menu.timeout = 1 has no unit`},
	{"bind = [\n{ keys = \"a\", action = \"mute\" },\n{ keys = \"a\", action = \"menu\" },\n]", `f:3: bind entry has the same*line 2`},

	// Settings that cancel each other or have no effect.
	{`longPressOnPowerBehavior = 4`, `f:1: longPressOnPowerBehavior = 4 has no command to run; add assistCommand`},
	{"longPressOnPowerBehavior = 4\nassistCommand = 1", `f:2: assistCommand = 1 is not a list`},
	{bind + `action = "assist"`, `f:3: action = "assist" has no command`},
	{`menu.items = ["assist"]`, `f:1: menu.items entry "assist" has no command`},
	{bind + "hold = \"1s\"\npresses = 2\n" + mute, `f:4: presses = 2 cannot stand beside hold = "1s"`},
	{chord + "presses = 2\n" + mute, `f:3: presses = 2 counts the taps of a single key`},
	{bind + mute + `run = ["x"]`, `f:4: run cannot stand beside action = "mute"`},
	{bind, `f:1: [[bind]] does nothing`},
	{bind + "run = []", `f:3: run is empty`},
	{"[[bind]]\n" + mute, `f:1: [[bind]] names no key`},
	{bind + mute + `user = "pi"`, `f:4: user = "pi" has no effect without run`},
	{bind + mute + `reason = "x"`, `f:4: reason = "x" has no effect on mute`},
	{bind + mute + `force = true`, `f:4: force = true has no effect on mute`},
	{bind + "action = \"reboot\"\nreason = 63", `f:4: reason = 63*0 to 62`},
	{bind + "action = \"poweroff\"\nreason = \"recovery\"", `f:4: reason*ask for a reboot`},
	{bind + mute + bind + "presses = 1\n" + mute, `f:4: [[bind]] has the same keys and gesture as the binding on line 1`},
	{chord + mute + "[[bind]]\nkeys = [\"KEY_A\", 116]\n" + mute, `f:4: [[bind]] has the same`},
	{"[[bind]]\nkeys = [\"power\", 116]\n" + mute, `f:2: keys entry 116 names power a second time`},
	{bind + "hold = \"20ms\"\n" + mute, `f:3: hold = "20ms" is no longer than debounce`},
	{bind + "hold = \"0.5s\"\n" + mute, `f:3: hold = "0.5s" on the power key collides*longPressOnPowerBehavior = 0`},
	{`debounce = "500ms"`, `f:1: debounce = "500ms" makes every press a long one`},
	{`longPressTimeout = "20ms"`, `f:1: longPressTimeout = "20ms" makes every press a long one`},
	{`multiPressTimeout = "20ms"`, `f:1: multiPressTimeout = "20ms" leaves no time for a second tap`},
	{"debounce = \"300ms\"\n" + bind + "presses = 2\n" + mute, `f:1: debounce = "300ms" leaves no time`},
	{"[[device]]\ngrab = true", `f:1: [[device]] matches no device`},
	{device + "ignore = true\ngrab = true\ntapOnly = true", "f:4: grab = true has no effect\nf:5: tapOnly = true has no effect"},
	{device + "[[device]]\nname = \"[w-z]\"\nignore = true", `f:1: [[device]] has no effect: the rule on line 3 ignores`},
	{device + device, `f:3: [[device]] matches the same devices as the rule on line 1`},
	{"[[device]]\nname = \"[a\"", `f:2: name = "[a" is not a valid pattern`},
	{"[[device]]\npath = \"event0\"", `f:2: path = "event0" is not an absolute path`},
	{`menu.items = []`, `f:1: menu.items is empty`},
	{`menu.items = ["menu", "nothing", "confirm", "Cancel"]`, "f:1: *cannot be menu\nf:1: *cannot be nothing\nf:1: *cannot be confirm\nf:1: *added to every menu"},
	{`menu.items = ["reboot", "reboot"]`, `f:1: *shows "Restart" a second time`},
	{`menu.items = [{ run = ["x"] }]`, `f:1: menu.items entry has nothing to show`},
	{`menu.items = [{ run = ["x"], label = "a\u001b[2J" }]`, `f:1: label*control character`},
	{"menu.headless = \"blink\"\nfeedback.led = \"none\"", `f:1: menu.headless = "blink" has nothing to blink`},
}

func TestMistakes(t *testing.T) { expectMistakes(t, mistakes) }

func TestAdviceFitsTheSideOfTheRange(t *testing.T) {
	for src, end := range map[string]string{
		`menu.timeout = "250ms"`:       "before it takes an answer",
		`menu.timeout = "2h"`:          `to "1h"`,
		`menu.timeout = "soon"`:        `"1.5s"`,
		`menu.timeout = 9999999`:       `to "1h"`,
		bind + "hold = '1ms'\n" + mute: "longer than debounce",
		bind + "hold = '1h'\n" + mute:  "can wait longer",
	} {
		if _, err := Parse("f", []byte(src)); err == nil || !strings.HasSuffix(err.Error(), end) {
			t.Errorf("%s\n got: %v\nwant it to end in: %s", src, err, end)
		}
	}
}

func matches(got, want string) bool {
	lines, patterns := strings.Split(got, "\n"), strings.Split(want, "\n")
	if len(lines) != len(patterns) {
		return false
	}
	for i, pattern := range patterns {
		start, later, _ := strings.Cut(pattern, "*")
		if rest, ok := strings.CutPrefix(lines[i], start); !ok || !strings.Contains(rest, later) {
			return false
		}
	}
	return true
}

func TestHarmless(t *testing.T) {
	for _, src := range []string{
		`assistCommand = ["unused"]`,
		"factoryTest = true\nlongPressOnPowerBehavior = 0",
		"factoryTest = true\nlongPressOnPowerBehavior = 4",
		`debounce = 0`,
		device + "ignore = true\n[[device]]\nname = \"*\"",
		"[[menu.items]]\naction = \"mute\"\n[[menu.items]]\naction = \"reboot\"\n[menu]\nconfirm = false",
		"debounce = \"300ms\"\nmultiPressTimeout = \"300ms\"",
		bind + mute + "force = false\nreason = \"\"\nuser = \"\"",
		device + "grab = \"auto\"\ntapOnly = false\nignore = true",
		"longPressOnPowerBehavior = 0\n" + bind + "hold = \"500ms\"\n" + mute,
		bind + "hold = \"1s\"\n" + mute + bind + "hold = \"2s\"\n" + mute + bind + mute,
		chord + mute + chord + "hold = \"500ms\"\n" + mute + chord + "hold = \"2s\"\n" + mute,
		chord + mute + "[[bind]]\nkeys = [\"power\", \"a\", \"b\"]\n" + mute,
		"[shutdown.direct]\nfsck = true\n[shutdown]\nbackend = \"direct\"",
	} {
		mustParse(t, src)
	}
}

func TestLists(t *testing.T) {
	c := mustParse(t, `
bind = [{ keys = ["KEY_PROG1", 115], hold = "1.5s", run = ["a", "b c"], user = "pi" }]
assistCommand = ["ask"]
[[device]]
name = "pwr_*"
grab = false
tapOnly = true
[[device]]
path = "/dev/input/by-id/*"
ignore = true
[menu]
items = [
  "safe-mode", "assist",
  { action = "reboot", label = "Slot B", reason = 2, force = true, confirm = false },
  { label = "Don’t # stop", run = ["x"], confirm = true },
]`)
	want := Default()
	want.AssistCommand = []string{"ask"}
	want.Binds = []Bind{{
		Keys: []keycode.Key{148, 115}, Hold: 1500 * time.Millisecond, Line: 2,
		Action: action.Action{Name: action.Run, Argv: []string{"a", "b c"}, User: "pi"},
	}}
	want.Devices = []Device{{Name: "pwr_*", Grab: GrabNever, TapOnly: new(true)}, {Path: "/dev/input/by-id/*", Ignore: true}}
	want.Menu.Items = []Item{
		{Label: "Safe mode", Action: action.Action{Name: action.SafeMode}, Confirm: true},
		{Label: "Assistant", Action: action.Action{Name: action.Assist, Argv: []string{"ask"}}, Confirm: false},
		{Label: "Slot B", Action: action.Action{Name: action.Reboot, Reason: "2", Force: true}, Confirm: false},
		{Label: "Don’t # stop", Action: action.Action{Name: action.Run, Argv: []string{"x"}}, Confirm: true},
	}
	if !reflect.DeepEqual(c, want) {
		t.Errorf(" got %+v\nwant %+v", c, want)
	}
}

func TestMenuConfirmReachesItems(t *testing.T) {
	for _, src := range []string{"menu.confirm = false", "[menu]\nitems = [\"poweroff\"]\nconfirm = false"} {
		if first := mustParse(t, src).Menu.Items[0]; first.Confirm {
			t.Errorf("%s: %s still asks", src, first.Label)
		}
	}
}
