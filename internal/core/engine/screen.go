package engine

import "powerkeyd/internal/core/event"

// screenPower is what screen-toggle has done. The screen counts as off only once
// it has gone dark: one that stays lit must not swallow the next press.
type screenPower uint8

const (
	screenOn screenPower = iota
	screenGoingOff
	screenOff
	screenGoingOn
)

// ScreenOn reports whether the screen is on.
func (e *Engine) ScreenOn() bool { return e.screen != screenOff }

// WakeScreen has the screen turned on, unless it is.
func (e *Engine) WakeScreen() {
	if e.screen == screenOff || e.screen == screenGoingOff {
		e.screen = screenGoingOn
		e.policy.SetScreenOff(false)
		e.request(SwitchScreen{On: true})
	}
}

func (e *Engine) toggleScreen() {
	if e.screen == screenOff || e.screen == screenGoingOff {
		e.WakeScreen()
		return
	}
	e.screen = screenGoingOff
	e.request(SwitchScreen{On: false})
}

// ScreenSwitched takes the result of a SwitchScreen.
func (e *Engine) ScreenSwitched(on, worked bool) {
	state := event.On
	switch {
	case e.screen == screenGoingOn && on, e.screen == screenGoingOff && !on && !worked:
		e.screen = screenOn
	case e.screen == screenGoingOff && !on:
		e.screen, state = screenOff, event.Off
		e.policy.SetScreenOff(true)
	default:
		return // overtaken by a later one
	}
	if worked {
		e.report(event.Event{Event: event.Screen, State: state})
	}
}
