package input

import (
	"cmp"
	"slices"
	"time"

	"powerkeyd/internal/core/change"
)

// queue merges the changes of all devices into one stream whose time never
// runs backwards.
type queue struct {
	changes   []change.Change
	out       []change.Change
	delivered time.Duration // everything up to this time has been handed out
	timing    bool          // the caller has a timer running
}

// resume queues Resumed and moves the waiting presses behind it, so that one
// which woke the board falls in the time just after the resume. What ends an
// earlier press keeps its time, or the sleep would turn that press into a hold.
func (q *queue) resume(at time.Duration) {
	var before, after []change.Change
	moved := map[*change.Device]bool{}
	for _, c := range q.changes {
		if c.Kind == change.Down && !moved[c.Device] {
			moved[c.Device] = true
			if q.timing { // the end of an earlier press may be among the moved
				before = append(before, change.Change{At: c.At, Kind: change.Lost, Device: c.Device})
			}
		}
		if moved[c.Device] {
			c.At = max(c.At, at)
			after = append(after, c)
		} else {
			before = append(before, c)
		}
	}
	q.changes = slices.Concat(before, []change.Change{{At: at, Kind: change.Resumed}}, after)
}

func (q *queue) hasPress() bool {
	return slices.ContainsFunc(q.changes, func(c change.Change) bool { return c.Kind == change.Down })
}

// take returns the changes up to now. Later ones stay for the next call, as
// another device may still have earlier ones to tell.
func (q *queue) take(now time.Duration) []change.Change {
	slices.SortStableFunc(q.changes, func(a, b change.Change) int { return cmp.Compare(a.At, b.At) })
	q.out = q.out[:0]
	for _, c := range q.changes {
		if c.At > now {
			break
		}
		c.At = max(c.At, q.delivered) // a driver stamps an event before it sends it
		q.out = append(q.out, c)
	}
	q.changes = slices.Delete(q.changes, 0, len(q.out))
	for i := range q.changes {
		// Only a timestamp from another clock is that far ahead.
		q.changes[i].At = min(q.changes[i].At, Now())
	}
	q.delivered = now
	return q.out
}
