package touch

import (
	"image"
	"time"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

// From linux/input-event-codes.h.
const (
	btnToolFinger keycode.Key = 0x145

	relX, relY, relWheel = 0, 1, 8
	absSlot, absTracking = 0x2f, 0x39
)

type kind uint8

const (
	touchScreen kind = iota
	tablet           // places a pointer, as a virtual machine's mouse does
	touchPad
	mouse
)

// Report is a device's state after one packet.
type Report struct {
	At     time.Duration
	Device int
	// Place is in the hardware's pixels. A device without one gives Moved instead.
	Place   *image.Point
	Moved   image.Point
	Wheel   int  // positive away from the user
	Down    bool // a finger, or the left button
	Pointer bool // the user needs an arrow to aim with
	// Void calls off the press under way: it was not the user who ended it.
	Void bool
}

// decoder turns one device's events into reports.
type decoder struct {
	kind   kind
	screen image.Point
	codes  [2]uint16 // of the axes
	axes   [2]evdev.Axis
	button keycode.Key // 0: contacts are known by their tracking id alone

	down     bool
	stale    bool // down since before we looked, so no press of ours
	dropped  bool // the rest of this packet is lost
	slot     int32
	touching bool         // a touch pad
	last     *image.Point // where, on it
	next     Report
}

// feed returns a report at the end of each packet.
func (d *decoder) feed(e evdev.Event) (r Report, ok bool) {
	switch e.Type {
	case evdev.EvKey:
		if keycode.Key(e.Code) == d.button {
			d.down = e.Value != 0
		} else if keycode.Key(e.Code) == keycode.BtnTouch {
			d.touching = e.Value != 0
		}
	case evdev.EvAbs:
		d.feedAxis(e)
	case evdev.EvRel:
		switch e.Code {
		case relX:
			d.next.Moved.X += int(e.Value)
		case relY:
			d.next.Moved.Y += int(e.Value)
		case relWheel:
			d.next.Wheel += int(e.Value)
		}
	case evdev.EvSyn:
		if e.Code == evdev.SynReport {
			return d.finish(e), true
		}
		d.dropped = d.dropped || e.Code == evdev.SynDropped
	}
	return r, false
}

func (d *decoder) feedAxis(e evdev.Event) {
	switch {
	case e.Code == absSlot:
		d.slot = e.Value
	case e.Code > absSlot && d.slot != 0: // another finger
	case e.Code == d.codes[0]:
		d.axes[0].Value = e.Value
	case e.Code == d.codes[1]:
		d.axes[1].Value = e.Value
	case e.Code == absTracking && d.button == 0:
		d.down = e.Value >= 0
	}
}

func (d *decoder) finish(e evdev.Event) Report {
	r := d.next
	// The kernel closes a release of its own making with the value 1, and a
	// key's repeat too.
	r.At, r.Pointer, r.Void = e.At, d.kind != touchScreen, d.dropped || e.Value != 0 && !d.down
	d.stale = d.down && (d.stale || d.dropped)
	r.Down = d.down && !d.stale
	d.next, d.dropped = Report{}, false

	place := image.Pt(scale(d.axes[0], d.screen.X), scale(d.axes[1], d.screen.Y))
	switch {
	case d.kind == touchScreen, d.kind == tablet:
		r.Place = &place
	case d.kind == touchPad && d.touching:
		if d.last != nil {
			r.Moved = place.Sub(*d.last)
		}
		d.last = &place
	default:
		d.last = nil
	}
	return r
}

func scale(a evdev.Axis, pixels int) int {
	value, span := int64(max(a.Min, min(a.Value, a.Max)))-int64(a.Min), int64(a.Max)-int64(a.Min)+1
	return int(value * int64(pixels) / max(span, 1))
}
