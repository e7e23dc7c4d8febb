package touch

import (
	"fmt"
	"image"
	"strings"
	"testing"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

func TestDecoder(t *testing.T) {
	type events = []evdev.Event
	abs := func(code uint16, value int32) evdev.Event {
		return evdev.Event{Type: evdev.EvAbs, Code: code, Value: value}
	}
	rel := func(code uint16, value int32) evdev.Event {
		return evdev.Event{Type: evdev.EvRel, Code: code, Value: value}
	}
	key := func(k keycode.Key, value int32) evdev.Event {
		return evdev.Event{Type: evdev.EvKey, Code: uint16(k), Value: value}
	}
	var syn evdev.Event
	single, multi := [2]uint16{evdev.AbsX, evdev.AbsY}, [2]uint16{evdev.AbsMTPositionX, evdev.AbsMTPositionY}
	glass := decoder{kind: touchScreen, codes: single, button: keycode.BtnTouch}
	held := glass
	held.down, held.stale = true, true

	for _, c := range []struct {
		name    string
		decoder decoder
		events  events
		want    string
	}{
		{"scaled and clamped", glass, events{abs(0, 600), abs(1, 5000), key(keycode.BtnTouch, 1), syn, key(keycode.BtnTouch, 0), syn}, "down (50,49); (50,49)"},
		{"already down", held, events{abs(0, 200), syn, key(keycode.BtnTouch, 0), syn, key(keycode.BtnTouch, 1), syn}, "(10,0); (10,0); down (10,0)"},
		{"released by the kernel", glass, events{key(keycode.BtnTouch, 1), syn, key(keycode.BtnTouch, 0), {Value: 1}}, "down (0,0); void (0,0)"},
		{"a repeating key", glass, events{
			key(keycode.BtnTouch, 1), syn, key(keycode.BtnTouch, 2), {Value: 1}, key(keycode.BtnLeft, 2), {Value: 1}, key(keycode.BtnTouch, 0), syn,
		}, "down (0,0); down (0,0); down (0,0); (0,0)"},
		{"events dropped", glass, events{key(keycode.BtnTouch, 1), syn, {Code: evdev.SynDropped}, syn, syn}, "down (0,0); void (0,0); (0,0)"},
		{"the first of two fingers", decoder{kind: touchScreen, codes: multi}, events{
			abs(absTracking, 7), abs(multi[0], 300), syn, abs(absSlot, 1), abs(absTracking, 8), abs(multi[0], 900), syn,
			abs(absSlot, 0), abs(absTracking, -1), syn,
		}, "down (20,0); down (20,0); (20,0)"},
		{"mouse", decoder{kind: mouse, button: keycode.BtnLeft}, events{rel(relX, 3), rel(relY, -2), syn, key(keycode.BtnLeft, 1), syn}, "by (3,-2); down by (0,0)"},
		{"touch pad", decoder{kind: touchPad, codes: single, button: keycode.BtnLeft}, events{
			key(keycode.BtnTouch, 1), abs(0, 500), syn, abs(0, 600), syn, key(keycode.BtnTouch, 0), syn, key(keycode.BtnTouch, 1), abs(0, 100), syn,
		}, "by (0,0); by (10,0); by (0,0); by (0,0)"},
	} {
		d := c.decoder
		d.screen, d.axes = image.Pt(100, 50), [2]evdev.Axis{{Min: 100, Max: 1099}, {Min: 100, Max: 1099}}
		var got []string
		for _, e := range c.events {
			r, ok := d.feed(e)
			if !ok {
				continue
			}
			s := fmt.Sprint("by ", r.Moved)
			if r.Place != nil {
				s = r.Place.String()
			}
			if r.Down {
				s = "down " + s
			}
			if r.Void {
				s = "void " + s
			}
			got = append(got, s)
		}
		if strings.Join(got, "; ") != c.want {
			t.Errorf("%s: %q, want %q", c.name, got, c.want)
		}
	}
}
