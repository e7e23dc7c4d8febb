package engine

import (
	"errors"
	"slices"
	"time"

	"powerkeyd/globalactions"
	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/core/lifecycle"
	"powerkeyd/keypolicy"
)

// Errors for applications that open or steer a dialog.
var (
	errOpen     = errors.New("a dialog is already open; answer it, or close it with powerkeyctl dismiss")
	errKeysOff  = errors.New(string(keypolicy.ShutdownStarted))
	errOutdated = errors.New("that dialog is no longer open")
	errTooSoon  = errors.New("too soon after the dialog opened")
	errNoRow    = errors.New("the dialog has no such row")
)

// steering is what a keyboard's keys mean while a dialog is on a screen.
var steering = map[keycode.Key]globalactions.Input{
	keycode.KeyUp: globalactions.Previous, keycode.KeyLeft: globalactions.Previous,
	keycode.KeyDown: globalactions.Next, keycode.KeyRight: globalactions.Next,
	keycode.KeyEnter: globalactions.Enter, keycode.KeyKPEnter: globalactions.Enter,
	keycode.KeyEsc: globalactions.Escape,
}

// A session lasts from a dialog's opening to its closing, through the change
// from menu to confirmation. It is zero while none is open.
type session struct {
	presentation

	by        cause
	choices   []Item        // by globalactions.Item.ID
	guardFrom time.Duration // the release of a press that began by then starts the guard
	firstID   int           // of the session's events
	sinceID   int           // of the present menu's or confirmation's events
	letGo     bool          // the key that opened it has come up
	keyboard  bool          // arrows or Enter have been used
}

func isCommand(c Item) bool { return c.Action.Name == action.Run }

func (e *Engine) dialogOpen() bool { return e.session.firstID != 0 }

// Dialog says which dialog is open.
func (e *Engine) Dialog() event.DialogKind {
	return event.DialogKind(e.dialog.View().Kind.String())
}

// OpenMenu opens the menu for an application.
func (e *Engine) OpenMenu(origin event.Origin) error {
	if err := e.yieldToApplication(); err != nil {
		return err
	}
	e.openMenu(cause{job: Run{Gesture: "menu"}, origin: origin})
	return nil
}

// Ask opens a confirmation for an application's request.
func (e *Engine) Ask(req lifecycle.Request) error {
	if err := e.yieldToApplication(); err != nil {
		return err
	}
	label := req.Action.Name.Label()
	if reason := req.Action.Reason; reason == string(action.SafeMode) {
		label = action.SafeMode.Label()
	} else if reason != "" && reason != event.UserRequested {
		label += " (" + reason + ")"
	}
	e.openConfirm(cause{origin: req.Origin}, Item{Label: label, Action: req.Action})
	e.dialog.Guard(e.now)
	return nil
}

func (e *Engine) yieldToApplication() error {
	switch {
	case e.keysOff():
		return errKeysOff
	case e.dialogOpen():
		return errOpen
	case e.chargeRequest():
		return errKeyFirst
	}
	e.handle(e.policy.Cancel(e.now, dialogOpened))
	return nil
}

// Dismiss closes any dialog, and reports whether there was one.
func (e *Engine) Dismiss() bool {
	open := e.dialogOpen()
	e.closeDialog(event.Lapsed, "dismissed")
	return open
}

// Steer gives a front end's input to the dialog that it shows as id.
func (e *Engine) Steer(id int, in globalactions.Input) error {
	return e.fromFrontEnd(id, func() globalactions.Outcome { return e.giveInput(e.now, in) })
}

// giveInput gives the dialog a press that began at start.
func (e *Engine) giveInput(start time.Duration, in globalactions.Input) globalactions.Outcome {
	if in == globalactions.Previous || in == globalactions.Next || in == globalactions.Enter {
		e.session.keyboard = true
	}
	return e.dialog.Input(start, e.now, in)
}

// Choose takes a row of the dialog that a front end shows as id.
func (e *Engine) Choose(id, row int) error {
	return e.fromFrontEnd(id, func() globalactions.Outcome { return e.dialog.Choose(e.now, row) })
}

func (e *Engine) fromFrontEnd(id int, give func() globalactions.Outcome) error {
	if !e.dialogOpen() || id < e.session.sinceID || id > e.lastID {
		return errOutdated
	}
	e.Shown(id)
	switch outcome := give(); outcome {
	case globalactions.TooSoon:
		return errTooSoon
	case globalactions.Unchanged:
		return errNoRow
	default:
		e.applyOutcome(outcome, e.now)
		return nil
	}
}

func powerOffChoice(like action.Action) Item {
	like.Name = action.PowerOff
	return Item{Label: action.PowerOff.Label(), Action: like}
}

// openDialog asks in place of a menu that could not be worked.
func (e *Engine) openDialog(by cause, act action.Action, tapOnly bool) {
	by.tapOnly = tapOnly
	if act.Name == action.Menu && !tapOnly && (e.now >= e.headlessUntil || e.settings.MenuBlinks) {
		e.openMenu(by)
	} else {
		e.openConfirm(by, powerOffChoice(act))
	}
}

