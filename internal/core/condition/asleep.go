package condition

import "time"

// AsleepTerm returns the term that holds for a moment after a suspend of that length.
// A rule with it has no For.
func AsleepTerm(length time.Duration) Term {
	return Term{Source: Asleep, Limit: int(length / time.Second)}
}

func (t Term) sleepLength() time.Duration { return time.Duration(t.Limit) * time.Second }

// SleepLimits returns the lengths of sleep that rules wait for.
func (m *Machine) SleepLimits() (limits []time.Duration) {
	for _, t := range m.terms {
		if t.Source == Asleep {
			limits = append(limits, t.sleepLength())
		}
	}
	return limits
}

// SetAsleep takes which of those the board has just woken for. With a fault, it cannot
// wake itself at all.
func (m *Machine) SetAsleep(now time.Duration, reached func(limit time.Duration) bool, fault error) {
	m.Advance(now)
	for _, t := range m.terms {
		switch {
		case t.Source != Asleep:
		case fault != nil:
			t.remark.Why = fault.Error()
			m.setLevel(t, Absent, false)
		case reached(t.sleepLength()):
			m.setLevel(t, On, false)
		default:
			m.setLevel(t, Off, false)
		}
	}
	m.updateRules()
}
