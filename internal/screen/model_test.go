package screen

import (
	"fmt"
	"image"
	"strings"
	"testing"
	"time"

	"powerkeyd/globalactions"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/screen/fb"
	"powerkeyd/internal/screen/paint"
	"powerkeyd/internal/screen/touch"
	"powerkeyd/internal/screen/view"
	"powerkeyd/shutdown"
)

const ms = time.Millisecond

func dialog(kind event.DialogKind, id, rows int) event.Event {
	return event.Event{Event: event.Dialog, Dialog: kind, ID: id, Items: make([]event.Item, rows), Focus: new(0), TimeoutMS: 10000}
}

func TestCountdown(t *testing.T) {
	m := model{timeout: 10 * time.Second}
	check := func(now time.Duration, left int, tick time.Duration) {
		t.Helper()
		wait, ok := m.nextTick(now)
		if got := m.state(now).Left; got != left || ok != (tick != 0) || ok && wait != tick {
			t.Errorf("at %v: %d s left, tick in %v (%v); want %d and %v", now, got, wait, ok, left, tick)
		}
	}
	late := dialog(event.Menu, 1, 3)
	late.TimeoutMS, late.Tentative = 4000, true
	m.apply(late, 100*ms)
	check(100*ms, 4, time.Second)
	m.seen(200 * ms)
	check(500*ms, 10, 700*ms)
	check(1200*ms, 9, time.Second)
	m.apply(event.Event{Event: event.Key}, 5000*ms)
	check(5000*ms, 10, time.Second)
	check(14500*ms, 1, 0)
	m.apply(event.Event{Event: event.Shutdown}, 6000*ms)
	if _, ok := m.nextTick(6000 * ms); ok {
		t.Error("progress has a timer")
	}
}

func TestShutdownEvents(t *testing.T) {
	step := func(name string, state event.State) event.Event {
		return event.Event{Event: event.Step, Step: name, State: state, Detail: name + " " + string(state)}
	}
	type outcome struct {
		detail               string
		urgent, dark, ending bool
	}
	for name, c := range map[string]struct {
		events []event.Event
		want   outcome
	}{
		"may yet be refused": {[]event.Event{{Event: event.Preparing}}, outcome{}},
		"an update":          {[]event.Event{{Event: event.Preparing, Percent: new(0)}}, outcome{urgent: true}},
		"a hook's output":    {[]event.Event{step("hooks", event.Started), step("hooks", event.Running)}, outcome{detail: "hooks started", urgent: true}},
		"quiescent":          {[]event.Event{{Event: event.Shutdown, Reason: "recovery,quiescent"}}, outcome{}},
		"thermal":            {[]event.Event{{Event: event.Preparing, Reason: "thermal"}}, outcome{dark: true}},
		"the end":            {[]event.Event{step(shutdown.StepHandOver, event.Started)}, outcome{"hand-over started", true, false, true}},
		"a guard says no":    {[]event.Event{{Event: event.Refused, Why: "printing"}}, outcome{urgent: true}},
		"or does so quietly": {[]event.Event{{Event: event.Refused, Reason: "quiescent"}}, outcome{}},
		"closes a dialog":    {[]event.Event{dialog(event.Menu, 1, 3), step("hooks", event.Started), dialog(event.Closed, 2, 0)}, outcome{detail: "hooks started", urgent: true}},
		"no end after all":   {[]event.Event{{Event: event.HandOver, Reason: "thermal"}, {Event: event.Failed}}, outcome{}},
	} {
		var m model
		for _, e := range c.events {
			m.apply(e, 0)
		}
		if got := (outcome{m.shown.Detail, m.urgent, m.dark, m.ending}); got != c.want {
			t.Errorf("%s: %+v, want %+v", name, got, c.want)
		}
	}
}

func TestADialogOutlastsSomeoneElsesRefusal(t *testing.T) {
	var m model
	m.apply(dialog(event.Menu, 1, 3), 0)
	m.seen(ms)
	for _, e := range []event.Event{{Event: event.Preparing, Percent: new(5)}, {Event: event.Refused}} {
		if m.apply(e, 2*ms); m.shown.ID != 1 || !m.urgent || m.since != ms || m.state(2*ms).Left != 10 {
			t.Errorf("after %s: %+v", e.Event, m)
		}
	}
}

