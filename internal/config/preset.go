package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/keycode"
)

// PresetLine returns the line on which a file names a preset, or "". The rest of the file need not be TOML.
func PresetLine(data []byte) string {
	d := newDocument(data)
	for p := range d.pieces() {
		if p.before == '\n' && p.depth == 0 && p.text == "" && p.after == '[' {
			break // below a header it is another key
		}
		if p.before == '\n' && p.after == '=' && strings.EqualFold(p.text, "preset") {
			return d.restOfLine(p.start)
		}
	}
	return ""
}

func (c *Config) inPreset(p Place) bool { return c.Preset != "" && p.File == "preset "+c.Preset }

// yieldPreset drops the preset's way to shut down where the user has bound a
// longer hold of the same key to the same action. Who does so means to wait.
func (c *Config) yieldPreset() {
	own := slices.DeleteFunc(slices.Clone(c.Binds), func(b Bind) bool {
		return c.inPreset(b.Place()) || len(b.Keys) != 1 || b.Modifier != 0 || !b.Action.Name.ShutsDown()
	})
	outlasted := func(key keycode.Key, after time.Duration, a action.Action) bool {
		return slices.ContainsFunc(own, func(b Bind) bool {
			// A forced hold beside a plain one is a second step, and so is one with another reason.
			return b.Keys[0] == key && b.Hold > after && b.Action.Name == a.Name && b.Action.Force == a.Force && b.Action.Reason == a.Reason
		})
	}
	c.Binds = slices.DeleteFunc(c.Binds, func(b Bind) bool {
		return c.inPreset(b.Place()) && b.isPlainHold() && outlasted(b.Keys[0], b.Hold, b.Action)
	})
	c.When = slices.DeleteFunc(c.When, func(w When) bool {
		return c.inPreset(w.Place) && w.isButton() && outlasted(w.Key, w.For, w.Action)
	})
	c.yieldBatteryRules()
}

func (b Bind) isPlainHold() bool { return b.Hold > 0 && len(b.Keys) == 1 && b.Modifier == 0 }

func (s State) isKeyDown() bool { return s.Key != 0 && s.Equal(State{Key: s.Key}) }

// isButton reports whether a hold can stand in for the rule. None can for that of
// a switch or a supply, which also looks at its state at start or at the end,
// or has a deadline.
func (w When) isButton() bool {
	return w.isKeyDown() && w.AtStart == 0 && !w.RebootIfOver && w.Action.Deadline == 0
}

// warnOfPreset names what the user has written in vain, as the preset shuts down sooner.
func (c *Config) warnOfPreset(w *warnings) {
	*w = append(*w, c.lostSafeguards...)
	for _, b := range c.Binds {
		if c.inPreset(b.Place()) && b.Action.Name.ShutsDown() && b.isPlainHold() {
			c.warnOfPresetHold(w, b)
		}
	}
	for _, rule := range c.When {
		switch {
		case !c.inPreset(rule.Place) || !rule.Action.Name.ShutsDown():
		case rule.isKeyDown():
			c.warnOfPresetRule(w, rule)
		case rule.BatteryBelow > 0 && rule.State.Equal(State{BatteryBelow: rule.BatteryBelow}):
			c.warnOfPresetLevel(w, rule, fmt.Sprint("batteryBelow = ", rule.BatteryBelow))
		case rule.VoltageBelow > 0 && rule.State.Equal(State{VoltageBelow: rule.VoltageBelow}):
			c.warnOfPresetLevel(w, rule, fmt.Sprint("voltageBelow = ", float64(rule.VoltageBelow)/1000))
		}
	}
}

func (c *Config) warnOfPresetHold(w *warnings, preset Bind) {
	key := preset.Keys[0]
	warn := func(what string) {
		w.add(`preset %s runs %s after a hold of %s, which is shorter than %s; add a [[bind]] with keys = [%q], hold = %q, action = "nothing"`,
			c.Preset, preset.Action.Name, short(preset.Hold), what, key, short(preset.Hold))
	}
	if key == c.PowerKey && c.Behavior() != BehaviorNothing && c.LongPressTimeout > preset.Hold {
		warn("longPressTimeout")
	}
	for _, own := range c.Binds {
		if !c.inPreset(own.Place()) && own.isPlainHold() && own.Keys[0] == key && own.Hold > preset.Hold && own.Action.Name == preset.Action.Name {
			warn("[[bind]] on " + own.Place().String())
		}
	}
	for _, own := range c.When {
		if !c.inPreset(own.Place) && own.isKeyDown() && own.Key == key && own.For > preset.Hold {
			warn("[[when]] on " + own.Place.String())
		}
	}
}

func (c *Config) warnOfPresetRule(w *warnings, preset When) {
	// On a line that also sends pulses, or counts at once, the time is the hardware's.
	isUsersButton := preset.isButton() && preset.For > 0 && !slices.ContainsFunc(c.Binds, func(b Bind) bool { return b.Direct() && b.Keys[0] == preset.Key })
	for _, b := range c.Bindings() {
		what := "[[bind]] on " + b.Place().String()
		if b.Line == 0 {
			what = "the long press"
		}
		switch needs := max(b.Hold, b.Pulse.Max, time.Duration(min(b.Presses, 1))*c.LongPressTimeout); {
		case c.inPreset(b.Place()) || needs < preset.For || needs == 0:
		case slices.Contains(b.Keys, preset.Key):
			w.add(`preset %s runs %s on %s, before %s can act; add a [[when]] with key = %q, action = "nothing"`,
				c.Preset, preset.Action.Name, preset, what, preset.Key)
		case isUsersButton && b.isPlainHold() && b.Keys[0] == c.PowerKey && b.Action.Name == preset.Action.Name:
			w.add(`the button of preset %s is the key %s, so it runs %s after %s in spite of %s; add a [[when]] with key = %q, for = %q, action = %q`,
				c.Preset, preset.Key, preset.Action.Name, short(preset.For), what, preset.Key, short(b.Hold), preset.Action.Name)
		}
	}
}

func (c *Config) warnOfPresetLevel(w *warnings, preset When, setting string) {
	isLower := func(own, presets int) bool { return 0 < own && own < presets }
	for _, own := range c.When {
		if !c.inPreset(own.Place) && own.decidesFate() && c.watchesOurSupplies(own) &&
			(isLower(own.BatteryBelow, preset.BatteryBelow) || isLower(own.VoltageBelow, preset.VoltageBelow)) {
			w.add(`preset %s runs %s on %s, before [[when]] on %s can act; add a [[when]] with %s, action = "nothing"`,
				c.Preset, preset.Action.Name, preset.State, own.Place, setting)
		}
	}
}
