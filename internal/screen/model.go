package screen

import (
	"image"
	"time"

	"powerkeyd/internal/core/event"
	"powerkeyd/internal/screen/view"
	"powerkeyd/shutdown"
)

// model is what the events so far ask the screen to show. It has no I/O or clock.
type model struct {
	timeout time.Duration // what a key restarts the countdown from

	shown    event.Event // a dialog, or news of a shutdown; zero for neither
	answered bool        // the daemon knows that this dialog event is visible
	deadline time.Duration
	since    time.Duration // when this menu or confirmation was first seen; 0 until then

	// urgent is set when there is enough to show to take the screen for it.
	urgent bool
	// dark is set by a thermal shutdown, which turns the backlight off. Drawing
	// or switching terminals could turn it on again.
	dark bool
	// ending is set when the board is going down, and the picture should outlast us.
	ending bool

	hand hand
}

func (m *model) isDialog() bool { return m.shown.Event == event.Dialog }

func (m *model) apply(e event.Event, now time.Duration) {
	switch e.Event {
	case event.Dialog:
		m.applyDialog(e, now)
	case event.Key:
		m.deadline = now + m.timeout
	case event.Preparing, event.Shutdown, event.Step, event.HandOver:
		m.applyProgress(e)
	case event.Refused, event.Failed:
		m.dark, m.ending = false, false
		if !m.isDialog() {
			m.shown, m.urgent = e, e.Event == event.Refused && !shutdown.Request{Reason: e.Reason}.Quiescent()
		}
	}
}

func (m *model) applyDialog(e event.Event, now time.Duration) {
	if e.Dialog != m.shown.Dialog || e.Title != m.shown.Title {
		m.since, m.hand.press, m.hand.lit = 0, nil, nil
	}
	if e.Dialog == event.Closed {
		if m.isDialog() { // or the shutdown that closed it is on show already
			m.shown, m.urgent = event.Event{}, false
		}
		return
	}
	left := time.Duration(e.TimeoutMS) * time.Millisecond
	m.shown, m.urgent, m.answered = e, true, false
	m.deadline, m.timeout = now+left, max(m.timeout, left)
}

func (m *model) applyProgress(e event.Event) {
	m.dark = m.dark || shutdown.Request{Reason: e.Reason}.Thermal()
	m.ending = m.ending || e.Event == event.HandOver || e.Step == shutdown.StepHandOver
	if e.Event == event.HandOver || e.Event == event.Step && e.State != event.Started {
		return // their details are for the log
	}
	if e.Event == event.Preparing && m.isDialog() {
		return // someone else's request, which may yet be refused
	}
	m.shown = e
	// A request that is refused at once should not flash "Powering off".
	m.urgent = (e.Event != event.Preparing || e.Detail != "" || e.Percent != nil) &&
		!shutdown.Request{Reason: e.Reason}.Quiescent()
}

// seen notes that the dialog is on the glass.
func (m *model) seen(now time.Duration) {
	if m.since == 0 {
		m.since = now
		if m.shown.Tentative { // the daemon starts its count again
			m.deadline = now + m.timeout
		}
	}
	m.answered = true
}

func seconds(d time.Duration) int { return int((max(d, 0) + time.Second - 1) / time.Second) }

func (m *model) state(now time.Duration) view.State {
	s := view.State{Event: m.shown, Left: seconds(m.deadline - now), Total: seconds(m.timeout), Pressed: view.Nothing}
	if m.isDialog() {
		if m.hand.lit != nil {
			s.Pressed = *m.hand.lit
		}
		if m.hand.pointer {
			s.Pointer = new(m.hand.at)
		}
	}
	return s
}

// nextTick returns how long the countdown's number stays as it is.
func (m *model) nextTick(now time.Duration) (time.Duration, bool) {
	left := m.deadline - now
	return (left-1)%time.Second + 1, m.isDialog() && left > time.Second
}

func within(p, size image.Point) image.Point {
	return image.Pt(max(0, min(p.X, size.X-1)), max(0, min(p.Y, size.Y-1)))
}