// rig is a dialog on a panel of 480x480. A menu of three has rows at y = 160, 218 and 276.
type rig struct {
	model
	layout fb.Layout
	view   *view.View
	now    time.Duration
	asked  []string
}

func (r *rig) open(e event.Event) {
	r.now += time.Second
	r.apply(e, r.now)
	r.view.Draw(r.state(r.now))
	r.seen(r.now)
	r.now += globalactions.GuardTime
}

func (r *rig) give(report touch.Report) {
	report.At = r.now
	if req := r.touched(report, r.view, r.layout); req != nil && req.Row != nil {
		r.asked = append(r.asked, fmt.Sprintf("row %d of %d", *req.Row, req.Dialog))
	} else if req != nil {
		r.asked = append(r.asked, string(req.Input))
	}
	r.view.Draw(r.state(r.now))
}

func (r *rig) down(x, y int) { r.give(touch.Report{Place: &image.Point{x, y}, Down: true}) }
func (r *rig) up(x, y int)   { r.give(touch.Report{Place: &image.Point{x, y}}) }
func (r *rig) tap(x, y int)  { r.down(x, y); r.up(x, y) }
func (r *rig) click() {
	r.give(touch.Report{Pointer: true, Down: true})
	r.give(touch.Report{Pointer: true})
}

func TestHand(t *testing.T) {
	for name, c := range map[string]struct {
		play func(*rig)
		want string
	}{
		"a row":             {func(r *rig) { r.tap(240, 218) }, "row 1 of 1"},
		"not until lifted":  {func(r *rig) { r.down(240, 218) }, ""},
		"outside":           {func(r *rig) { r.tap(5, 5) }, "escape"},
		"the hint":          {func(r *rig) { r.tap(240, 330) }, ""},
		"a wobble":          {func(r *rig) { r.down(240, 218); r.down(250, 210); r.up(250, 210) }, "row 1 of 1"},
		"a swipe":           {func(r *rig) { r.down(140, 218); r.down(340, 218); r.up(340, 218) }, ""},
		"slid to the next":  {func(r *rig) { r.down(240, 186); r.up(240, 194) }, ""},
		"too soon":          {func(r *rig) { r.now--; r.down(240, 160); r.now += time.Second; r.down(240, 160); r.up(240, 160) }, ""},
		"unplugged":         {func(r *rig) { r.down(240, 160); r.give(touch.Report{Void: true}); r.up(240, 160) }, ""},
		"rotated":           {func(r *rig) { r.layout.Rotate = 90; r.tap(319, 240) }, "row 0 of 1"},
		"the focus moves":   {func(r *rig) { r.down(240, 218); r.open(dialog(event.Menu, 2, 3)); r.up(240, 218) }, "row 1 of 2"},
		"held into confirm": {func(r *rig) { r.down(5, 5); r.open(dialog(event.Confirm, 2, 2)); r.up(5, 5) }, ""},
		"yes":               {func(r *rig) { r.open(dialog(event.Confirm, 2, 2)); r.tap(320, 285) }, "row 1 of 2"},
		"a double tap":      {func(r *rig) { r.open(dialog(event.Confirm, 2, 2)); r.now--; r.tap(320, 285) }, ""},
		"a click, unaimed":  {func(r *rig) { r.click() }, ""},
		"a click":           {func(r *rig) { r.give(touch.Report{Pointer: true, Moved: image.Pt(0, 36)}); r.click() }, "row 2 of 1"},
		"the wheel":         {func(r *rig) { r.give(touch.Report{Wheel: -1}); r.give(touch.Report{Wheel: 1}) }, "next previous"},
		"during a shutdown": {func(r *rig) { r.open(event.Event{Event: event.Shutdown}); r.tap(5, 5) }, ""},
		"dragging to scroll": {func(r *rig) {
			r.open(dialog(event.Menu, 2, 50))
			r.down(240, 400)
			r.down(240, 110)
			r.up(240, 110)
			r.tap(240, 60)
		}, "row 5 of 2"},
	} {
		r := &rig{layout: fb.Layout{Width: 480, Height: 480}, view: view.New(image.Pt(480, 480), paint.NewFonts())}
		r.open(dialog(event.Menu, 1, 3))
		c.play(r)
		if got := strings.Join(r.asked, " "); got != c.want {
			t.Errorf("%s: asked for %q, want %q", name, got, c.want)
		}
	}
}
