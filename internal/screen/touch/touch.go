// Package touch reads touch screens, mice and touch pads while a dialog is shown,
// and keeps their input from everyone else.
package touch

import (
	"context"
	"errors"
	"image"
	"slices"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

type source struct {
	*evdev.Device
	decoder
	grab bool // it is yet to be grabbed
}

// Watch sends reports from the devices in dir until ctx ends. The screen's size
// is the hardware's. Devices at the shared paths are read but not grabbed.
func Watch(ctx context.Context, dir string, screen image.Point, shared []string, reports chan<- Report) {
	var wake [2]int
	if unix.Pipe2(wake[:], unix.O_CLOEXEC) != nil {
		return
	}
	defer unix.Close(wake[0])
	context.AfterFunc(ctx, func() { _ = unix.Close(wake[1]) })

	var sources []*source
	var polled []unix.PollFd
	paths, _ := evdev.List(dir) // no devices, no touches
	for _, path := range paths {
		device, err := evdev.Open(path)
		if err != nil {
			continue
		}
		s := adopt(device, screen, slices.Contains(shared, path))
		if s == nil {
			go device.Close() // the kernel takes milliseconds over each
			continue
		}
		defer s.Close()
		s.grabIfIdle()
		sources, polled = append(sources, s), append(polled, unix.PollFd{Fd: int32(s.Fd()), Events: unix.POLLIN})
	}

	polled = append(polled, unix.PollFd{Fd: int32(wake[0]), Events: unix.POLLIN})
	for ctx.Err() == nil {
		if _, err := unix.Poll(polled, -1); errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return
		}
		for i, s := range sources {
			if polled[i].Revents == 0 {
				continue
			}
			batch, alive := s.read()
			if !alive {
				polled[i].Fd = -1
			}
			for _, r := range batch {
				r.Device = i
				select {
				case reports <- r:
				case <-ctx.Done():
				}
			}
		}
	}
}

// adopt returns nil for a device that cannot point.
func adopt(device *evdev.Device, screen image.Point, shared bool) *source {
	info, err := device.Info()
	if err != nil {
		return nil
	}
	// A grab takes the whole device, and the daemon needs a keyboard's keys.
	s := &source{Device: device, grab: !shared && !info.HasKey(keycode.KeyUp)}
	s.screen, s.button = screen, keycode.BtnLeft
	absolute := info.HasType(evdev.EvAbs) &&
		(s.useAxes(evdev.AbsX, evdev.AbsY) || s.useAxes(evdev.AbsMTPositionX, evdev.AbsMTPositionY))
	switch {
	case absolute && !info.Direct && info.HasKey(btnToolFinger):
		s.kind = touchPad
	case absolute && info.HasKey(keycode.BtnTouch):
		s.kind, s.button = touchScreen, keycode.BtnTouch
	case absolute && info.HasKey(keycode.BtnLeft):
		s.kind = tablet
	case absolute && s.codes[0] == evdev.AbsMTPositionX:
		s.kind, s.button = touchScreen, 0
	case info.HasType(evdev.EvRel) && info.HasKey(keycode.BtnLeft):
		s.kind = mouse
	default:
		return nil
	}
	s.resync()
	return s
}

func (s *source) useAxes(x, y uint16) bool {
	s.codes = [2]uint16{x, y}
	for i, code := range s.codes {
		s.axes[i], _ = s.Axis(code)
		if s.axes[i].Max <= s.axes[i].Min {
			return false
		}
	}
	return true
}

// resync asks for what no event has told us.
func (s *source) resync() {
	keys, _ := s.Pressed()
	s.down = keys.Has(s.button)
	s.stale = s.down
	if s.kind != mouse {
		s.useAxes(s.codes[0], s.codes[1])
	}
}

// grabIfIdle waits out a press, as others would never see its end.
func (s *source) grabIfIdle() {
	if s.grab && !s.down {
		s.grab = false
		_ = s.Grab(true) // whoever has it already keeps it
	}
}

func (s *source) read() (reports []Report, alive bool) {
	events, err := s.Read(nil)
	if err != nil {
		return []Report{{Void: true}}, false
	}
	for _, e := range events {
		if r, ok := s.feed(e); ok {
			reports = append(reports, r)
			if r.Void {
				s.resync()
				break
			}
		}
	}
	s.grabIfIdle()
	return reports, true
}
