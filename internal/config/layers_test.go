package config

import (
	"fmt"
	"strings"
	"testing"

	"powerkeyd/configs/presets"
)

func readBoth(main, dropIn string) (*Config, error) {
	return Read(File{Name: "powerkeyd.toml", Data: []byte(main), Main: true}, File{Name: "conf.d/a.toml", Data: []byte(dropIn)})
}

func mustReadBoth(t *testing.T, main, dropIn string) *Config {
	t.Helper()
	c, err := readBoth(main, dropIn)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestLaterLayerWins(t *testing.T) {
	const i2c = "i2c = { bus = 1, address = 9, write = [1, 2] }\n"
	for _, tt := range []struct{ first, second, same string }{
		{"debounce = '1ms'\nmenu.confirm = false", "debounce = '20ms'\nmenu.timeout = '5s'", "menu = { confirm = false, timeout = '5s' }"},
		{"shutdown.radios = ['wlan', 'nfc']\nassistCommand = ['x']", "shutdown.radios = 'gps'\nassistCommand = []", "shutdown.radios = 'gps'"},
		{"menu.items = ['assist', 'mute']", "assistCommand = ['x']\nmenu.items = ['assist']", "assistCommand = ['x']\nmenu.items = ['assist']"},
		{"[shutdown.cut]\n" + i2c, "shutdown.cut.timeout = '1s'", "[shutdown.cut]\n" + i2c + "timeout = '1s'"},
		{muteOn("keys = 'c'") + table("bind", "keys = ['a', 'b']"+off), muteOn("keys = ['b', 'a']"), muteOn("keys = 'c'") + muteOn("keys = ['b', 'a']")},
		{muteOn("keys = 'a'; pulse = ['1ms', '5ms']") + muteOn("keys = 'a'; pulse = ['6ms', '9ms']"), muteOn("keys = 'a'; pulse = ['5ms', '6ms']"), ""},
		{gpioTable("key = 'a'; pull = 'none'"), gpioTable("output = 'led'"), ""},
		{when("mains = false; for = '1s'" + off), when("mains = false; for = '1m'; run = ['x']") + when("mains = false; for = '5m'"+off), ""},
		{when("batteryBelow = 5" + off), when("batteryBelow = 20; run = ['x']"), when("batteryBelow = 5"+off) + when("batteryBelow = 20; run = ['x']")},
		{device + "grab = true", device + "ignore = true", ""},
		{table("device", "name = '*'"), device + table("device", "name = 'y'"), device + table("device", "name = 'y'") + table("device", "name = '*'")},
	} {
		if tt.same == "" {
			tt.same = tt.second
		}
		if got := mustReadBoth(t, tt.first, tt.second); !got.Equal(mustParse(t, tt.same)) {
			t.Errorf("%s\nand then\n%s\ngive %+v", tt.first, tt.second, got)
		}
	}
}

func TestMessagesNameTheLayer(t *testing.T) {
	for _, tt := range []struct{ main, dropIn, want string }{
		{"\ndebounce = 'x'", "debounce = '1ms'\nx = 1", "powerkeyd.toml:2: debounce\nconf.d/a.toml:2: x = 1 is unknown"},
		{"", "preset = 'mausbery'", `conf.d/a.toml:1: preset = 'mausbery' is not a preset; did you mean "mausberry"?`},
		{"preset = '../powerkeyd'", "", "powerkeyd.toml:1: *powerkeyctl presets lists them"},
		{"preset = ['mausberry']", "", "powerkeyd.toml:1: preset is not a preset"},
		{"preset = 'mausberry'", when("key = 'prog3'; is = 'off'" + off), "conf.d/a.toml:1: [[when]] contradicts*of preset mausberry"},
		{muteOn("keys = 'a'; on = 'press'"), muteOn("keys = 'a'"), "conf.d/a.toml:1: *on line 1 of powerkeyd.toml"},
		{bind + mute, bind + mute + bind + mute, "conf.d/a.toml:4: *the binding on line 1;"},
	} {
		if _, err := readBoth(tt.main, tt.dropIn); err == nil || !matches(err.Error(), tt.want) {
			t.Errorf("%s\nand then\n%s\n got: %v\nwant: %s", tt.main, tt.dropIn, err, tt.want)
		}
	}
	for dropIn, want := range map[string]string{
		when("key = 'b'; run = ['no-such']"):  "[[when]] on line 1 of conf.d/a.toml: there is no program",
		when("key = 'a'; run = ['sh']"):       "a later file replaces [[when]] on line 1, so a down no longer shuts down",
		when("key = 'a'; action = 'nothing'"): "",
	} {
		if got := strings.Join(mustReadBoth(t, when("key = 'a'"+off), dropIn).Warnings(), "\n"); !matches(got, want) || want == "" && got != "" {
			t.Errorf("%swarns %q", dropIn, got)
		}
	}
}

// An installed main file spells out every default, and must not undo a preset.
func TestPresetsOutliveTheInstalledFile(t *testing.T) {
	installed := []string{"", content(t, reference), content(t, "testdata/released/powerkeyd.toml")}
	for _, name := range presets.Names() {
		src, _ := presets.Text(name)
		want := mustParse(t, src)
		for _, main := range installed {
			if got := mustReadBoth(t, main, fmt.Sprintf("preset = %q", strings.ToUpper(name))); !got.Equal(want) || got.Preset != name || got.Equal(Default()) {
				t.Errorf("%s gives %+v", name, got)
			}
		}
	}
}

func TestPresetIsTheLowestLayer(t *testing.T) {
	own := when("key = 'prog3'; for = '7s'; label = 'Mine'" + off)
	c := mustReadBoth(t, "preset = 'no-such'\n"+own, "preset = 'mausberry'")
	if len(c.When) != 1 || !c.When[0].Equal(mustParse(t, own).When[0]) || c.GPIO[0].Place.File != "preset mausberry" {
		t.Errorf("got %+v", c)
	}
}
