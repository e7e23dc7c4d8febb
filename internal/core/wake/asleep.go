package wake

import (
	"slices"
	"time"
)

const (
	// A clock counts whole seconds, so it can ring a little early. Resuming takes time.
	earliest, latest = 3 * time.Second, 30 * time.Second
	// signPatience is how long after waking the kernel may take to admit the suspend.
	signPatience = 6 * time.Second
	// actingTime is how long the board stays up for rules to act. It covers a reading
	// of the sensors, and a second try after a refusal.
	actingTime = 15 * time.Second
	// gapTime is how long the rules need after a resume to see that a state has ended.
	gapTime = 3 * time.Second
)

// Sleep follows how long the board has been suspended, for rules that act on that.
//
// Nothing announces every suspend, so a timer is always set, and is put off again and
// again while the board is awake. Only a sleep that this timer ended counts. Whoever
// wakes the board in any other way, however late, wants to use it.
//
// Its times are on the boot clock. The zero value has no rules.
type Sleep struct {
	limits []time.Duration // ascending

	due     time.Duration // of the timer; 0 if it is not set
	awaited time.Duration // the length of sleep that it stands for
	slept   time.Duration // since the board was last used

	rangAt, resumedAt time.Duration // the two signs of a timed wake; 0 for none
	actsUntil         time.Duration // 0 unless the board is up for its rules
	upSince           time.Duration
	gapUntil          time.Duration // the rules do not act before
	keepsUntil        time.Duration // slept is kept for a suspend that begins by then
}

// Decision is what to do after a look at the time.
type Decision struct {
	Timer time.Duration // when to end a suspend
	Again time.Duration // how soon to look again
	// SleepOn is set when the rules have had their time, and have left the board on.
	SleepOn bool
	// Acting is set during that time.
	Acting bool
	// UpSince is, with either, the earliest that the board can have woken for them.
	UpSince time.Duration
}

// SetLimits takes the rules' lengths of sleep, and reports whether they are new.
func (s *Sleep) SetLimits(limits []time.Duration) bool {
	limits = slices.Sorted(slices.Values(limits))
	if slices.Equal(limits, s.limits) {
		return false
	}
	*s = Sleep{limits: limits}
	return true
}

// HasLimits reports whether any rule waits for a sleep.
func (s *Sleep) HasLimits() bool { return len(s.limits) > 0 }

// StayUp puts off the next sleep, while a rule's question or shutdown is under way.
func (s *Sleep) StayUp(now time.Duration) {
	if s.actsUntil != 0 && now <= s.actsUntil+signPatience {
		s.actsUntil = max(s.actsUntil, now+2*time.Second)
	}
}

// Reached reports whether the board is up because it has slept for limit, or for as
// long again.
func (s *Sleep) Reached(limit time.Duration) bool { return s.actsUntil != 0 && s.slept%limit == 0 }

// Resumed takes the end of a suspend or a hibernation. Look must follow.
func (s *Sleep) Resumed(now time.Duration) { s.resumedAt = now }

// Used takes a sign of a person. The board stays up, and the next sleep counts from zero.
func (s *Sleep) Used() { *s = Sleep{limits: s.limits} }

// Look is to be called after each other call, and when Decision.Again has passed. There
// must be a limit.
func (s *Sleep) Look(now time.Duration) (d Decision) {
	// Awake, the timer is put off at each look, so that it stays a whole limit away.
	period := min(max(s.limits[0]/60, time.Second), time.Minute)
	if s.due != 0 && now >= s.due-earliest && now <= s.due+latest {
		s.rangAt = now
	} else if s.rangAt != 0 && now > s.rangAt+signPatience {
		s.rangAt = 0 // the daemon was only stopped for that long
	}
	// A lid can suspend the board while the rules act. To act again, they must see that time end.
	if s.rangAt != 0 && s.actsUntil != 0 {
		s.actsUntil, s.gapUntil = 0, now+gapTime
	}
	switch {
	case s.rangAt != 0 && s.resumedAt != 0 && s.resumedAt >= s.rangAt-signPatience && now >= s.gapUntil:
		s.upSince = s.rangAt - signPatience
		s.slept, s.actsUntil, s.rangAt, s.resumedAt = s.awaited, now+actingTime, 0, 0
	case s.rangAt != 0:
		s.due = 0
		return Decision{Timer: now + s.limits[0] + signPatience, Again: time.Second}
	case s.actsUntil != 0 && (s.resumedAt != 0 || now > s.actsUntil+signPatience): // it was down, and the timer did not end that
		s.Used()
	case s.actsUntil != 0 && now >= s.actsUntil:
		s.actsUntil, s.keepsUntil = 0, now+SuspendLead
		d.SleepOn, d.UpSince = true, s.upSince
	case s.actsUntil == 0 && (s.resumedAt != 0 || now > s.keepsUntil):
		s.Used()
	}
	s.awaited = s.nextMultiple()
	s.due = now + s.awaited - s.slept + period + earliest
	d.Timer, d.Again = s.due, period
	if s.actsUntil != 0 {
		d.Again, d.Acting, d.UpSince = min(time.Second, s.actsUntil-now), true, s.upSince
	}
	return d
}

// nextMultiple returns the next length of sleep at which a rule acts.
func (s *Sleep) nextMultiple() time.Duration {
	next := s.slept + s.limits[0]
	for _, limit := range s.limits {
		next = min(next, (s.slept/limit+1)*limit)
	}
	return next
}
