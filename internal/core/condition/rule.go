package condition

import (
	"slices"
	"time"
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

	confirming Phase = "confirming" // Counting is over, but for a fresh reading
)

const (
	whyEnded   = "the state has ended"
	whyAtStart = "it was so at the start or when its device appeared, and counts once it has ended; atStart changes that"
)

// longestBounce is for how many debounce periods a state's beginning may bounce and
// still count from its first edge. Any longer, it may be mains hum.
const longestBounce = 5

type rule struct {
	Rule
	terms []*term
	phase Phase

	level  Level         // On, Off, or Unreadable for the rest
	since  time.Duration // level has been as it is
	lastOn time.Duration // when it last stopped being On

	began   time.Duration // the count
	firedAt time.Duration // the first time for this state
	dueAt   time.Duration // Retrying: the next time; confirming: the earliest reading that counts
}

func (r *rule) hasTerm(f func(*term) bool) bool { return slices.ContainsFunc(r.terms, f) }

// unproven returns when a state that nobody saw begin was found, if this is one.
// A battery or the heat among its terms is proof enough.
func (r *rule) unproven() (found time.Duration, is bool) {
	for _, t := range r.terms {
		if t.trust == untrusted && !r.hasTerm((*term).alwaysCounts) {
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

// ended reports whether the state is over for good.
func (r *rule) ended() bool {
	return r.hasTerm(func(t *term) bool { return t.level == Off && !t.remark.OnBattery })
}

func (r *rule) counting() bool { return r.phase == Counting || r.phase == confirming }

func (m *Machine) updateRules() {
	for _, r := range m.rules {
		level := On
		if r.hasTerm(func(t *term) bool { return t.level == Off }) {
			level = Off
		} else if r.hasTerm(func(t *term) bool { return t.level != On }) {
			level = Unreadable
		}
		if level != r.level {
			if r.level == On {
				r.lastOn = m.now
			} else if level == On && r.phase == Idle && (m.now-r.lastOn >= m.debounce || m.now-r.began > longestBounce*m.debounce) {
				r.began = m.now
			}
			r.level, r.since = level, m.now
		}
		if _, unproven := r.unproven(); unproven && r.AtStart == 0 {
			m.endCount(r, "its device has come or gone")
		}
	}
	m.Advance(m.now)
}

func (m *Machine) firesAt(r *rule) time.Duration {
	at := max(r.began+r.For, r.since+m.debounce)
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
	switch on := r.level == On; {
	case r.level == Off && r.phase != Idle:
		return r.since + m.debounce
	case !on && (r.counting() || r.phase == Retrying):
		return r.lastOn + r.doubtLimit()
	case !on:
	case r.phase == Idle:
		return r.since + m.debounce
	case r.phase == Counting:
		return m.firesAt(r)
	case r.phase == confirming && m.readAt >= r.dueAt, r.phase == Retrying:
		return r.dueAt
	}
	return never
}

func (m *Machine) ruleDue(r *rule) {
	_, unproven := r.unproven()
	switch {
	case r.level == Off:
		m.endCount(r, whyEnded)
		m.setPhase(r, Idle)
	case r.level != On:
		m.endCount(r, "the state cannot be read")
	case r.phase == Idle && unproven && r.AtStart == 0:
		r.phase = Blocked
		m.notify(Notice{Kind: Ignored, Rule: r.Rule, Why: whyAtStart})
	case r.phase == Idle:
		r.phase = Counting
		m.notify(Notice{Kind: Started, Rule: r.Rule, Left: max(m.firesAt(r)-m.now, 0)})
	case r.phase == Counting && r.hasTerm((*term).Sensed):
		// The last reading may be seconds old, or from before a suspend.
		r.phase, r.dueAt = confirming, m.now
		m.notify(Notice{Kind: ReadSensors})
	case r.phase == Retrying:
		r.phase = Asking
		n := Notice{Kind: Retried, Rule: r.Rule}
		n.Rule.Action.Force = r.Action.Force || r.ForceAfter > 0 && m.now >= r.firedAt+r.ForceAfter
		m.notify(n)
	default:
		r.phase, r.firedAt = Asking, m.now
		m.notify(Notice{Kind: Fired, Rule: r.Rule})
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
	if r.counting() || r.phase == Retrying {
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
	}
}

// Over reports whether the state of the named rule has ended, and whether that is known.
func (m *Machine) Over(name string) (over, known bool) {
	for _, r := range m.rules {
		if r.Name != name {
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
	Action    string `json:"action"`
	State     Phase  `json:"state"`
	TimeoutMS int64  `json:"timeoutMs,omitempty"` // what is left of the count, or until the next try
	Why       string `json:"why,omitempty"`
}

// Status describes every rule.
func (m *Machine) Status() (all []Status) {
	for _, r := range m.rules {
		s := Status{Condition: r.Name, Action: string(r.Action.Name), State: r.phase}
		switch lost := slices.IndexFunc(r.terms, func(t *term) bool { return t.level < Off }); {
		case r.counting():
			s.State, s.TimeoutMS = Counting, max(m.firesAt(r)-m.now, 0).Milliseconds()
		case r.phase == Retrying:
			s.TimeoutMS = (r.dueAt - m.now).Milliseconds()
		case lost >= 0 && r.phase != Asking:
			s.State, s.Why = Unknown, r.terms[lost].problem()
		case r.phase == Blocked:
			s.Why = whyAtStart
		}
		all = append(all, s)
	}
	return all
}
