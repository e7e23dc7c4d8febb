package config

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/cut"
	"powerkeyd/internal/linux/gpio"
)

func gpioTable(settings string) string { return table("gpio", "line = 'GPIO17'; "+settings) }

func TestLines(t *testing.T) {
	for src, want := range map[string]GPIO{
		"key = 'power'":                  {Key: keycode.KeyPower, ActiveLow: true, Pull: gpio.PullUp},
		"key = 'power'; active = 'High'": {Key: keycode.KeyPower, Pull: gpio.PullDown},
		"key = 'power'; pull = 'none'":   {Key: keycode.KeyPower, ActiveLow: true},
		"key = 'power'; pull = 'down'":   {Key: keycode.KeyPower, ActiveLow: true, Pull: gpio.PullDown},
		"output = 'running'":             {Output: OutputRunning},
		"output = 'led'; active = 'low'": {Output: OutputLED, ActiveLow: true},
		"output = 'cut'; pulse = '3s'":   {Output: OutputCut, Pulse: 3 * time.Second},
	} {
		want.Line, want.Place = "GPIO17", Place{Line: 1}
		if got := mustParse(t, gpioTable(src)).GPIO[0]; got != want {
			t.Errorf("%s\n got %+v\nwant %+v", src, got, want)
		}
	}
}

func TestCut(t *testing.T) {
	got := mustParse(t, "[shutdown.cut]\ni2c = { bus = 0, address = 0x1a, write = [0x86, 0] }\ncommand = ['x']\ntimeout = '2s'").Cut
	if want := (Cut{&cut.I2CWrite{Address: 0x1a, Write: []byte{0x86, 0}}, []string{"x"}, 2 * time.Second}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v with %+v", got, got.I2C)
	}
}

func TestBadLines(t *testing.T) {
	const i2c = "[shutdown.cut]\ni2c = "
	expectMistakes(t, []struct{ src, want string }{
		{table("gpio", "key = 'a'"), "f:1: [[gpio]] names no line"},
		{table("gpio", "line = 17; key = 'a'"), `f:2: line = 17 is only a number; write "GPIO17"`},
		{gpioTable("active = 'low'"), "f:1: [[gpio]] does nothing"},
		{gpioTable("key = 'a'; output = 'led'"), "f:4: output = 'led' cannot stand beside key = 'a'"},
		{gpioTable("output = '-'"), `f:3: output = '-' *write "running", "cut" or "led"`},
		{gpioTable("output = 'cut'; pull = 'up'"), "f:4: pull = 'up' has no effect on an output"},
		{gpioTable("output = 'running'; pulse = '1s'"), `f:4: pulse = '1s' has no effect without output = "cut"`},
		{gpioTable("key = 'a'") + table("gpio", "line = 'gpio17'; output = 'led'"), "f:5: line = 'gpio17' is already in use on line 1"},
		{i2c + "{ address = 0x1a, write = [1] }", "f:2: shutdown.cut.i2c needs a bus"},
		{i2c + "{ bus = 1, address = 0x1a, write = [] }", "f:2: shutdown.cut.i2c needs a bus"},
		{i2c + "{ bus = 1, address = 0x80, write = [1] }", "f:2: *from 0x03 to 0x77"},
		{i2c + "{ bus = 1, address = 9, write = [256] }", "f:2: *entry 256 is not allowed"},
		{"shutdown.cut.command = ['x', '" + strings.Repeat("a", 140_000) + "']", "f:1: shutdown.cut.command is longer than 100 kB"},
		{"shutdown.cut.command = ['x', '" + strings.Repeat("<", 25_000) + "']", "f:1: shutdown.cut.command is longer than 100 kB"},
		{i2c + "{ bus = 1, address = 9, write = [" + strings.Repeat("1,", maxI2CBytes+1) + "] }", "f:2: *is too long"},
		{"[shutdown]\ni2c = 1", "f:2: *move it below [shutdown.cut]"},
	})
}
