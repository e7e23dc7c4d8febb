package view

import (
	"image"
	"slices"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/screen/paint"
)

// heading is a large icon over a title.
type heading struct {
	icon  action.Name
	face  paint.Face
	lines []string
}

const (
	headingBadge = 64
	headingGap   = 14
)

func (v *View) newHeading(icon action.Name, title string) heading {
	h := heading{icon: icon}
	h.face, h.lines = v.set(title, v.room().X-v.px(16), true, style{25, 1}, style{19, 3})
	return h
}

func (v *View) headingHeight(h heading) int {
	return 2*v.px(headingGap) + v.px(headingBadge) + len(h.lines)*leading(h.face)
}

// drawHeading returns where the heading ends.
func (v *View) drawHeading(h heading, inside image.Rectangle) int {
	x, top, size := middle(inside).X, inside.Min.Y+v.px(headingGap), v.px(headingBadge)
	v.badge(h.icon, image.Pt(x, top+size/2), size, accent, onAccent)
	return v.centered(h.face, h.lines, x, top+size+v.px(headingGap), ink)
}

const answerHeight = 88

// confirm draws a question. A tap is yes wherever the focus is, though the menu has
// just taught that a tap moves it. So each answer carries its own gesture, and the
// focus is shown only to someone who has used a keyboard.
func (v *View) confirm(s State) {
	name, substitute := action.Name(s.Event.Selected), "Run the command?"
	if slices.Contains(action.Names(), name) {
		substitute = name.Label() + "?"
	}
	h := v.newHeading(name, v.sayOr(s.Event.Title, substitute))
	gap, height := v.px(14), v.px(answerHeight)
	inside := v.openPanel(v.headingHeight(h) + gap + height)
	top := v.drawHeading(h, inside) + gap
	v.countdown(image.Pt(inside.Max.X-v.px(24), inside.Min.Y+v.px(24)), s)

	for i, item := range s.Event.Items {
		width := inside.Dx() / len(s.Event.Items)
		box := image.Rect(0, top, width, top+height).Add(image.Pt(inside.Min.X+i*width, 0))
		v.rows = append(v.rows, box)
		if s.Event.Keyboard && i == focusOf(s.Event) {
			v.picture.Round(box.Inset(v.px(1)), v.px(23), ink)
			v.picture.Round(box.Inset(v.px(1)+v.px(2)), v.px(21), surface)
		}
		fill, text := raised, ink
		switch {
		case i == s.Pressed:
			fill = outline
		case item.Name == event.Yes && name == action.PowerOff:
			fill = danger
		case item.Name == event.Yes:
			fill, text = accent, onAccent
		}
		v.picture.Round(box.Inset(v.px(6)), v.px(18), fill)
		v.answer(box.Inset(v.px(10)), item, text)
	}
}

// answer draws a label, and under it the power key and what to do with it.
func (v *View) answer(box image.Rectangle, item event.Item, c paint.Color) {
	center := middle(box)
	f, label := v.set(v.say(item.Label), box.Dx(), true, style{22, 1}, style{16, 1})
	v.centered(f, label, center.X, center.Y-v.px(14)-leading(f)/2, c)

	key := v.px(21)
	if item.Gesture == event.GestureWait {
		key = 0
	}
	f, lines := v.set(v.say(item.Gesture), box.Dx()-key, true, style{16, 1}, style{14, 1})
	for _, gesture := range lines {
		at := center.Add(image.Pt(-(key+f.Width(gesture))/2, v.px(16)))
		if key > 0 {
			v.icon(action.PowerOff, at.Add(image.Pt(v.px(8), 0)), v.px(18), c)
		}
		v.picture.Text(f, gesture, at.Add(image.Pt(key, 0)), c)
	}
}
