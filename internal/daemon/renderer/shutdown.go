package renderer

import (
	"powerkeyd/internal/core/lifecycle"
	"powerkeyd/shutdown"
)

// showsShutdown says whether the built-in screen should show the shutdown: by
// starting if need be, or only if it is running already.
func showsShutdown(s lifecycle.Status, animated bool) (starts, keeps bool) {
	switch {
	case s.External || s.First == nil:
		return false, false
	case s.Thermal(): // the backlight is off, and taking or returning the screen can light it
		return false, true
	case animated: // after the prepare command, the screen is the animation's
		return s.Stage == lifecycle.Preparing, s.Stage == lifecycle.Preparing
	case s.Latest == nil, s.Latest.Step == shutdown.StepRecord: // a start would compete with a step that has little time
		return false, true
	}
	// At the hand-over processes are being ended, an application's front end among them.
	return s.Latest.Step != shutdown.StepHandOver, true
}
