package setup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/config"
	"powerkeyd/internal/config/load"
	"powerkeyd/internal/control"
	"powerkeyd/internal/ctl/doctor"
	"powerkeyd/internal/linux/machine"
	"powerkeyd/internal/store"
)

const (
	fileName = "50-setup.toml"
	heading  = "# Written by powerkeyctl setup, which replaces this file when it runs again."
	// reloadTime is long because a key that is down puts a reload off.
	reloadTime = time.Minute
)

// target is setup's own file.
type target struct {
	path string
	old  []byte // nil if there is none
}

// openTarget finds out before any question whether the file may be written.
func openTarget(main string) (t target, err error) {
	dir := load.DropInDir(main)
	if dir == "" {
		return t, SettingsError{fmt.Errorf("%s has no conf.d; call it powerkeyd.toml, or keep it in a folder named powerkeyd", main)}
	}
	t.path = filepath.Join(dir, fileName)
	for ; !store.Exists(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		continue
	}
	if err := unix.Access(dir, unix.W_OK); errors.Is(err, unix.EROFS) {
		return t, fmt.Errorf("cannot write in %s: %w; remount it for writing", dir, err)
	} else if err != nil {
		return t, fmt.Errorf("cannot write in %s: %w; use sudo", dir, err)
	}
	t.old, err = os.ReadFile(t.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return t, nil
	case err == nil && !bytes.HasPrefix(t.old, []byte(heading)):
		err = fmt.Errorf("%s was not written by setup; give it another name", t.path)
	}
	return t, err
}

// put writes the file whole or not at all, and removes it for nil.
func (t target) put(content []byte) error {
	if content == nil {
		return store.Remove(t.path)
	}
	if err := os.MkdirAll(filepath.Dir(t.path), 0o755); err != nil {
		return err
	}
	if err := store.Replace(t.path, content); err != nil {
		return err
	}
	return os.Chmod(t.path, 0o644) // anyone may run check
}

func (s *session) finish(ctx context.Context, t target, exam *doctor.Exam, cfg *config.Config) error {
	s.say("")
	s.warnOfEffects(t, exam, cfg)
	s.say("This goes into %s:", t.path)
	s.say("")
	for line := range strings.Lines(s.draft.text()) {
		s.say("%s", strings.TrimRight("    "+line, " \n"))
	}
	s.say("")
	if !s.Yes {
		if yes, _ := s.askYes("Write it?", true); !yes {
			return ErrDeclined
		}
	}
	// From here an interruption would leave the file and the daemon at odds.
	held := make(chan os.Signal, 1)
	signal.Notify(held, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	defer signal.Stop(held)
	if err := t.put([]byte(s.draft.text())); err != nil {
		return fmt.Errorf("cannot write %s: %w", t.path, err)
	}
	return s.reload(ctx, t)
}

func (s *session) warnOfEffects(t target, exam *doctor.Exam, cfg *config.Config) {
	s.warn(exam.Scripts()...)
	for _, w := range cfg.Warnings() {
		s.say("Warning: %s.", w)
	}
	if !doctor.InImage(s.Root) && !machine.OutlivesBoot(filepath.Dir(t.path)) {
		s.say("Warning: %s is only in memory, so a reboot loses this; turn the overlay file system off first.", filepath.Dir(t.path))
	}
	old, err := load.Source{Path: s.Config, MayBeMissing: true}.Load()
	if err != nil {
		return
	}
	for _, g := range old.GPIO {
		kept := func(n config.GPIO) bool { n.Place = g.Place; return n == g }
		switch {
		case slices.ContainsFunc(cfg.GPIO, kept):
		case g.Output == config.OutputRunning || g.Output == config.OutputCut:
			s.say("Warning: %s of the earlier choice stays held until the next boot, since letting it go could cut the power.", g.Line)
		case g.Key != 0:
			s.say("Warning: this replaces the earlier choice, so %s stops being the key %q.", g.Line, g.Key)
		}
	}
}

// reload takes the file back if the daemon turns it down.
func (s *session) reload(ctx context.Context, t target) error {
	client, err := control.Dial(s.Socket)
	if errors.Is(err, control.ErrNotRunning) {
		s.say("Written. powerkeyd is not running, and will use it when it starts.")
		return nil
	}
	var reply control.Reply
	if err == nil {
		defer client.Close()
		client.SetDeadline(time.Now().Add(reloadTime))
		if reply, err = client.Call(control.Request{Op: control.OpReload}); err == nil {
			reply, err = client.Call(control.Request{Op: control.OpStatus})
		}
	}
	switch {
	case reply.Code == control.BadConfig:
		if undo := t.put(t.old); undo != nil {
			return fmt.Errorf("%w\nand %s could not be put back: %w", err, t.path, undo)
		}
		return SettingsError{fmt.Errorf("%w\nnothing has changed", err)}
	case err != nil:
		return fmt.Errorf("%s is written, but powerkeyd has not read it: %w; restart it", t.path, err)
	case reply.Status == nil || !slices.ContainsFunc(reply.Status.Files, func(file string) bool { return filepath.Base(file) == fileName }):
		s.say("Written, but the running powerkeyd reads other settings; powerkeyctl status shows which.")
	default:
		return s.sayWhetherReady(ctx)
	}
	return nil
}

// sayWhetherReady looks at the board again, now that the daemon has the settings.
func (s *session) sayWhetherReady(ctx context.Context) error {
	const looks, pause = 8, 250 * time.Millisecond // the daemon takes its outputs in the background
	var obstacles []doctor.Finding
	for range looks {
		exam, err := doctor.Examine(ctx, doctor.Options{Socket: s.Socket, Root: s.Root})
		if err != nil {
			return err
		}
		obstacles = exam.Obstacles()
		if !slices.ContainsFunc(obstacles, func(f doctor.Finding) bool { return f.Check == "gpio" }) {
			break
		}
		time.Sleep(pause)
	}
	if len(obstacles) == 0 {
		s.say("Done: it is ready to use. powerkeyctl check lists what it does, and powerkeyctl status how it stands.")
		return nil
	}
	s.say("Done, but do not rely on it yet:")
	for _, f := range obstacles {
		s.say("  %s; %s.", f.Text, f.Mend)
	}
	s.say("Then check with sudo powerkeyctl doctor.")
	return nil
}
