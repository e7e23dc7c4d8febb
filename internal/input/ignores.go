package input

import (
	"powerkeyd/internal/config"
	"powerkeyd/internal/linux/evdev"
)

// Ignores reports whether a [[device]] rule ignores the device.
func Ignores(cfg *config.Config, info evdev.Info) bool {
	rule, _ := newRules(cfg).ruleFor(info)
	return rule.Ignore
}
