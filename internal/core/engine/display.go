package engine

import (
	"time"

	"powerkeyd/globalactions"
	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
)

// headlessTime is how long the board counts as headless after a screen failed in
// mid-menu. Without it, a screen that always fails so would bar the way to off.
const headlessTime = time.Minute

// Display says what could show a dialog.
type Display uint8

// The kinds of display.
const (
	NoDisplay      Display = iota
	PossibleScreen         // it counts once it has reported through Shown
	AssumedScreen          // it counts at once, as in a replay
)

// sight is whether the open dialog can be seen.
type sight uint8

const (
	unseen         sight = iota // and works all the same
	awaitingScreen              // a menu that takes no presses until it is visible
	visible
)

// presentation is the open dialog's dealings with screens.
type presentation struct {
	sight    sight
	wasSeen  bool
	answerBy *time.Duration // when a screen must have reported, if one must
	shownAt  time.Duration  // when it stopped awaiting the screen
}

func (p *presentation) showBy() time.Duration {
	if p.answerBy == nil {
		return never
	}
	return *p.answerBy
}

// Visible reports whether a dialog is on a screen.
func (e *Engine) Visible() bool { return e.session.sight == visible }

// Shown takes a screen's report that it shows the dialog event id.
func (e *Engine) Shown(id int) {
	s := &e.session
	if !e.dialogOpen() || id < s.firstID || id > e.lastID {
		return
	}
	if s.sight == awaitingScreen {
		s.shownAt = e.now
		e.dialog.Touch(e.now)
	}
	if s.sight != visible {
		e.report(event.Event{Event: event.Visible, ID: id})
	}
	s.sight, s.wasSeen = visible, true
	if id == e.lastID {
		s.answerBy = nil
	}
}

// SetDisplay says what could show the next dialog.
func (e *Engine) SetDisplay(d Display) { e.display = d }

// DisplayChanged takes the news that what was to show the dialog no longer will,
// and what is left.
func (e *Engine) DisplayChanged(d Display) {
	e.display = d
	switch {
	case !e.dialogOpen():
	case d == NoDisplay:
		e.goHeadless()
	default:
		e.seekDisplay()
	}
}

func (e *Engine) seekDisplay() {
	e.loseSight()
	switch e.display {
	case AssumedScreen:
		e.session.sight = visible
	case PossibleScreen:
		e.awaitAnswer()
	}
	e.present()
}

func (e *Engine) dropScreen() {
	e.loseSight()
	e.request(DropScreen{})
}

func (e *Engine) loseSight() {
	e.session.sight, e.session.answerBy = unseen, nil
	if e.dialog.View().Kind == globalactions.Menu && !e.settings.MenuBlinks {
		e.session.sight = awaitingScreen
	}
}

func (e *Engine) awaitAnswer() { e.session.answerBy = new(e.now + e.settings.ScreenTimeout) }

// goHeadless goes on without a screen. A confirmation works the same unseen. A
// menu becomes one, unless it has been seen: then a tap may mean "next" to the
// user, and must not be taken for "yes".
func (e *Engine) goHeadless() {
	s := &e.session
	e.loseSight()
	switch {
	case s.sight == unseen:
	case s.wasSeen:
		e.headlessUntil = e.now + headlessTime
		e.closeDialog(event.Lapsed, "the screen failed; hold again to go on without it")
	default:
		e.openConfirm(s.by, powerOffChoice(action.Action{}))
		e.dialog.Guard(e.now)
	}
}

// present tells everyone what the dialog looks like now.
func (e *Engine) present() {
	if e.Visible() && e.session.answerBy == nil && e.display != AssumedScreen {
		e.awaitAnswer()
	}
	e.lastID++
	e.request(OpenDialog{e.View()})
}

// View describes the open dialog, with the time that it has left.
func (e *Engine) View() event.Event {
	s, v := &e.session, e.dialog.View()
	deadline, _ := e.dialog.Deadline()
	ev := event.Event{
		MS: e.now.Milliseconds(), Event: event.Dialog, Dialog: e.Dialog(), ID: e.lastID, Focus: &v.Focus,
		TimeoutMS: (deadline - e.now).Milliseconds(), Tentative: s.sight == awaitingScreen, Keyboard: s.keyboard,
	}
	if v.Kind == globalactions.Confirm {
		ev.Title, ev.Selected = v.Subject.Label+"?", nameOf(s.choices[v.Subject.ID])
		agree, decline := event.GestureTap, event.GestureHold
		switch {
		case s.by.holdTime > 0:
			agree, decline = event.GestureHold, event.GestureWait
		case s.by.tapOnly:
			decline = event.GestureWait
		}
		ev.Items = []event.Item{
			globalactions.No:  {Name: event.No, Label: "No", Gesture: decline},
			globalactions.Yes: {Name: event.Yes, Label: "Yes", Gesture: agree},
		}
		return ev
	}
	ev.Selected = event.Cancel
	for i, c := range s.choices {
		ev.Items = append(ev.Items, event.Item{Name: string(c.Action.Name), Label: c.Label})
		if i == v.Focus {
			ev.Selected = nameOf(c)
		}
	}
	ev.Items = append(ev.Items, event.Item{Name: event.Cancel, Label: "Cancel"})
	return ev
}
