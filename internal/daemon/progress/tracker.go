package progress

import (
	"slices"

	"powerkeyd/internal/core/event"
	"powerkeyd/shutdown"
)

// Stage is how far a shutdown has come.
type Stage uint8

// The stages.
const (
	Idle      Stage = iota
	Checking        // it can still be refused
	Preparing       // the same, but the prepare command runs, which is slow
	Begun
	HandedOver
)

// Tracker is the daemon loop's view of the sequencer, which runs beside it. The
// zero value is idle.
type Tracker struct {
	stage Stage
	calls int // into the sequencer, that have not returned
	// External is set if someone else began the shutdown, and closed when our part is over.
	External <-chan struct{}

	first, latest *event.Event
}

// Stage returns how far the shutdown has come.
func (t *Tracker) Stage() Stage { return t.stage }

// Announced reports whether a shutdown is under way that the events have told of.
func (t *Tracker) Announced() bool { return t.first != nil || t.External != nil }

// Called notes a call into the sequencer.
func (t *Tracker) Called() { t.stage, t.calls = max(t.stage, Checking), t.calls+1 }

// Returned notes the end of such a call.
func (t *Tracker) Returned() { t.calls-- }

// Unfinished reports whether exiting now would leave the board half shut down.
func (t *Tracker) Unfinished() bool { return t.calls > 0 }

// Reset makes the tracker idle, unless another shutdown has taken this one's
// place. It reports whether it did.
func (t *Tracker) Reset() bool {
	if t.calls == 0 && t.External == nil {
		*t = Tracker{}
	}
	return t.stage == Idle
}

// Asked returns the event that announces req.
func (t *Tracker) Asked(req shutdown.Request) event.Event {
	t.first = new(About(event.Preparing, req))
	return *t.first
}

// Observe follows a report of the sequencer, and returns it as an event.
func (t *Tracker) Observe(p shutdown.Progress) event.Event {
	e := Event(p)
	switch p.Phase {
	case shutdown.Preparing:
		if t.latest, t.stage = &e, Checking; e.Percent != nil {
			t.stage = Preparing
		}
	case shutdown.Begun:
		t.stage, t.first, t.latest = Begun, &e, nil
	case shutdown.StepStarted:
		t.latest = &e
	case shutdown.HandedOver:
		t.stage = HandedOver
	}
	return e
}

// News is what a front end that joins late needs to know.
func (t *Tracker) News() []*event.Event {
	return slices.DeleteFunc([]*event.Event{t.first, t.latest}, func(e *event.Event) bool { return e == nil })
}

// Thermal reports whether the shutdown is for heat.
func (t *Tracker) Thermal() bool {
	return slices.ContainsFunc(t.News(), func(e *event.Event) bool { return shutdown.Request{Reason: e.Reason}.Thermal() })
}

// Shown says whether the built-in screen should show the shutdown: by starting if
// need be, or only if it is running already.
func (t *Tracker) Shown(animated bool) (starts, keeps bool) {
	switch {
	case t.External != nil || t.first == nil:
		return false, false
	case t.Thermal(): // the backlight is off, and taking or returning the screen can light it
		return false, true
	case animated: // after the prepare command, the screen is the animation's
		return t.stage == Preparing, t.stage == Preparing
	case t.latest == nil, t.latest.Step == shutdown.StepRecord: // a start would compete with a step that has little time
		return false, true
	}
	// At the hand-over processes are being ended, an application's front end among them.
	return t.latest.Step != shutdown.StepHandOver, true
}
