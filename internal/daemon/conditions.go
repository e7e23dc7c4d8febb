package daemon

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"powerkeyd/internal/config"
	"powerkeyd/internal/config/translate"
	"powerkeyd/internal/core/condition"
	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/sysfs"
	"powerkeyd/internal/queue"
	"powerkeyd/internal/store"
	"powerkeyd/shutdown"
)

// whenOff on the kernel's command line is the way back into a board whose rule
// powers it off at every boot.
const whenOff = "powerkeyd.when=off"

func rulesDisabled() bool {
	cmdline, _ := sysfs.Read("/proc/cmdline")
	return slices.Contains(strings.Fields(cmdline), whenOff)
}

func (d *daemon) engineSettings() engine.Settings {
	s := translate.Settings(d.settings.config)
	if len(s.Rules) > 0 && rulesDisabled() {
		s.Rules = nil
	}
	return s
}

// followRules reads what the rules need, and takes the lid from logind if one
// names it. Rules that are disabled keep the lid, lest logind act in their place.
func (d *daemon) followRules() {
	cfg := d.settings.config
	if len(cfg.When) > 0 && rulesDisabled() {
		d.out.warn("every [[when]] rule is off for this boot, as the kernel's command line has " + whenOff)
	}
	d.sensors.Follow(d.engineSettings().Rules)
	d.logind.SetLidLock(slices.ContainsFunc(cfg.When, func(w config.When) bool { return w.Switch != nil && *w.Switch == keycode.SwLid }))
}

// ruleMemory keeps the rules' memory for the next daemon of this boot.
type ruleMemory struct {
	file   store.BootFile[condition.Memory] // empty in a dry run
	writes *queue.Queue[condition.Memory]
}

func newRuleMemory(runDir string, dryRun bool) *ruleMemory {
	m := new(ruleMemory)
	if !dryRun {
		m.file = store.BootFile[condition.Memory](filepath.Join(runDir, "conditions.json"))
	}
	m.writes = queue.New(0, func(batch []condition.Memory, _ int) {
		if m.file != "" {
			_ = m.file.Save(batch[len(batch)-1], nil) // the next daemon is then only more careful
		}
	})
	return m
}

func (m *ruleMemory) load() condition.Memory {
	memory, _, _ := m.file.Load()
	return memory
}

// conditionOver runs on the sequencer's goroutine, just before the hand-over.
func (d *daemon) conditionOver(_ context.Context, req shutdown.Request) (over bool, err error) {
	d.sensors.Read()
	known := false
	if d.mail.call(func() { over, known = d.engine.ConditionOver(req.Origin.Condition) }); !known {
		return false, errors.New("its state cannot be read")
	}
	return over, nil
}
