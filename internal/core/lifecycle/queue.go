package lifecycle

import "slices"

// A ticket is a request that waits for its turn.
type ticket struct {
	Request
	source Source
}

// rank orders the queue. The device's own requests go before those of clients, so
// that no series of refused ones keeps the button out.
type rank uint8

const (
	rankClient rank = iota
	rankDevice
	rankForcedOff
	rankUrgent
)

func (t ticket) rank() rank {
	switch {
	case t.Urgent():
		return rankUrgent
	case t.forcedOff():
		return rankForcedOff
	case t.source == Client:
		return rankClient
	}
	return rankDevice
}

// queue has the highest rank first, and within a rank the oldest.
type queue []ticket

// add keeps one ticket for a rule that asks again and again, but one for each
// client, since each can withdraw its own.
func (q *queue) add(t ticket) {
	if t.source != Client && slices.ContainsFunc(*q, func(o ticket) bool { return o.source != Client && o.Equal(t.Request) }) {
		return
	}
	place := slices.IndexFunc(*q, func(o ticket) bool { return o.rank() < t.rank() })
	if place < 0 {
		place = len(*q)
	}
	*q = slices.Insert(*q, place, t)
}

func (q *queue) remove(unwanted func(ticket) bool) { *q = slices.DeleteFunc(*q, unwanted) }

func (q *queue) hasPress() bool {
	return slices.ContainsFunc(*q, func(t ticket) bool { return t.source == Press })
}
