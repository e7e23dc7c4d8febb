package view

import (
	"image"
	"strconv"
	"strings"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
)

// purpose returns the icon and the title for a shutdown.
func purpose(e event.Event) (action.Name, string) {
	if e.Kind != event.Reboot {
		return action.PowerOff, "Powering off"
	}
	switch reason, _, _ := strings.Cut(e.Reason, ","); reason {
	case string(action.SafeMode):
		return action.SafeMode, "Restarting in safe mode"
	case "recovery-update":
		return iconUpdate, "Restarting to update"
	case "recovery", "sideload", "sideload-auto-reboot":
		return iconRecovery, "Restarting to recovery"
	case "bootloader", "fastboot":
		return iconRecovery, "Restarting to bootloader"
	}
	return action.Reboot, "Restarting"
}

func (v *View) progress(e event.Event) {
	icon, title := purpose(e)
	h := v.newHeading(icon, v.say(title))
	// The step has one line, so that the panel keeps its size from step to step.
	f, step := v.set(v.sayOr(e.Detail, ""), v.room().X-v.px(16), false, style{16, 1})
	// Above it stands what the settings call the rule or the button that asked.
	labelFace, label := v.set(v.sayOr(e.Label, ""), v.room().X-v.px(16), true, style{16, 1}, style{14, 1})
	labelHeight := 0
	if e.Label != "" {
		labelHeight = leading(labelFace)
	}
	height := v.headingHeight(h) + v.px(6) + labelHeight + leading(f) + v.px(18)
	if e.Percent != nil {
		height += v.px(34)
	}
	inside := v.openPanel(height)
	top := v.drawHeading(h, inside) + v.px(6)
	v.centered(labelFace, label, middle(inside).X, top, ink)
	top += labelHeight
	v.centered(f, step, middle(inside).X, top, faint)
	if e.Percent == nil {
		return
	}

	percent, y := max(0, min(*e.Percent, 100)), top+leading(f)+v.px(24)
	bar := image.Rect(inside.Min.X+v.px(18), y-v.px(4), inside.Max.X-v.px(66), y+v.px(4))
	v.picture.Round(bar, bar.Dy(), raised)
	bar.Max.X = bar.Min.X + bar.Dx()*percent/100
	v.picture.Round(bar, bar.Dy(), accent)
	f, number := v.face(16, true), strconv.Itoa(percent)+"%"
	v.picture.Text(f, number, image.Pt(inside.Max.X-v.px(18)-f.Width(number), y), ink)
}

// refusal says why the board is still on.
func (v *View) refusal(e event.Event) {
	title := "Cannot power off"
	if e.Kind == event.Reboot {
		title = "Cannot restart"
	}
	h, f := v.newHeading(iconWarning, v.say(title)), v.face(15, false)
	height := v.headingHeight(h) + v.px(6) + v.px(18)
	_, why := v.set(v.sayOr(e.Why, ""), v.room().X-v.px(16), false, style{15, max(1, min(6, (v.room().Y-height)/leading(f)))})
	inside := v.openPanel(height + len(why)*leading(f))
	v.centered(f, why, middle(inside).X, v.drawHeading(h, inside)+v.px(6), faint)
}
