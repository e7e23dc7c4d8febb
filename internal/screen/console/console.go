// Package console borrows the screen from whatever has it, and gives it back.
//
// Where it can, it switches to a virtual terminal of its own, which makes a text
// console or a compositor stand aside and draw itself again afterwards. Where it
// cannot, it draws in place and keeps the pixels. What must be undone is on disk
// before anything changes, so that another process can undo it.
package console

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"powerkeyd/internal/linux/backlight"
	"powerkeyd/internal/screen/fb"
)

// compositorLimit is how long after a switch a compositor has to let go of the
// display, or to take it back.
const compositorLimit = 500 * time.Millisecond

var errCovered = errors.New("another program holds the display and does not share it; " +
	"let that program be the front end, or set screen.enabled = false")

// Loan is the screen while it is ours.
type Loan struct {
	record
	path           string
	lock           *os.File
	own            terminal
	fromCompositor bool
}

// Borrow makes the framebuffer at path, open as screen, what the user sees. The
// caller must already be catching Leaving and Returning.
func Borrow(screen *fb.Device, path, recordPath string) (*Loan, error) {
	held, err := lock(recordPath)
	if err != nil {
		return nil, err
	}
	_ = undoRecorded(recordPath) // a record that is of no use must not bar the screen for good
	l := &Loan{record: record{Device: path}, path: recordPath, lock: held, own: -1}
	if err := l.plan(screen); err != nil {
		held.Close()
		return nil, err
	}
	_ = l.save(recordPath) // with /run full, only being killed goes unmended
	if err := l.take(screen); err != nil {
		_ = l.Return()
		return nil, err
	}
	return l, nil
}

// plan fills in the record, and changes nothing.
func (l *Loan) plan(screen *fb.Device) (err error) {
	var managed, redrawn bool
	// Without a terminal in front, the kernel has none.
	if front, err := openTerminal(0); err == nil {
		defer front.close()
		var graphics bool
		graphics, managed = front.modes()
		here, elsewhere := screen.Console(front.active())
		// The kernel does not switch away from graphics that nobody manages.
		if !elsewhere && (managed || !graphics) {
			if l.Terminal, err = front.unused(); err != nil {
				return err
			}
			l.Previous, redrawn = front.active(), here && !graphics
		}
	}
	l.fromCompositor = screen.Covered()
	if l.fromCompositor && (!managed || l.Terminal == 0) {
		return errCovered
	} else if l.fromCompositor || redrawn {
		return nil
	}
	if err = screen.Measure(); err == nil {
		l.Start = screen.Start
		l.pixels, err = screen.Read()
	}
	return err
}

func (l *Loan) take(screen *fb.Device) (err error) {
	if l.Terminal != 0 {
		if l.own, err = openTerminal(l.Terminal); err != nil {
			return err
		}
		if err = l.own.own(); err == nil {
			err = l.own.switchTo(l.Terminal)
		}
		if err != nil {
			return fmt.Errorf("cannot switch from tty%d to tty%d: %w", l.Previous, l.Terminal, err)
		}
	}
	if !l.awaitCovered(false) {
		return errCovered
	}
	screen.Unblank()
	if l.fromCompositor {
		err = screen.ScanOut()
	}
	return cmp.Or(err, screen.Measure())
}

// awaitCovered polls, as nothing announces that a DRM master comes or goes.
func (l *Loan) awaitCovered(want bool) bool {
	for start := time.Now(); backlight.Covered(l.Device) != want; time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > compositorLimit {
			return false
		}
	}
	return true
}

// InFront reports whether the screen is still ours.
func (l *Loan) InFront() bool { return l.Terminal == 0 || l.own.active() == l.Terminal }

// Yield answers Leaving. Draw nothing more until InFront.
func (l *Loan) Yield() {
	if l.Terminal != 0 {
		_ = l.own.set(vtRelease, allow)
	}
}

// Return gives the screen back.
func (l *Loan) Return() error {
	defer l.lock.Close()
	goesBack := l.fromCompositor && l.InFront()
	if l.own >= 0 {
		l.own.close()
	}
	err := l.undo()
	_ = os.Remove(l.path)
	if goesBack {
		l.awaitCovered(true) // or a screenshot that follows would be of the framebuffer
	}
	return err
}

// Restore gives back a screen that another process borrowed, if one did.
func Restore(recordPath string) error {
	held, err := lock(recordPath)
	if err != nil {
		return err
	}
	defer held.Close()
	return undoRecorded(recordPath)
}

func undoRecorded(path string) error {
	r, err := loadRecord(path)
	if r != nil {
		err = r.undo()
	}
	_ = os.Remove(path)
	return err
}

// undo can start from any point of take, or of an earlier undo.
func (r *record) undo() error {
	if r.Terminal == 0 {
		return r.putPixelsBack()
	}
	own, err := openTerminal(r.Terminal)
	if err != nil {
		return err
	}
	r.callOffSwitch()
	// A user who has gone to another terminal stays there.
	if own.active() == r.Terminal {
		err = r.switchBack(own)
	} else {
		own.disown()
	}
	own.close()
	if front, err := openTerminal(0); err == nil {
		_ = front.set(vtDisallocate, r.Terminal) // busy at worst, which costs a few kilobytes
		front.close()
	}
	return err
}

func (r *record) switchBack(own terminal) error {
	own.disown()
	// Before the switch, so as not to cover what their owner draws after it.
	pixelsErr := r.putPixelsBack()
	if own.active() != r.Terminal {
		return pixelsErr
	}
	if err := own.switchTo(r.Previous); err != nil {
		return fmt.Errorf("cannot switch back to tty%d: %w", r.Previous, err)
	}
	return pixelsErr
}

// callOffSwitch withdraws a request that the previous terminal's owner has not
// answered. A late answer would leave the user on an empty terminal.
func (r *record) callOffSwitch() {
	if previous, err := openTerminal(r.Previous); err == nil {
		_ = previous.set(vtRelease, refuse)
		previous.close()
	}
}

func (r *record) putPixelsBack() error {
	if len(r.pixels) == 0 {
		return nil
	}
	screen, err := fb.Open(r.Device, 0)
	if err != nil {
		return err
	}
	defer screen.Close()
	_, err = screen.Memory.WriteAt(r.pixels, r.Start)
	return err
}
