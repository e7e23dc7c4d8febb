package idle

import (
	"errors"
	"fmt"
	"io/fs"
	"time"

	"powerkeyd/internal/linux/evdev"
)

// devices keeps every input device open that a hand can use, and reads them only at
// a look. A queue that overflows in between keeps its newest event.
type devices struct {
	dir  string
	open map[string]*device // by path
	// unreadable is why one of them could not be opened.
	unreadable error
}

type device struct {
	*evdev.Device
	info evdev.Info
}

func (d *device) use(at time.Duration, verb string) Use {
	return Use{At: at, Why: fmt.Sprintf("%q was %s", d.info.Name, verb)}
}

// lastUse takes a device that has come or gone since the last look for used, as
// nothing says that it was not.
func (all *devices) lastUse(now time.Duration) (last Use) {
	for path, d := range all.open {
		at, err := d.drain(now)
		if err != nil {
			last = last.orLater(d.use(now, "unplugged"))
			d.Close()
			delete(all.open, path)
		} else {
			last = last.orLater(d.use(at, "used"))
		}
	}
	first := all.open == nil
	if first {
		all.open = map[string]*device{}
	}
	all.unreadable = nil
	paths, _ := evdev.List(all.dir) // a board may have no input at all
	for _, path := range paths {
		if all.open[path] != nil {
			continue
		}
		switch d, err := openDevice(path); {
		case d != nil:
			all.open[path] = d
			if !first {
				last = last.orLater(d.use(now, "found"))
			}
		case errors.Is(err, fs.ErrPermission):
			all.unreadable = err
		}
	}
	return last
}

// openDevice returns nil for a device with only switches or sensors.
func openDevice(path string) (*device, error) {
	opened, err := evdev.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := opened.Info()
	if err != nil || len(info.Keys) == 0 && !info.HasType(evdev.EvRel) && !info.Direct {
		opened.Close()
		return nil, err
	}
	_ = opened.MaskAllButUse(info) // an old kernel then passes on more, which only keeps the board on
	return &device{opened, info}, nil
}

// drain returns the time of the newest event, or 0.
func (d *device) drain(now time.Duration) (newest time.Duration, err error) {
	for newest <= now { // a flood must not keep us here
		var buf [64]evdev.Event
		events, err := d.Read(buf[:0])
		if len(events) == 0 {
			return newest, err
		}
		newest = events[len(events)-1].At
	}
	return newest, nil
}

// grabbed names a device whose use cannot be seen.
func (all *devices) grabbed(excused func(evdev.Info) bool) Use {
	if all.unreadable != nil {
		return Use{Why: all.unreadable.Error(), Blind: true}
	}
	links := evdev.Links(all.dir)
	for path, d := range all.open {
		d.info.Links = links[path]
		if excused(d.info) {
			continue
		}
		err := d.Grab(true)
		if errors.Is(err, evdev.ErrGrabbed) {
			return Use{Blind: true, Why: fmt.Sprintf("another program has grabbed %q, so its use cannot be seen "+
				"(a [[device]] rule with ignore = true leaves it out)", d.info.Name)}
		} else if err == nil {
			_ = d.Grab(false) // fails only if it was unplugged
		}
	}
	return Use{}
}

func (all *devices) close() {
	for _, d := range all.open {
		d.Close()
	}
	all.open = nil
}
