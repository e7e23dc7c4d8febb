package condition

import (
	"slices"
	"time"

	"powerkeyd/internal/core/event"
)

// Phase is where a rule stands.
type Phase string

// The phases.
const (
	Idle     Phase = "idle"
	Unknown  Phase = "unknown"  // in a Status: idle, and its state cannot be read
	Blocked  Phase = "ignored"  // the state was there at start, and must end once
	Counting Phase = "counting" // the state has begun
	Asking   Phase = "asking"   // for its shutdown
	Retrying Phase = "retrying" // that left the board on
	Done     Phase = "done"     // it has fired, and the state has not ended since
)

const (
	whyEnded   = "the state has ended"
	whyAtStart = "it was so at the start or when its device appeared, and counts once it has ended; atStart changes that"
)

type rule struct {
	Rule
	id    string
	terms []*term
	phase Phase

	level  Level         // On, Off, or Unreadable for the rest
	since  time.Duration // level has been as it is
	lastOn time.Duration // when it last stopped being On

	spell     spell
	notBefore time.Duration  // it does not fire
	firedAt   time.Duration  // the first time for this state
	dueAt     time.Duration  // Retrying: the next time
	askedAt   *time.Duration // for the fresh readings that its next step waits for
}

func (r *rule) hasTerm(f func(*term) bool) bool { return slices.ContainsFunc(r.terms, f) }

// unproven returns when a state that nobody saw begin was found, if this is one.
// A battery or the heat among its terms is proof enough.
func (r *rule) unproven() (found time.Duration, is bool) {
	for _, t := range r.terms {
		if !t.trusted && !r.hasTerm((*term).alwaysCounts) {
			found, is = max(found, t.appeared), true
		}
	}
	return found, is
}

// doubtLimit is how long the count outlasts the terms that cannot be read now.
func (r *rule) doubtLimit() time.Duration {
	if r.hasTerm(func(t *term) bool { return t.level != On && !t.Sensed() }) {
		return doubtLimit
	}
	return sensorDoubtLimit
}

// ended reports whether the state is over for good. A sleep always ends before its
// rule can act.
func (r *rule) ended() bool {
	_, commandDecides := r.DecidingCommand()
	return r.hasTerm(func(t *term) bool {
		return t.level == Off && !t.remark.OnBattery && t.Source != Asleep && (t.Source != Command || commandDecides)
	})
}

// request is the rule as it fires. A shutdown's last look has no trend, and would take
// a weak charger for power that has come back.
func (r *rule) request() Rule {
	asked := r.Rule
	asked.RebootIfOver = r.RebootIfOver && !r.hasTerm(func(t *term) bool { return t.remark.Draining })
	return asked
}

// needsReading reports whether the rule's next step must rest on fresh readings. The
// last may be seconds old, or from before a suspend, and nobody tells of the board's use.
func (r *rule) needsReading() bool {
	return r.askedAt == nil && (r.waitsForIdle() || r.phase == Counting && r.hasTerm((*term).Sensed))
}

func (r *rule) awaitsReading() bool {
	return r.askedAt != nil && r.hasTerm(func(t *term) bool { return t.Sensed() && t.readAt < *r.askedAt })
}

// pending reports whether the rule has said that it will fire, or ask again.
func (r *rule) pending() bool { return r.phase == Counting || r.phase == Retrying }

// keepsAsleep reports whether the rule suspends for a state in which the board should
// not stay awake. Someone who wakes a board that is only off the mains means to use it.
func (r *rule) keepsAsleep() bool {
	return r.Action.Name.Sleeps() && r.hasTerm(func(t *term) bool { return !t.Sensed() || t.alwaysCounts() })
}

func (m *Machine) updateRules() {
	for _, r := range m.rules {
		level := On
		if r.hasTerm(func(t *term) bool { return t.level == Off }) {
			level = Off
		} else if r.hasTerm(func(t *term) bool { return t.level != On }) {
			level = Unreadable
		}
		if level != r.level {
			m.leaveLevel(r)
		}
		switch _, unproven := r.unproven(); {
		case unproven && r.AtStart == 0 && r.pending():
			m.endCount(r, "its device has come or gone")
		case !unproven && r.phase == Blocked:
			r.phase = Idle
		}
		if level == On && !r.spell.running {
			r.spell.begin(m.now, m.now-r.lastOn)
		}
		r.level = level
		m.countFromLastUse(r)
	}
	m.Advance(m.now)
}

// leaveLevel books the time that the rule has spent at its level.
func (m *Machine) leaveLevel(r *rule) {
	switch r.level {
	case On:
		r.lastOn = m.now
		r.spell.addHeld(m.now - r.since)
	case Off:
		r.spell.addGap(max(m.now-max(r.since, m.settledAt), 0))
	}
	r.since, r.askedAt = m.now, nil
}

func (m *Machine) firesAt(r *rule) time.Duration {
	at := max(r.spell.began+r.For, r.spell.solidAt(), r.since+m.debounce, r.notBefore)
	if r.Action.Name.ShutsDown() {
		at = max(at, r.spell.began+r.spell.wariness())
	}
	if found, unproven := r.unproven(); unproven {
		at = max(at, found+r.AtStart)
	}
	if r.hasTerm((*term).alwaysCounts) {
		at = max(at, m.startedAt+r.AtStart)
	}
	if !r.hasTerm((*term).Sensed) {
		at = max(at, m.heldUntil)
	}
	return at
}

