package condition

import (
	"slices"
	"time"
)

// longestNotice is the most that an idle rule's count is announced before its end.
// Sooner, it would only tell those who are typing that the board may go off.
const longestNotice = time.Minute

const whyUsed = "the board was used"

func (t *term) isIdle() bool { return t.Source == Unused }

func (r *rule) waitsForIdle() bool { return r.hasTerm((*term).isIdle) }

// Use takes a time at which someone used the board.
func (m *Machine) Use(now time.Duration) {
	m.Advance(now)
	m.lastUse = max(m.lastUse, m.now)
	m.updateRules()
}

// countFromLastUse ends the state of a rule that waits for idle, and begins the next.
func (m *Machine) countFromLastUse(r *rule) {
	if !r.waitsForIdle() || !r.spell.running || r.spell.began >= m.lastUse || r.phase == Asking {
		return
	}
	m.endCount(r, whyUsed)
	m.setPhase(r, Idle)
	r.spell = spell{running: true, began: m.lastUse}
}

// startsAt is when the count is announced.
func (m *Machine) startsAt(r *rule) time.Duration {
	at := r.since + m.debounce
	if r.waitsForIdle() {
		at = max(at, m.firesAt(r)-min(r.For/10, longestNotice))
	}
	return at
}

// nextLook is when a rule that has fired for an idle board looks whether it has been used
// since. That is soon enough, as the next count runs from the use and not from the look.
func (r *rule) nextLook() time.Duration {
	if i := slices.IndexFunc(r.terms, (*term).isIdle); i >= 0 {
		return r.terms[i].readAt + r.For - min(r.For/10, longestNotice)
	}
	return never
}

// idleStatus is for a rule whose count runs.
func (r *rule) idleStatus() (_ Phase, why string) {
	const proviso = "unless the board is used, which is checked near the end"
	switch last := r.terms[slices.IndexFunc(r.terms, (*term).isIdle)].remark; {
	case last.Blind:
		return Unknown, last.Why
	case last.Why != "":
		return Counting, proviso + "; last seen: " + last.Why
	}
	return Counting, proviso
}
