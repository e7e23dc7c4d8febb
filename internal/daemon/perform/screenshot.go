package perform

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"powerkeyd/internal/store"
	"powerkeyd/internal/text"
)

// screenshot leaves the pixels to another process, to keep the daemon small.
func (p *Performer) screenshot(job Job) (string, error) {
	cfg := p.cfg.Load()
	dir := cfg.Actions.ScreenshotDir
	file := freeName(dir, time.Now())
	if own := cfg.Actions.ScreenshotCommand; len(own) > 0 {
		if !p.dryRun {
			_ = os.MkdirAll(dir, 0o750) // the command may save elsewhere
		}
		detail, err := p.runCommand(job, own, "POWERKEY_FILE="+file)
		if err == nil && store.Exists(file) {
			detail = "saved " + text.Clean(file)
		}
		return detail, err
	}
	if p.dryRun {
		return "would save a screenshot in " + text.Clean(dir), nil
	}
	switch {
	case !store.Exists(cfg.Screen.Device):
		return "", fmt.Errorf("there is no framebuffer %q to take a screenshot of; set screen.device, or actions.screenshotCommand", cfg.Screen.Device)
	case !store.Exists(p.host.Helper):
		return "", fmt.Errorf("powerkey-screen takes the screenshots and %q is missing; install it beside powerkeyd, or set actions.screenshotCommand", p.host.Helper)
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", fmt.Errorf("cannot save a screenshot: %w; set actions.screenshotDir to a writable directory", err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), screenshotLimit)
	defer cancel()
	argv := []string{p.host.Helper, "--device", cfg.Screen.Device, "--rotate", strconv.Itoa(cfg.Screen.Rotate), "--screenshot", file}
	if _, err := (command{argv: argv}).run(ctx); err != nil {
		return "", err
	}
	return "saved " + text.Clean(file), nil
}

// freeName never returns an existing file: a board without a clock lives
// through the same second again and again.
func freeName(dir string, now time.Time) string {
	stem := filepath.Join(dir, now.Format("screenshot-20060102-150405"))
	name := stem + ".png"
	for n := 2; store.Exists(name); n++ {
		name = stem + "-" + strconv.Itoa(n) + ".png"
	}
	return name
}
