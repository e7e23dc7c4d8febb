package engine

import (
	"time"

	"powerkeyd/internal/core/event"
	"powerkeyd/internal/core/lifecycle"
)

const MaxDebt = maxDebt

func (e *Engine) Now() time.Duration { return e.now }
func (e *Engine) LastID() int        { return e.lastID }

// StayOn answers the request under way as a sequencer would that leaves the board on.
func (e *Engine) StayOn(req Shut, ending lifecycle.Ending) {
	e.UpdateShutdown(func(m *lifecycle.Machine) {
		if ending == lifecycle.DryRun {
			m.Observe(lifecycle.Request(req), event.Event{Event: event.HandOver, DryRun: true})
			ending = lifecycle.NotEnded
		}
		m.Returned(lifecycle.Request(req), ending, "as the test says")
	})
}

func (e *Engine) Rehearsing() (on bool, since time.Duration) {
	return e.rehearsal.on, e.rehearsal.since
}
