package view

import (
	"image"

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
	h, width := heading{icon: icon, face: v.face(25, true)}, v.room().X-v.px(16)
	var whole bool
	if h.lines, whole = h.face.Wrap(title, width, 1); !whole {
		h.face = v.face(19, true)
		h.lines, _ = h.face.Wrap(title, width, 3)
	}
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

// confirm marks the keyboard's focus with a ring and not with a fill, because a
// tap of the power key means yes wherever the focus is.
func (v *View) confirm(s State) {
	name, title := action.Name(s.Event.Selected), s.Event.Title
	if icons[name] != nil && !v.face(25, true).Readable(title) {
		title = name.Label() + "?"
	}
	h := v.newHeading(name, title)
	gap, height := v.px(14), v.px(60)
	inside := v.openPanel(v.headingHeight(h) + gap + height + v.px(footHeight))
	top := v.drawHeading(h, inside) + gap

	for i, item := range s.Event.Items {
		width := inside.Dx() / len(s.Event.Items)
		box := image.Rect(0, top, width, top+height).Add(image.Pt(inside.Min.X+i*width, 0))
		v.rows = append(v.rows, box)
		if i == focusOf(s.Event) {
			v.picture.Round(box.Inset(v.px(1)), height, ink)
			v.picture.Round(box.Inset(v.px(1)+v.px(2)), height, surface)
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
		v.picture.Round(box.Inset(v.px(6)), height, fill)
		f := v.face(19, true)
		v.picture.Text(f, item.Label, middle(box).Sub(image.Pt(f.Width(item.Label)/2, 0)), text)
	}
	v.foot(inside, s, "yes", "no")
}
