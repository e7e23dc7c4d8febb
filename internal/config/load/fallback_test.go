package load

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"powerkeyd/internal/config"
)

const lastGood = LastGood("state/settings.json")

var source = Source{Path: mainFile, MayBeMissing: true}

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func keep(t *testing.T) *config.Config {
	t.Helper()
	snapshot, err := source.Snapshot()
	if err != nil {
		t.Fatal(err)
	}
	c := mustLoad(t, source)
	if err := lastGood.Keep(c, snapshot); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestGoodFilesStandIn(t *testing.T) {
	const preset = "preset = 'mausberry'\n"
	for _, tt := range []struct{ main, a, b, want string }{
		{"debounce = '1ms'", preset, "debounce = 2", "mausberry 1ms"},
		{"debounse = '1ms'", preset, "debounce = '2ms'", "mausberry 2ms"},
		{"[menu", "debounce = '2ms'\n" + preset + "x = ", "]", "mausberry 20ms"},
		{"\xff\xfe" + strings.Join(strings.Split("Preset = 'gpi' # case\nx", ""), "\x00") + "\x00", "", "", "gpi 20ms"},
		{preset, "preset = 'mausbery'", "debounce = '2ms'", "mausberry 2ms"},
		{"# " + preset + "[menu]\n" + preset, "", "", " 20ms"},
		{strings.Repeat("#", maxFileSize+1), preset, "debounce = '2ms'", "mausberry 2ms"},
		{"", "longPressOnPowerBehavior = 4\ndebounce = '1ms'", "assistCommand = ['x']\nx", " 20ms"}, // the one needs the other
		{"preset = 'onoff-shim'", "debounce = '1ms'", "debounce = '1s'\nlongPressTimeout = '2s'", "onoff-shim 1ms"},
	} {
		inFolder(t, mainFile, tt.main, "conf.d/a.toml", tt.a, "conf.d/b.toml", tt.b)
		if _, err := source.Load(); err == nil {
			t.Errorf("%.80q is good", tt)
		}
		f := source.Fallback(lastGood)
		if got := fmt.Sprint(f.Config.Preset, " ", f.Config.Debounce); got != tt.want || f.IsLastGood || f.Unusable != nil {
			t.Errorf("%.80q gives %s, %+v", tt, got, f)
		}
	}
}

func TestLineOfUnknownPolarityMustMoveFirst(t *testing.T) {
	inFolder(t, mainFile, "preset = 'mausberry'")
	if mustLoad(t, source).When[0].AtStart == 0 {
		t.Fatal("the preset has no atStart")
	}
	inFolder(t, mainFile, "preset = 'mausberry'", "conf.d/a.toml", "[[gpio]]\nline = 'GPIO23'\nkey = 'prog3'\nactiv = 'low'")
	if rule := source.Fallback(lastGood).Config.When[0]; rule.AtStart != 0 {
		t.Errorf("%v counts at start", rule)
	}
}

func TestMainsOfUnknownPolarityMustReturnFirst(t *testing.T) {
	const rule = "[[when]]\nfor = '10s'\natStart = '5m'\naction = 'poweroff'\n"
	for _, tt := range []struct {
		preset, state string
		keeps         bool
	}{
		{"x728", "mains = false", false},
		{"pin56", "mains = false", true},                   // the kernel tells of it
		{"x728", "mains = false\nbatteryBelow = 50", true}, // a grace time
		{"x728", "key = 'prog1'\nidle = true", true},
	} {
		inFolder(t, mainFile, "preset = '"+tt.preset+"'\n"+rule+tt.state, "conf.d/a.toml", "[[gpio]]\nline = 'GPIO6'\nkey = 'battery'\nactiv = 'low'")
		rules := source.Fallback(lastGood).Config.When
		if own := rules[len(rules)-1]; (own.AtStart != 0) != tt.keeps {
			t.Errorf("with %s, %v has atStart = %v", tt.preset, own, own.AtStart)
		}
	}
}

func TestLastGoodComesFirst(t *testing.T) {
	inFolder(t, mainFile, "preset = 'mausberry' # \xe9", "conf.d/a.toml", "debounce = '1ms'")
	want := keep(t)
	first, _ := os.Stat(string(lastGood))
	keep(t)
	if second, _ := os.Stat(string(lastGood)); !os.SameFile(first, second) {
		t.Error("the same files were written again")
	}
	write(t, "conf.d/a.toml", "debounce = 2")
	if f := source.Fallback(lastGood); !f.IsLastGood || !f.Config.Equal(want) || len(f.Config.Files) != 2 {
		t.Errorf("got %+v", f)
	}

	for _, damaged := range []string{"", `{"version":2}`, `{"version":1,"files":[{"name":"f","data":"Pw=="}]}`} {
		write(t, string(lastGood), damaged)
		if f := source.Fallback(lastGood); f.IsLastGood || f.Unusable == nil || f.Config.Preset != "mausberry" {
			t.Errorf("%s gives %+v", damaged, f)
		}
	}
}

func TestLastGoodDoesNotHideANewCase(t *testing.T) {
	for _, tt := range []struct {
		main, before, after, want string
		isLastGood                bool
	}{
		{"debounce = '1ms'", "", "preset = 'mausberry'\ntypo", "mausberry", false},
		{"", "preset = 'carpihat'", "preset = 'mausberry'\ntypo", "mausberry", false},
		{"", "preset = 'carpihat'", "preset = 'carpihat", "carpihat", true},
		{"preset = 'gpi'", "preset = 'carpihat'", "preset = 'carpihat", "carpihat", true},
	} {
		inFolder(t, mainFile, tt.main, "conf.d/a.toml", tt.before)
		keep(t)
		write(t, "conf.d/a.toml", tt.after)
		if f := source.Fallback(lastGood); f.IsLastGood != tt.isLastGood || f.Config.Preset != tt.want {
			t.Errorf("from %q to %q gives preset %q, %+v", tt.before, tt.after, f.Config.Preset, f)
		}
	}
}

func TestDefaultsEndTheLastGood(t *testing.T) {
	inFolder(t, mainFile, "preset = 'mausberry'")
	keep(t)
	write(t, mainFile, "")
	keep(t)
	write(t, mainFile, "typo")
	if f := source.Fallback(lastGood); f.IsLastGood || f.Config.Preset != "" {
		t.Errorf("got %+v", f)
	}
}

func TestLargestFilesCanBeKept(t *testing.T) {
	full := "debounce = '1ms'" + strings.Repeat("#", maxFileSize-16)
	inFolder(t, dropIns(2, full)...)
	keep(t)
	if f := source.Fallback(lastGood); !f.IsLastGood {
		t.Errorf("got %v", f.Unusable)
	}
}
