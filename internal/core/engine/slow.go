package engine

import (
	"fmt"
	"time"

	"powerkeyd/internal/core/event"
	"powerkeyd/keypolicy"
)

// holdTime returns for how long the kernel wants a device's key held before it tells
// of a press, if that leaves no room for a tap, and otherwise 0. People set
// gpio-shutdown's debounce so, as a hold time.
func (e *Engine) holdTime(device int) time.Duration {
	if d := e.devices[device]; d != nil && d.Debounced > e.settings.Policy.LongPressTimeout*4/5 {
		return d.Debounced
	}
	return 0
}

// dialogTimeout leaves time for the kernel to pass on a release and the next press.
func (e *Engine) dialogTimeout(by cause) time.Duration {
	return max(e.settings.MenuTimeout, 3*by.holdTime)
}

// holdAgrees reports whether k answers a question that said "hold for yes".
func (e *Engine) holdAgrees(k keypolicy.Event) bool {
	return e.Dialog() == event.Confirm && e.session.by.holdTime > 0 && e.holdTime(k.Device) > 0
}

// adviseOnLatch is for a dialog that has timed out.
func (e *Engine) adviseOnLatch(s *session) {
	if by := s.by; len(by.keys) == 1 && !s.letGo && e.policy.IsDown(by.keys[0]) {
		e.report(event.Event{Event: event.Warning, Detail: fmt.Sprintf(
			`%[1]s is still down, so it looks like a latching switch, which cannot answer a question; to power off when it closes, `+
				`add these lines to the settings: [[when]], key = "%[1]s", for = "1s", action = "poweroff"`, by.keys[0])})
	}
}
