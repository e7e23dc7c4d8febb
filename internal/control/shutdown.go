package control

import (
	"errors"
	"fmt"
	"math"
	"time"

	"powerkeyd/internal/core/deadline"
	"powerkeyd/shutdown"
)

// Shutdown returns what an OpShutdown asks for, or what is wrong with it.
func (r Request) Shutdown() (shutdown.Request, error) {
	req := shutdown.Request{Kind: r.Kind, Reason: r.Reason, Force: r.Force, Wake: r.Wake}
	if r.DeadlineMS == nil {
		return req, req.Validate()
	}
	const most = math.MaxInt64 / int64(time.Millisecond) // any more would wrap around
	req.Deadline = time.Duration(max(-most, min(*r.DeadlineMS, most))) * time.Millisecond
	switch {
	case req.Deadline == 0: // to the sequencer that is none at all, but a script may have run out of time
		return req, fmt.Errorf("a deadline of 0s is too short to write anything to disk; it must be at least %v", deadline.Shortest)
	case r.Confirm:
		return req, errors.New("a deadline leaves no time to ask; leave out the confirmation or the deadline")
	}
	return req, req.Validate()
}