func (m *Machine) ruleDeadline(r *rule) time.Duration {
	beforeFiring := r.pending() || r.phase == Idle && r.spell.running
	switch on := r.level == On; {
	case r.level == Off && beforeFiring:
		return r.since + m.debounce - r.spell.owed
	case r.level == Off && r.phase != Idle:
		return r.since + m.debounce
	case !on && beforeFiring:
		return r.lastOn + r.doubtLimit()
	case !on, r.awaitsReading():
	case r.phase == Idle:
		return m.startsAt(r)
	case r.phase == Counting:
		return m.firesAt(r)
	case r.phase == Retrying:
		return r.dueAt
	case r.phase == Done && r.askedAt != nil:
		return *r.askedAt
	case r.phase == Done:
		return r.nextLook()
	}
	return never
}

func (m *Machine) ruleDue(r *rule) {
	if r.level == On && r.needsReading() {
		r.askedAt = new(m.now)
		m.notify(Notice{Kind: ReadSensors})
		return
	}
	r.askedAt = nil
	_, unproven := r.unproven()
	switch {
	case r.level == Off:
		m.endCount(r, whyEnded)
		m.setPhase(r, Idle)
	case r.level != On:
		m.endCount(r, "the state cannot be read")
	case r.phase == Done: // the board is still idle
	case r.phase == Idle && unproven && r.AtStart == 0:
		r.phase = Blocked
		m.notify(Notice{Kind: Ignored, Rule: r.Rule, Why: whyAtStart})
	case r.phase == Idle:
		r.phase = Counting
		m.notify(Notice{Kind: Started, Rule: r.Rule, Left: max(m.firesAt(r)-m.now, 0)})
	case r.phase == Retrying && r.Action.Name.ShutsDown():
		r.phase = Asking
		n := Notice{Kind: Retried, Rule: r.request()}
		n.Rule.Action.Force = r.Action.Force || r.ForceAfter > 0 && m.now >= r.firedAt+r.ForceAfter
		m.notify(n)
	default:
		r.phase, r.firedAt = Asking, m.now
		m.notify(Notice{Kind: Fired, Rule: r.request()})
		if !r.Action.Name.ShutsDown() {
			m.setPhase(r, Done)
		}
	}
}

func (m *Machine) setPhase(r *rule, to Phase) {
	if (r.phase == Done) != (to == Done) {
		m.notify(Notice{Kind: Remember})
	}
	r.phase = to
}

func (m *Machine) endCount(r *rule, why string) {
	r.spell.end(r.lastOn, r.phase != Idle && r.phase != Counting)
	r.askedAt = nil
	if r.pending() {
		r.phase = Idle
		m.notify(Notice{Kind: Cancelled, Rule: r.Rule, Why: why})
	}
}

// NoRetry is for ShutdownEnded after a dry run.
const NoRetry = never

// ShutdownEnded takes the news that the board has stayed on. The rules that asked
// do so again after retry, or at their ForceAfter if that comes first.
func (m *Machine) ShutdownEnded(now, retry time.Duration) {
	m.Advance(now)
	for _, r := range m.rules {
		switch force := r.firedAt + r.ForceAfter; {
		case r.phase != Asking:
		case retry == NoRetry:
			r.phase = Done
		case force > m.now:
			r.phase, r.dueAt = Retrying, min(m.now+retry, force)
		default:
			r.phase, r.dueAt = Retrying, m.now+retry
		}
		m.countFromLastUse(r)
	}
}

// SleepRefused takes the news that the board has stayed up for the rule with that ID.
func (m *Machine) SleepRefused(now time.Duration, id string) {
	m.Advance(now)
	for _, r := range m.rules {
		if r.id == id && r.phase == Done && r.Action.Name.Sleeps() {
			m.setPhase(r, Retrying)
			r.dueAt, r.askedAt = m.now+max(r.For, sleepRetry), nil
		}
	}
}

// Over reports whether the state of the rule that asked has ended, and whether that is known.
func (m *Machine) Over(by event.Origin) (over, known bool) {
	for _, r := range m.rules {
		if !r.isOriginOf(by) {
			continue
		}
		if over, known = r.ended(), r.level >= Off; !over {
			break
		}
	}
	return over, known
}

// Status is how a rule stands. Its JSON form is part of the socket protocol.
type Status struct {
	Condition string `json:"condition"`
	Rule      string `json:"rule,omitempty"` // its ID
	Label     string `json:"label,omitempty"`
	Action    string `json:"action"`
	State     Phase  `json:"state"`
	TimeoutMS int64  `json:"timeoutMs,omitempty"` // what is left of the count, or until the next try
	Why       string `json:"why,omitempty"`
}

// Status describes every rule.
func (m *Machine) Status() (all []Status) {
	for _, r := range m.rules {
		s := Status{Condition: r.Name, Rule: r.id, Label: r.Label, Action: string(r.Action.Name), State: r.phase}
		switch lost := slices.IndexFunc(r.terms, func(t *term) bool { return t.level < Off }); {
		case r.waitsForIdle() && r.level == On && (r.phase == Idle || r.phase == Counting):
			s.State, s.Why = r.idleStatus()
			if s.State == Counting {
				s.TimeoutMS = max(m.firesAt(r)-m.now, 0).Milliseconds()
			}
		case r.phase == Counting:
			s.TimeoutMS = max(m.firesAt(r)-m.now, 0).Milliseconds()
		case r.phase == Retrying:
			s.TimeoutMS = (r.dueAt - m.now).Milliseconds()
		case lost >= 0 && r.phase != Asking:
			s.State, s.Why = Unknown, r.terms[lost].problem()
		case r.phase == Blocked:
			s.Why = whyAtStart
		case r.phase == Idle && r.hasTerm(func(t *term) bool { return t.remark.Unconfirmed }):
			s.Why = "until further readings bear out the latest one"
		}
		all = append(all, s)
	}
	return all
}
