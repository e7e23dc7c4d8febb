package view

import (
	"image"
	"strconv"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
)

const rowHeight = 58

// Scroll moves a menu that does not fit by so many pixels.
func (v *View) Scroll(by int) { v.scroll += by }

func (v *View) menu(s State) {
	items, step := s.Event.Items, v.px(rowHeight)
	whole, height := len(items)*step, v.room().Y-v.px(footHeight)
	if whole > height {
		// Half a row at the edge shows that there is more.
		height = max((height-step/2)/step, 1)*step + step/2
	}
	height = min(height, whole)
	inside := v.openPanel(height + v.px(footHeight))
	list := inside
	list.Max.Y = list.Min.Y + height

	focus := focusOf(s.Event)
	if v.shown != s.Event.ID {
		v.shown = s.Event.ID
		v.scroll = min(max(v.scroll, (focus+1)*step+step/2-height), focus*step-step/2)
	}
	v.scroll = max(0, min(v.scroll, whole-height))
	if whole > height {
		v.picture.Fill(image.Rect(v.panel.Min.X, list.Max.Y, v.panel.Max.X, list.Max.Y+max(1, v.px(1))), raised)
		list.Max.X -= v.px(8)
		length, track := max(height*height/whole, v.px(24)), height-v.px(16)
		top := list.Min.Y + v.px(16) + (track-length)*v.scroll/(whole-height)
		v.picture.Round(image.Rect(inside.Max.X-v.px(3), top, inside.Max.X+v.px(1), top+length), length, outline)
	}

	first := len(v.picture)
	for i, item := range items {
		box := image.Rect(list.Min.X, 0, list.Max.X, step).Add(image.Pt(0, list.Min.Y+i*step-v.scroll))
		v.rows = append(v.rows, box.Intersect(list))
		if box.Overlaps(list) {
			item.Label = v.labelOf(item, i)
			v.row(box, item, i == focus, i == s.Pressed)
		}
	}
	v.picture[first:].Clip(list)
	v.foot(inside, s)
}

// foot draws what the power key does, and the countdown.
func (v *View) foot(inside image.Rectangle, s State) {
	y := inside.Max.Y - v.px(footHeight)/2 + v.px(2)
	v.icon(action.PowerOff, image.Pt(inside.Min.X+v.px(22), y), v.px(16), faint)
	v.countdown(image.Pt(inside.Max.X-v.px(24), y), s)

	left, right := inside.Min.X+v.px(38), inside.Max.X-v.px(44)
	hints := [][2]string{{v.say("tap:"), v.say("next")}, {v.say("hold:"), v.say("select")}}
	f, space, gap := v.face(14, false), v.px(4), v.px(14)
	width := func(hint [2]string) int { return f.Width(hint[0]) + space + f.Width(hint[1]) }
	at, step := image.Pt(left, y), image.Pt(width(hints[0])+gap, 0)
	if left+step.X+width(hints[1]) > right {
		at.Y, step = y-leading(f)/2, image.Pt(0, leading(f))
	}
	first := len(v.picture)
	for _, hint := range hints {
		v.picture.Text(f, hint[0], at, faint)
		v.picture.Text(f, hint[1], at.Add(image.Pt(f.Width(hint[0])+space, 0)), ink)
		if at.X+width(hint) > right {
			v.shortened = append(v.shortened, hint[0])
		}
		at = at.Add(step)
	}
	v.picture[first:].Clip(image.Rect(inside.Min.X, v.panel.Min.Y, right, v.panel.Max.Y))
}

// labelOf returns what the row with that index says.
func (v *View) labelOf(item event.Item, index int) string {
	if name := action.Name(item.Name); name != action.Run {
		return v.sayOr(item.Label, name.Label())
	}
	return v.sayOr(item.Label, "Command "+strconv.Itoa(index+1))
}

func focusOf(e event.Event) int {
	if e.Focus == nil {
		return 0
	}
	return *e.Focus
}

func (v *View) row(box image.Rectangle, item event.Item, focused, pressed bool) {
	name, y := action.Name(item.Name), middle(box).Y
	text, disc := ink, raised
	pill := image.Rect(box.Min.X, box.Min.Y+v.px(1), box.Max.X, box.Max.Y-v.px(1))
	switch {
	case focused:
		text, disc = onAccent, onAccent
		v.picture.Round(pill, v.px(panelRadius-padding), accent)
	case pressed:
		disc = outline
		v.picture.Round(pill, v.px(panelRadius-padding), raised)
	}
	v.badge(name, image.Pt(box.Min.X+v.px(30), y), v.px(40), disc, ink)

	left, right := box.Min.X+v.px(64), box.Max.X-v.px(12)
	if item.On != nil {
		track := around(image.Pt(right-v.px(21), y), v.px(42), v.px(12)*2)
		v.toggle(track, *item.On, focused)
		right = track.Min.X - v.px(8)
	}
	f, lines := v.set(item.Label, right-left, true, style{19, 1}, style{16, 2})
	y -= (len(lines) - 1) * leading(f) / 2
	for i, line := range lines {
		v.picture.Text(f, line, image.Pt(left, y+i*leading(f)), text)
	}
}

// toggle draws a switch: filled with its knob at the right, or hollow with a
// small one at the left.
func (v *View) toggle(track image.Rectangle, on, focused bool) {
	strong, weak, ground := accent, outline, surface
	if focused {
		strong, weak, ground = onAccent, onAccent, accent
	}
	size := track.Dy()
	knob := image.Rect(track.Min.X, track.Min.Y, track.Min.X+size, track.Max.Y)
	if on {
		v.picture.Round(track, size, strong)
		v.picture.Round(knob.Add(image.Pt(track.Dx()-size, 0)).Inset(v.px(3)), size, ground)
		return
	}
	v.picture.Round(track, size, weak)
	v.picture.Round(track.Inset(v.px(2)), size, ground)
	v.picture.Round(knob.Inset(v.px(6)), size, weak)
}