func (e *Engine) openMenu(by cause) {
	if e.display == NoDisplay && !e.settings.MenuBlinks {
		e.openConfirm(by, powerOffChoice(action.Action{}))
		return
	}
	var choices []Item
	var items []globalactions.Item
	for _, c := range e.settings.Menu {
		if !e.locked || !isCommand(c) {
			items = append(items, globalactions.Item{ID: len(choices), Label: c.Label, Confirm: c.Confirm})
			choices = append(choices, c)
		}
	}
	e.dialog.OpenMenu(e.now, e.dialogTimeout(by), items)
	e.opened(by, choices)
}

func (e *Engine) openConfirm(by cause, c Item) {
	e.dialog.OpenConfirm(e.now, e.dialogTimeout(by), globalactions.Item{Label: c.Label})
	e.opened(by, []Item{c})
}

func (e *Engine) opened(by cause, choices []Item) {
	id := e.lastID + 1
	e.session = session{by: by, choices: choices, guardFrom: e.now, firstID: id, sinceID: id}
	e.policy.SetModal(true)
	e.WakeScreen()
	e.seekDisplay()
	e.flushForQuestion()
}

// cancelOnPress takes a "no" as its key goes down. That needs no guard, and a press in
// doubt must not leave the question open for a later tap to answer.
func (e *Engine) cancelOnPress(k keypolicy.Event) {
	in := e.meaning(k)
	volume := in == globalactions.VolumeUp || in == globalactions.VolumeDown
	if k.Modal && (in == globalactions.Escape || volume && e.Dialog() == event.Confirm) {
		e.closeDialog(event.Declined, "cancelled")
	}
}

// closeOnChatter closes the dialog when its button chatters, as the guard has no release
// to count from then.
func (e *Engine) closeOnChatter(k keypolicy.Event) {
	if k.Modal && k.Why == keypolicy.Chatter && e.meaning(k) == globalactions.Tap {
		e.closeDialog(event.Lapsed, string(k.Why))
	}
}

// answer gives a press to the dialog.
func (e *Engine) answer(k keypolicy.Event) {
	in := e.meaning(k)
	switch s := &e.session; {
	case !e.dialogOpen():
		e.ignore(k, "the dialog has closed")
	case in == 0:
		e.ignore(k, "the open dialog has no use for this key")
	case s.sight == awaitingScreen, k.Start < s.shownAt:
		e.ignore(k, "the menu is not on the screen yet")
	case in == globalactions.Tap && e.Dialog() == event.Confirm && e.noise.floats(k):
		e.ignore(k, string(afterNoise))
		e.dialog.Guard(k.End)
	default:
		outcome := e.giveInput(k.Start, in)
		if outcome == globalactions.TooSoon {
			e.ignore(k, "pressed too soon after the dialog opened")
			// A worn contact breaks one hold into many presses. None of them may answer.
			if in == globalactions.Tap || in == globalactions.Hold {
				s.guardFrom = max(s.guardFrom, k.Start)
				e.dialog.Guard(k.End)
			}
		}
		e.applyOutcome(outcome, k.End)
	}
}

func (e *Engine) meaning(k keypolicy.Event) globalactions.Input {
	button := globalactions.Tap
	if k.Kind == keypolicy.Hold && !e.holdAgrees(k) {
		button = globalactions.Hold
	}
	switch key := keycode.Key(k.Keys[0]); {
	case k.Keys[0] == e.settings.Policy.PowerKey:
		return button
	case key == keycode.KeyVolumeUp:
		return globalactions.VolumeUp
	case key == keycode.KeyVolumeDown:
		return globalactions.VolumeDown
	case e.Visible() && steering[key] != 0:
		return steering[key]
	case slices.Contains(e.session.by.keys, k.Keys[0]):
		return button
	}
	return 0
}

// applyOutcome acts on what the dialog made of a press that ended at released.
func (e *Engine) applyOutcome(outcome globalactions.Outcome, released time.Duration) {
	s := e.session
	switch outcome {
	case globalactions.Asked:
		e.session.guardFrom, e.session.sinceID = e.now, e.lastID+1
		e.dialog.Guard(released)
		e.present()
		e.flushForQuestion()
	case globalactions.Moved:
		e.present()
	case globalactions.Chosen:
		c := s.choices[e.dialog.View().Subject.ID]
		e.endSession(event.Event{Closure: event.Chosen, Why: "chosen", Selected: nameOf(c), Action: string(c.Action.Name)})
		e.do(s.by, c.Action)
	case globalactions.Cancelled:
		e.closeDialog(event.Declined, "cancelled")
	case globalactions.TimedOut:
		e.closeDialog(event.Lapsed, "timed out")
		e.adviseOnLatch(&s)
	}
}

func (e *Engine) closeDialog(how event.Closure, why string) {
	e.endSession(event.Event{Closure: how, Why: why})
}

func (e *Engine) endSession(ev event.Event) {
	if !e.dialogOpen() {
		return
	}
	e.dialog.Close()
	e.session = session{}
	e.policy.SetModal(false)
	ev.Event, ev.Dialog = event.Dialog, event.Closed
	e.request(CloseDialog{e.stamped(ev)})
}

// nameOf tells commands apart by their labels.
func nameOf(c Item) string {
	if isCommand(c) {
		return c.Label
	}
	return string(c.Action.Name)
}
