package engine

import "time"

const MaxDebt = maxDebt

func (e *Engine) Now() time.Duration { return e.now }
func (e *Engine) LastID() int        { return e.lastID }

func (e *Engine) Rehearsing() (on bool, since time.Duration) {
	return e.rehearsal.on, e.rehearsal.since
}
