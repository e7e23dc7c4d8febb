package daemon

import (
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/engine"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/core/lifecycle"
	"powerkeyd/internal/daemon/renderer"
	"powerkeyd/internal/daemon/session"
	"powerkeyd/internal/input"
)

func (d *daemon) display() engine.Display {
	if d.clients.HasApplication() || d.renderer.Available() {
		return engine.PossibleScreen
	}
	return engine.NoDisplay
}

// updateScreen starts and stops the renderer, and takes and frees the keyboards.
func (d *daemon) updateScreen(now time.Duration) {
	unasked, err := d.renderer.Reap()
	// At the end of a shutdown everything is killed, and that is no news.
	if err != nil && d.engine.Shutdown().Stage != lifecycle.HandedOver {
		d.out.warn("the screen failed; going on without it: " + err.Error())
	}
	if unasked && !d.clients.HasApplication() {
		d.engine.DisplayChanged(d.display())
		d.carryOut()
	}
	d.watcher.Steer(d.engine.Visible())
	d.renderer.Update(now, renderer.Scene{
		Dialog: d.engine.Dialog() != event.Closed, PowerKey: d.engine.PowerKeyDown(),
		Application: d.clients.HasApplication(), Shutdown: d.engine.Shutdown(),
	})
}

func (d *daemon) dropScreen() {
	if d.clients.HasApplication() {
		d.out.warn("the front end did not show the dialog in time; going on without it (screen.startTimeout is the limit)")
	} else {
		d.out.warn("no screen showed the dialog in time; going on without one (screen.startTimeout is the limit)")
		d.renderer.GiveUp()
	}
	d.clients.DropFrontends()
	d.engine.DisplayChanged(d.display())
}

// addFrontend lets c show dialogs, starting with whatever is on show now.
func (d *daemon) addFrontend(c *session.Client, builtIn bool) {
	switch {
	case !builtIn:
		c.BecomeFrontend(session.Application)
	case d.renderer.Leaving():
		return
	default:
		c.BecomeFrontend(session.BuiltIn)
		if refusal := d.renderer.Refusal(); refusal != nil {
			d.renderer.ShowRefusal(input.Now(), refusal) // its time counts from when it can be read
			c.Send(refusal.Line())
		}
	}
	for _, e := range d.engine.Shutdown().News() {
		c.Send(e.Line())
	}
	switch {
	case d.engine.Dialog() == event.Closed:
	case !builtIn && d.renderer.Running():
		// The dialog leaves the screen, and is not visible until c says so.
		d.renderer.Stop()
		d.engine.DisplayChanged(d.display())
	default:
		c.Send(d.withToggles(d.engine.View()).Line())
	}
}

func (d *daemon) hideFrontend(c *session.Client) {
	if d.clients.Hide(c) {
		d.engine.DisplayChanged(d.display())
	}
}

// toggles are the states that the menu shows; nil is unknown.
type toggles struct{ airplane, mute *bool }

// withToggles fills in what is known. Finding out can be slow, so the first time
// the menu is sent again when that is done.
func (d *daemon) withToggles(e event.Event) *event.Event {
	for i := range e.Items {
		switch item := &e.Items[i]; {
		case item.Name != string(action.Airplane) && item.Name != string(action.Mute):
		case d.toggles == nil:
			d.toggles = new(toggles)
			go d.readToggles(d.toggles)
		case item.Name == string(action.Airplane):
			item.On = d.toggles.airplane
		default:
			item.On = d.toggles.mute
		}
	}
	return &e
}

func (d *daemon) readToggles(into *toggles) {
	airplane, mute := d.performer.Toggles()
	d.mail.post(func() {
		*into = toggles{airplane, mute}
		if d.toggles == into && d.engine.Dialog() == event.Menu && *into != (toggles{}) {
			d.clients.Broadcast(d.withToggles(d.engine.View()))
		}
	})
}
