package config

import (
	"path"
	"slices"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/sensor/chip"
)

// yieldBatteryRules drops the preset's rules on its battery and its mains where the user has one that
// powers off later. Who sets a limit in volts has given up on the percentage too.
func (c *Config) yieldBatteryRules() {
	own := slices.DeleteFunc(slices.Clone(c.When), func(w When) bool {
		plain := State{Mains: w.Mains, BatteryBelow: w.BatteryBelow, VoltageBelow: w.VoltageBelow, Supply: w.Supply}
		return c.inPreset(w.Place) || w.Action.Name != action.PowerOff || !w.State.Equal(plain) || !c.watchesOurSupplies(w)
	})
	c.When = slices.DeleteFunc(c.When, func(preset When) bool {
		onOutage := preset.isKeyDown() && slices.ContainsFunc(c.Supplies, func(s Supply) bool { return s.MainsLost == preset.Key })
		return c.inPreset(preset.Place) && slices.ContainsFunc(own, func(w When) bool {
			return w.BatteryBelow > 0 && w.BatteryBelow <= preset.BatteryBelow ||
				w.VoltageBelow > 0 && (preset.BatteryBelow > 0 || w.VoltageBelow <= preset.VoltageBelow) ||
				onOutage && w.Mains != nil && !*w.Mains && !w.OnBattery() && w.For > preset.For
		})
	})
}

// watchesOurSupplies reports whether the rule names a [[supply]], if there is one, and can fire on those that it names.
func (c *Config) watchesOurSupplies(w When) bool {
	named := slices.DeleteFunc(slices.Clone(c.Supplies), func(s Supply) bool { return !w.names(s) })
	return len(c.Supplies) == 0 || len(named) > 0 && !slices.ContainsFunc(named, w.isBelowFlat)
}

func (w When) names(s Supply) bool {
	return w.Supply == nil || slices.ContainsFunc(w.Supply, func(glob string) bool { ok, _ := path.Match(glob, s.Name); return ok })
}

func (w When) isBelowFlat(s Supply) bool {
	return w.VoltageBelow > 0 && float64(w.VoltageBelow)/1000 <= s.flatVolts()
}

func (s Supply) flatVolts() float64 {
	gauge, _ := chip.FindGauge(s.Chip)
	return gauge.FlatVolts(s.Pack)
}

func (c *Config) warnOfVoltsOutOfReach(w *warnings, rule When) {
	for _, s := range c.Supplies {
		if rule.names(s) && rule.isBelowFlat(s) {
			w.add("[[when]] on %s never fires, as the supply %q is flat at %.1f V; give a higher voltageBelow, for the whole pack", rule.Place, s.Name, s.flatVolts())
		}
	}
}
