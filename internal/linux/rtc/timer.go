package rtc

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/testguard"
)

// Timer ends a suspend, whoever began it. The kernel puts it into a clock on the way
// down, beside any alarm that is there. It does not end a hibernation.
type Timer int

// NewTimer returns a Timer that is not set.
func NewTimer() (Timer, error) {
	testguard.PanicInTest()
	// Making the timer succeeds even if the kernel has no clock to put it into.
	if unix.ClockGetres(unix.CLOCK_BOOTTIME_ALARM, new(unix.Timespec)) != nil {
		if _, err := wakingClocks(linux("/")); err != nil {
			return -1, fmt.Errorf("%w: %w", ErrCannotWake, err)
		}
		return -1, fmt.Errorf("%w: the kernel has no clock for its alarm timers", ErrCannotWake)
	}
	fd, err := unix.TimerfdCreate(unix.CLOCK_BOOTTIME_ALARM, unix.TFD_CLOEXEC)
	if err != nil {
		return -1, fmt.Errorf("%w: %w; the daemon needs CAP_WAKE_ALARM", ErrCannotWake, err)
	}
	return Timer(fd), nil
}

// Set has the timer ring when SinceBoot reaches at.
func (t Timer) Set(at time.Duration) error {
	return unix.TimerfdSettime(int(t), unix.TFD_TIMER_ABSTIME, &unix.ItimerSpec{Value: unix.NsecToTimespec(at.Nanoseconds())}, nil)
}

// Close ends the timer.
func (t Timer) Close() { _ = unix.Close(int(t)) }
