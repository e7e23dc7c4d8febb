package presettest

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"powerkeyd/configs/presets"
	"powerkeyd/internal/config"
	"powerkeyd/internal/config/translate"
	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/condition"
	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/keycode"
)

func TestEveryPresetHasARow(t *testing.T) {
	var rows []string
	for _, d := range Devices {
		rows = append(rows, d.Preset)
	}
	for _, u := range UPSes {
		rows = append(rows, u.Preset)
	}
	rows = slices.Compact(slices.Sorted(slices.Values(rows)))
	if !slices.Equal(rows, presets.Names()) {
		t.Errorf("the devices are %q, the presets %q", rows, presets.Names())
	}
}

func TestManualListsEveryPreset(t *testing.T) {
	page, err := os.ReadFile("../../docs/boards.md")
	if err != nil {
		t.Fatal(err)
	}
	var listed []string
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z0-9-]+)` \\| (.*?) \\|.*\\| ([0-9, ]+|none) \\|$").FindAllStringSubmatch(string(page), -1) {
		listed = append(listed, row[1])
		info, _ := presets.About(row[1])
		var pins []string
		for _, g := range load(t, row[1]).GPIO {
			pins = append(pins, strings.TrimPrefix(g.Line, "GPIO"))
		}
		if want := cmp.Or(strings.Join(pins, ", "), "none"); row[2] != info.Title || row[3] != want {
			t.Errorf("the row %s should have %q and the pins %s", row[0], info.Title, want)
		}
	}
	if !slices.Equal(listed, presets.Names()) {
		t.Errorf("docs/boards.md lists %q, want %q", listed, presets.Names())
	}
}

func load(t *testing.T, preset string) *config.Config {
	t.Helper()
	cfg, err := config.Parse("powerkeyd.toml", fmt.Appendf(nil, "preset = %q", preset))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func eachDevice(t *testing.T, test func(*testing.T, Device, *config.Config)) {
	for _, d := range Devices {
		t.Run(d.Preset, func(t *testing.T) { test(t, d, load(t, d.Preset)) })
	}
}

func name(pin int) string { return fmt.Sprint("GPIO", pin) }

func TestPresetsDescribeThemselves(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		info, _ := presets.About(d.Preset)
		if info.Title == "" || !strings.Contains(info.Source, "github.com/") || !strings.HasPrefix(info.Tried, "not on hardware") {
			t.Errorf("it says %+v", info)
		}
		var lines []string
		for _, g := range cfg.GPIO {
			lines = append(lines, g.Line)
		}
		if said := regexp.MustCompile(`GPIO\d+`).FindAllString(info.Pins, -1); !slices.Equal(said, lines) {
			t.Errorf("it names the pins %q, and uses %q", said, lines)
		}
		if warnings := cfg.Warnings(); len(warnings) > 0 {
			t.Errorf("check warns: %q", warnings)
		}
	})
}

// The boards show the order of these, but cannot time a pulse.
func TestOutputs(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		got, want := map[string]string{}, map[string]string{}
		for _, g := range cfg.GPIO {
			switch g.Output {
			case config.NoOutput:
			case config.OutputLED:
				got[g.Line] = fmt.Sprint("lit at rest: ", g.ActiveLow)
			default:
				rest := (g.Output == config.OutputRunning) != g.ActiveLow
				if got[g.Line] = fmt.Sprint(rest, !rest); g.Pulse > 0 {
					got[g.Line] += fmt.Sprint(" ", rest)
				}
			}
			for _, s := range d.Cut {
				if name(s.Pin) == g.Line && s.Max > 0 && (g.Pulse < s.Min || g.Pulse > s.Max) {
					t.Errorf("the pulse on %s lasts %v, want %v to %v", g.Line, g.Pulse, s.Min, s.Max)
				}
			}
		}
		if w := cfg.Cut.I2C; w != nil {
			got["I2C"] = fmt.Sprintf("%d %d %x", w.Bus, w.Address, w.Write)
		}

		if d.LED != 0 {
			want[name(d.LED)] = "lit at rest: true"
		}
		for _, l := range d.Running {
			want[name(l.Pin)] = fmt.Sprint(l.High)
		}
		for _, s := range d.Cut {
			if s.Write != nil {
				want["I2C"] = fmt.Sprintf("1 %d %x", s.Address, s.Write)
			} else {
				want[name(s.Pin)] += fmt.Sprint(" ", s.High)
			}
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("got %v, want %v, where true is high", got, want)
		}
	})
}

// bench is the daemon's engine with a device on its lines.
type bench struct {
	t      *testing.T
	cfg    *config.Config
	engine *engine.Engine
	now    time.Duration
	shut   []engine.Shut
}

// newBench starts with every input at rest, but for those that are given.
func newBench(t *testing.T, d Device, cfg *config.Config, found ...Level) *bench {
	b := &bench{t: t, cfg: cfg, engine: engine.New(translate.Settings(cfg))}
	b.engine.StartRules(condition.Memory{})
	levels := map[int]bool{}
	for _, s := range d.Signals {
		levels[s.Pin] = !s.High
		if slices.Contains(found, s.Level) {
			levels[s.Pin] = s.High
		}
	}
	for pin, isHigh := range levels {
		c := b.change(Level{pin, isHigh})
		if c.On {
			c.Kind = change.Held
			b.engine.Input(c)
		}
		c.Kind = change.KeyIs
		b.engine.Input(c)
	}
	return b
}

func (b *bench) change(l Level) change.Change {
	i := slices.IndexFunc(b.cfg.GPIO, func(g config.GPIO) bool { return g.Line == name(l.Pin) && g.Key != 0 })
	if i < 0 {
		b.t.Fatalf("%s is not an input", name(l.Pin))
	}
	g := b.cfg.GPIO[i]
	return change.Change{Device: &change.Device{ID: l.Pin, Name: g.Line}, Key: g.Key, On: l.High != g.ActiveLow}
}

func (b *bench) edge(c change.Change) {
	if c.At, c.Kind = b.now, change.Up; c.On {
		c.Kind = change.Down
	}
	b.engine.Input(c)
}

func (b *bench) wait(d time.Duration) {
	b.now += d
	b.engine.Advance(b.now)
	for _, effect := range b.engine.Effects() {
		if shut, ok := effect.(engine.Shut); ok {
			b.shut = append(b.shut, shut)
		}
	}
}

func (b *bench) pulse(l Level, length time.Duration) {
	b.edge(b.change(l))
	b.wait(length)
	b.edge(b.change(Level{l.Pin, !l.High}))
}

func (b *bench) want(want action.Name, after string) {
	b.t.Helper()
	got := action.Nothing
	if len(b.shut) > 0 {
		got = b.shut[0].Action.Name
	}
	if got != want || len(b.shut) > 1 {
		b.t.Errorf("after %s: got %+v, want %s", after, b.shut, want)
	}
}

func TestSignals(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		for _, s := range d.Signals {
			play := func(length time.Duration, want action.Name) *bench {
				b := newBench(t, d, cfg)
				b.wait(time.Minute)
				b.pulse(s.Level, length)
				b.wait(time.Hour)
				b.want(want, fmt.Sprintf("%+v for %v", s.Level, length))
				return b
			}
			longest := s.Max
			if longest == 0 {
				longest = s.Min + 5*time.Second
			}
			for step := range time.Duration(101) {
				b := play(s.Min+(longest-s.Min)*step/100, s.Means)
				if len(b.shut) > 0 && b.shut[0].RebootIfOver != s.Powers {
					t.Fatalf("%+v: rebootIfOver should be %v", s.Level, s.Powers)
				}
			}
			for _, spike := range []time.Duration{time.Microsecond, ms, 10 * ms, max(s.TooShort, ms)} {
				play(spike, action.Nothing)
			}
			if s.Max == 0 {
				b := newBench(t, d, cfg)
				b.wait(time.Minute)
				b.edge(b.change(s.Level))
				b.wait(s.Min)
				b.want(s.Means, fmt.Sprintf("%+v that stays", s.Level))
			}
		}
	})
}

// A wrong preset or a loose wire must leave time to log in and mend it.
func TestSignalThatIsThereAtBoot(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		for _, s := range d.Signals {
			b := newBench(t, d, cfg, s.Level)
			b.wait(59 * time.Second)
			b.want(action.Nothing, fmt.Sprintf("59 s of %+v", s.Level))
			if b.wait(2 * time.Minute); s.AtBoot {
				b.want(s.Means, fmt.Sprintf("3 minutes of %+v", s.Level))
				continue
			}
			b.edge(b.change(Level{s.Pin, !s.High}))
			b.wait(time.Hour)
			b.want(action.Nothing, fmt.Sprintf("the end of %+v", s.Level))
		}
	})
}

func TestKeyboardsPowerKeyIsNoSignal(t *testing.T) {
	eachDevice(t, func(t *testing.T, d Device, cfg *config.Config) {
		for length := 5 * ms; length < time.Second; length += 5 * ms {
			b, key := newBench(t, d, cfg), change.Change{Device: &change.Device{ID: 100}, Key: keycode.KeyPower, Kind: change.KeyIs}
			b.engine.Input(key)
			b.wait(time.Minute)
			for _, key.On = range []bool{true, false} {
				b.edge(key)
				b.wait(length)
			}
			b.wait(time.Hour)
			b.want(action.Nothing, fmt.Sprintf("a press of %v", length))
		}
	})
}
