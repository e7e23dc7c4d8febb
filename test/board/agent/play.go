package main

import (
	"errors"
	"fmt"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board/wire"
)

func now() time.Duration {
	var ts unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts) // cannot fail for this clock
	return time.Duration(ts.Nano())
}

// play returns when each step began. Every gap is counted from the step before
// it, so a stalled emulator can stretch a press but never shorten the next.
func (s *server) play(steps []wire.Step) ([]time.Duration, error) {
	// The thread stays locked, so it ends with this request and no command
	// inherits its priority.
	runtime.LockOSThread()
	if err := unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), -20); err != nil {
		return nil, err
	}
	times := make([]time.Duration, len(steps))
	done, at := now(), time.Duration(0)
	for i, step := range steps {
		if step.At > at {
			due := unix.NsecToTimespec(int64(done + step.At - at))
			for err := error(unix.EINTR); errors.Is(err, unix.EINTR); {
				err = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &due, nil)
			}
		}
		times[i] = now()
		if err := s.perform(step); err != nil {
			return nil, fmt.Errorf("step at %v: %w", step.At, err)
		}
		done, at = now(), step.At
	}
	return times, nil
}

func (s *server) perform(step wire.Step) error {
	if step.PID != 0 {
		return unix.Kill(step.PID, unix.Signal(step.Signal))
	}
	if step.Device == 0 {
		return nil
	}
	s.mu.Lock()
	d := s.devices[step.Device-1]
	s.mu.Unlock()
	if step.Unplug {
		return d.unplug()
	}
	return d.write(step.Events)
}
