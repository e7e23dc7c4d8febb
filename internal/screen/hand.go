package screen

import (
	"image"

	"powerkeyd/globalactions"
	"powerkeyd/internal/control"
	"powerkeyd/internal/screen/fb"
	"powerkeyd/internal/screen/touch"
	"powerkeyd/internal/screen/view"
)

// hand is what a finger or a mouse is doing.
type hand struct {
	at      image.Point
	pointer bool         // a mouse has moved it
	down    map[int]bool // by device
	press   *press
	lit     *int // the row to light up
}

// A press chooses if it ends on what it began on, without having been a drag.
type press struct {
	device int
	target int
	from   image.Point
	drag   bool
}

// touched follows a report, and returns what to ask of the daemon, if anything.
func (m *model) touched(r touch.Report, v *view.View, layout fb.Layout) *control.Request {
	h := &m.hand
	if h.down == nil {
		h.down, h.at = map[int]bool{}, layout.Size().Div(2)
	}
	began := r.Down && !h.down[r.Device]
	h.down[r.Device] = r.Down
	switch {
	case r.Void, !m.isDialog():
		h.press, h.lit = nil, nil
		return nil
	case h.press != nil && h.press.device != r.Device:
		return nil
	}

	before := h.at
	if r.Place != nil {
		h.at = layout.Upright(*r.Place)
	}
	h.at = within(h.at.Add(r.Moved), layout.Size())
	// A mouse that has not moved shows no arrow, so its click has no aim.
	aimed := !r.Pointer || h.pointer || r.Place != nil
	h.pointer = r.Pointer && (aimed || r.Moved != image.Point{})
	target := v.At(h.at)

	var req *control.Request
	switch p := h.press; {
	case began && aimed && m.since != 0 && r.At >= m.since+globalactions.GuardTime: // a double tap's second half must not land on Yes
		h.press = &press{device: r.Device, target: target, from: h.at}
	case p != nil && r.Down:
		if away := h.at.Sub(p.from); max(away.X, -away.X, away.Y, -away.Y) > v.Slop() {
			p.drag = true
		}
		if p.drag {
			v.Scroll(before.Y - h.at.Y)
		}
	case p != nil:
		h.press = nil
		if !p.drag && target == p.target {
			req = m.take(target)
		}
	case r.Wheel > 0:
		req = m.steer(control.Previous)
	case r.Wheel < 0:
		req = m.steer(control.Next)
	}

	h.lit = nil
	if h.press == nil && h.pointer || h.press != nil && !h.press.drag && target == h.press.target {
		h.lit = &target
	}
	return req
}

func (m *model) take(target int) *control.Request {
	switch target {
	case view.Nothing:
		return nil
	case view.Outside:
		return m.steer(control.Escape)
	}
	return &control.Request{Op: control.OpChoose, Dialog: m.shown.ID, Row: &target}
}

func (m *model) steer(input control.Steering) *control.Request {
	return &control.Request{Op: control.OpSteer, Dialog: m.shown.ID, Input: input}
}
