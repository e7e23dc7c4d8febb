package input

import (
	"time"

	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
)

// stream puts the changes of one device, an event node or a GPIO line, in the queue.
type stream struct {
	device  *change.Device
	decoder *Decoder
	last    time.Duration // of its latest change
}

// order keeps the stream's changes in their order when all are sorted by time.
func (s *stream) order(changes []change.Change) {
	for i := range changes {
		s.last = max(s.last, changes[i].At)
		changes[i].At = s.last
	}
}

func (s *stream) emit(q *queue, at time.Duration, kind change.Kind, key keycode.Key) {
	s.last = max(s.last, at)
	q.changes = append(q.changes, change.Change{At: s.last, Kind: kind, Device: s.device, Key: key})
}

// doubt queues Lost or Removed. When we have been kept from running, the trouble
// may have begun at any time since we last looked.
func (s *stream) doubt(q *queue, now time.Duration, kind change.Kind) {
	if q.timing || !s.decoder.on.keys.Empty() {
		now = q.delivered
	}
	s.emit(q, now, kind, 0)
}

func (s *stream) hold(q *queue, keys keycode.KeySet) {
	for key := range keys.All() {
		s.decoder.on.keys.Add(key)
		s.emit(q, Now(), change.Held, key)
	}
}

// report tells the state of keys and switches as the decoder has it, so that the
// events still queued lead on from there.
func (s *stream) report(q *queue, which inputs) {
	d, from, now := s.decoder, len(q.changes), Now()
	for key := range which.keys.All() {
		q.changes = append(q.changes, change.Change{At: now, Kind: change.KeyIs, Device: s.device, Key: key, On: d.on.keys.Has(key)})
	}
	for sw := range which.switches.All() {
		q.changes = append(q.changes, change.Change{At: now, Kind: change.SwitchIs, Device: s.device, Switch: sw, On: d.on.switches.Has(sw)})
	}
	s.order(q.changes[from:])
	d.unknown = d.unknown.without(which)
}

// watch sets what rules need the state of, and returns what is new among that.
func (s *stream) watch(watched inputs) (unreported inputs) {
	d := s.decoder
	unreported = watched.without(d.watched)
	d.watched, d.unknown = watched, d.unknown.intersect(watched)
	return unreported
}
