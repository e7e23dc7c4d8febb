package cut

import (
	"errors"
	"slices"
	"time"

	"powerkeyd/internal/linux/testguard"
)

const (
	// Patience is how long the holder gets for an answer that needs no work.
	Patience = 10 * time.Second
	// MoveTimeout is the most that the holder waits for a line to move.
	MoveTimeout = time.Second

	// hookTime is systemd's 90 s for its last hooks, less a margin for starting them.
	hookTime = 88 * time.Second
	// siblingTime is the most that the cut waits for the other hooks.
	siblingTime = 20 * time.Second
	// linger is how long the kernel's gpio-poweroff holds its line. The halt may reset
	// the pins, and some HATs take no notice of a level that lasts only until then.
	linger = 3 * time.Second
)

// Now makes the cut, if one is planned. The disks must be safe by now.
func Now() error { return now(0, func(time.Duration) {}) }

// AsHook is Now for a hook of systemd's. It first calls awaitOthers with the time that
// the other hooks may have, and keeps the whole within the time that systemd gives.
func AsHook(awaitOthers func(limit time.Duration)) error { return now(hookTime, awaitOthers) }

func now(limit time.Duration, awaitOthers func(time.Duration)) error {
	testguard.PanicInTest()
	c, err := Dial(RunDir)
	if errors.Is(err, ErrNoHolder) {
		return nil
	} else if err != nil {
		return err
	}
	defer c.Close()
	return makeCut(c.Ask, limit, awaitOthers)
}

// makeCut does all its reckoning on this side, so that it also holds for the holder
// of an earlier release. A limit of zero is none.
func makeCut(ask func(Op, Plan, time.Duration) (Plan, error), limit time.Duration, awaitOthers func(time.Duration)) error {
	end := time.Now().Add(limit)
	// Asking first tells a frozen holder from a slow cut.
	plan, err := ask(Get, Plan{}, Patience)
	if err != nil {
		return err
	}
	defer func() {
		for _, l := range plan.Lines {
			_ = l.Request.Close()
		}
	}()
	if limit > 0 {
		spare := func() time.Duration { return time.Until(end) - plan.lineTime() - linger }
		awaitOthers(min(siblingTime, max(spare()-plan.Timeout, spare()/2)))
		if fits := max(spare(), time.Second); fits < plan.Timeout {
			plan.Timeout = fits
			_, _ = ask(Set, plan, Patience) // if that fails, the cut may still be quick enough
		}
	}
	_, err = ask(Do, Plan{}, Patience+2*plan.Timeout+plan.lineTime())
	if slices.ContainsFunc(plan.Lines, func(l Line) bool { return l.Role != Kept && l.Pulse == 0 }) {
		time.Sleep(linger)
	}
	return err
}

// lineTime is the most that moving the lines can take. Their pulses run side by side.
func (p Plan) lineTime() time.Duration {
	var moves, pulse time.Duration
	for _, l := range p.Lines {
		if l.Role != Kept {
			moves += MoveTimeout
		}
		if l.Pulse > 0 {
			pulse = max(pulse, l.Pulse+MoveTimeout)
		}
	}
	return moves + pulse
}
