package daemon

import (
	"cmp"
	"context"
	"os"
	"strings"
	"time"

	"powerkeyd/internal/config"
	"powerkeyd/internal/config/load"
	"powerkeyd/internal/control"
	"powerkeyd/internal/core/lifecycle"
	"powerkeyd/shutdown"
)

// retryReload is how often a reload that has to wait for the key asks again.
const retryReload = 200 * time.Millisecond

// ConfigError means that the file named on the command line cannot be used.
type ConfigError struct{ error }

type settings struct {
	config  *config.Config
	path    string // empty if the defaults are in use
	problem string // why the file was last turned down
}

func (d *daemon) load() (settings, error) {
	cfg, path, err := load.OrDefault(d.opts.Config)
	return settings{config: cfg, path: path}, err
}

// loadFirst does not fail on a bad default file, because exiting would hand the
// key back to logind, for which a tap is enough.
func (d *daemon) loadFirst() (err error) {
	if d.settings, err = d.load(); err == nil {
		return nil
	}
	if d.opts.Config != "" {
		return &ConfigError{err}
	}
	d.settings = settings{config: config.Default()}
	d.rejectFile(err, "running on the default settings; mend the file, then run powerkeyctl reload")
	return nil
}

func (d *daemon) rejectFile(err error, outcome string) {
	d.settings.problem = err.Error()
	for line := range strings.SplitSeq(err.Error(), "\n") {
		d.out.warn(line)
	}
	d.out.warn(outcome)
}

func (d *daemon) reloadOn(ctx context.Context, signals <-chan os.Signal) {
	for {
		select {
		case <-signals:
			// A terminal that closes on the way down sends the signal too, when the files may be out of reach.
			var begun bool
			d.mail.call(func() { begun = d.engine.Shutdown().Stage >= lifecycle.Begun })
			if !begun {
				_ = d.reload() // the log has the error
			}
		case <-ctx.Done():
			return
		}
	}
}

// reload reads the file outside the loop, since the disk may be slow.
func (d *daemon) reload() error {
	d.reloading.Lock()
	defer d.reloading.Unlock()
	next, err := d.load()
	if err != nil {
		d.mail.call(func() { d.rejectFile(err, "reload failed; the previous settings stay in force") })
		return err
	}
	d.openSocketToGroup(d.postWarning)
	for {
		putOff := false
		if d.mail.call(func() { putOff = !d.apply(next) }); !putOff {
			break
		}
		time.Sleep(retryReload)
	}
	d.warnOfMissing(next.config)
	return nil
}

// apply reports whether it has put next in force, which the key can put off. A
// reload that changes nothing disturbs nothing.
func (d *daemon) apply(next settings) bool {
	cfg, old := next.config, d.settings.config
	changed := !cfg.Equal(old)
	if changed && d.engine.MayInterrupt() != nil {
		return false
	}
	d.settings = next
	d.watcher.SetConfig(cfg) // also tries again what could not be opened
	d.outputs.Follow(cfg)
	if changed {
		d.engine.Reconfigure(d.engineSettings())
		d.carryOut()
		d.followRules()
		d.renderer.SetConfig(cfg)
		d.performer.SetConfig(cfg)
		d.out.feedback.SetConfig(cfg)
		d.sequencer.SetOptions(d.shutdownOptions())
		d.powerOffKeys = d.findPowerOffKeys()
	}
	d.out.notice("reloaded " + cmp.Or(next.path, "the default settings"))
	return true
}

// warnOfMissing warns of what cfg needs and this machine lacks.
func (d *daemon) warnOfMissing(cfg *config.Config) {
	for _, w := range cfg.Warnings() {
		d.postWarning(w)
	}
}

func (d *daemon) openSocketToGroup(warn func(string)) {
	if d.server == nil {
		return
	}
	if err := d.server.OpenToGroup(control.Group); err != nil {
		warn(err.Error())
	}
}

func (d *daemon) shutdownOptions() shutdown.Options {
	opts := d.settings.config.Shutdown
	opts.DryRun = d.opts.DryRun
	return opts
}
