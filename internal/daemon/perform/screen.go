package perform

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/linux/backlight"
)

var errCompositor = errors.New("the screen stays on: a compositor has the display, and there is no lit backlight to switch; " +
	"bind the compositor's own command with run instead, such as wlopm --toggle")

// screen has one worker, so that changes keep their order.
type screen struct {
	mu     sync.Mutex
	wishes []bool        // true for on; the oldest first
	done   chan struct{} // non-nil while the worker runs

	dark []string // the worker's own: the backlights and the framebuffer that it turned off
}

// SetScreen turns the screen on or off, and never blocks. Each call ends in one
// Result of the action ScreenToggle, in the order of the calls. It has an error
// if the screen is not as asked.
func (p *Performer) SetScreen(on bool) {
	if !p.closed.Load() {
		p.setScreen(on)
	}
}

// setScreen returns a channel that is closed when the wish has been seen to.
func (p *Performer) setScreen(on bool) <-chan struct{} {
	s := &p.screen
	s.mu.Lock()
	defer s.mu.Unlock()
	s.wishes = append(s.wishes, on)
	if s.done == nil {
		s.done = make(chan struct{})
		go func() {
			for on, ok := s.nextWish(); ok; on, ok = s.nextWish() {
				p.report(p.switchScreen(on))
			}
		}()
	}
	return s.done
}

func (s *screen) nextWish() (on, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.wishes) == 0 {
		close(s.done)
		s.done = nil
		return false, false
	}
	on, s.wishes = s.wishes[0], s.wishes[1:]
	return on, true
}

func (p *Performer) switchScreen(on bool) Result {
	r := Result{Job: Job{Action: action.Action{Name: action.ScreenToggle}}, ScreenOn: on}
	detail, change := "screen off", p.darkenScreen
	if on {
		detail, change = "screen on", p.lightScreen
	}
	if p.dryRun {
		r.Detail = "would turn the " + detail
	} else if r.Err = change(); r.Err == nil {
		r.Detail = detail
	}
	return r
}

// recoverScreen lights a screen that a killed daemon left dark.
func (p *Performer) recoverScreen() {
	p.screen.dark, _, _ = p.note(screenNote).Read()
	if len(p.screen.dark) > 0 {
		p.setScreen(true)
	}
}

// darkenScreen does both, since a blanked panel may stay lit and an HDMI
// monitor has no backlight to switch. One success is enough.
func (p *Performer) darkenScreen() error {
	if len(p.screen.dark) > 0 {
		return nil
	}
	framebuffer, panels := p.cfg.Load().Screen.Device, backlight.Panels(p.machine.root)
	// A backlight that someone else turned off stays theirs, unless all are.
	targets := slices.DeleteFunc(slices.Clone(panels), func(path string) bool { return !backlight.Lit(path) })
	switch covered := p.machine.covered(framebuffer); {
	case covered && len(targets) == 0:
		return errCompositor
	case covered:
	case len(targets) == 0:
		targets = append(slices.Clone(panels), framebuffer)
	default:
		targets = append(targets, framebuffer)
	}
	p.note(screenNote).Write(targets)
	var failure error
	for _, path := range targets {
		if err := backlight.Set(path, false); err == nil {
			p.screen.dark = append(p.screen.dark, path)
		} else if !errors.Is(err, fs.ErrNotExist) {
			failure = err
		}
	}
	if len(p.screen.dark) > 0 {
		return nil
	}
	p.note(screenNote).Remove()
	if failure != nil {
		return fmt.Errorf("cannot turn the screen off: %w", failure)
	}
	return fmt.Errorf("there is no screen to turn off: no backlight under /sys/class/backlight, and no %s; "+
		"set screen.device, or bind a command of your compositor", framebuffer)
}

func (p *Performer) lightScreen() (failure error) {
	if len(p.screen.dark) == 0 {
		return nil
	}
	for _, path := range slices.Backward(p.screen.dark) {
		if err := backlight.Set(path, true); err != nil && !errors.Is(err, fs.ErrNotExist) {
			failure = fmt.Errorf("cannot turn the screen on: %w", err)
		}
	}
	p.screen.dark = nil
	p.note(screenNote).Remove()
	return failure
}
