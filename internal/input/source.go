package input

import (
	"errors"
	"time"

	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

// source is a device that is being read.
type source struct {
	stream
	used   bool // false: a keyboard that is open only to steer a dialog
	events *evdev.Device

	// state is a second, fully masked reader. Asking for the keys' state
	// deletes the asker's queued events; this one has none to lose.
	state *evdev.Device

	all         keycode.KeySet // the device's keys
	want        keycode.KeySet // those to deliver
	keys        keycode.KeySet // those being delivered: want, and any whose release is owed
	wantWatched inputs         // those whose state a rule needs
	mask        inputs         // what the kernel lets through
	wantGrab    bool
	grabbed     bool
	taken       bool // someone else has the grab
}

func openSource(device *change.Device, info evdev.Info, used bool) (*source, error) {
	events, err := evdev.Open(info.Path)
	if err != nil {
		return nil, err
	}
	state, err := evdev.Open(info.Path)
	if err != nil {
		events.Close()
		return nil, err
	}
	// Where the kernel has no masks, the filter in read does their work.
	_ = state.Mask(keycode.KeySet{}, 0)
	_ = events.Mask(keycode.KeySet{}, 0)
	return &source{
		stream: stream{device: device, decoder: NewDecoder(device)},
		used:   used, events: events, state: state, all: keycode.SetOf(info.Keys...),
	}, nil
}

// read queues the source's changes up to now. After an error it is unusable.
func (s *source) read(q *queue, now time.Duration) error {
	for {
		var buf [64]evdev.Event
		events, err := s.events.Read(buf[:0])
		if err != nil || len(events) == 0 {
			return err
		}
		s.taken = false
		for _, e := range events {
			if e.Type == evdev.EvSyn && e.Code == evdev.SynDropped {
				return s.resync(q, now)
			}
			if e.Type != evdev.EvKey || s.keys.Has(keycode.Key(e.Code)) {
				from := len(q.changes)
				q.changes = s.decoder.Feed(e, q.changes)
				s.order(q.changes[from:])
			}
		}
		if events[len(events)-1].At > now {
			return nil // a flood must not keep us here
		}
	}
}

// resync starts afresh from the present state.
func (s *source) resync(q *queue, now time.Duration) error {
	s.doubt(q, now, change.Lost)
	s.decoder.reset()
	on, err := s.ask(s.events)
	if err == nil {
		s.hold(q, on.keys.Intersect(s.keys))
		s.decoder.on.switches = on.switches
		s.report(q, s.decoder.watched)
	}
	return err
}

// ask returns the keys that are down, and the watched switches that are set.
func (s *source) ask(reader *evdev.Device) (on inputs, err error) {
	watched := s.decoder.watched.switches
	if on.keys, err = reader.Pressed(); err == nil && watched != 0 {
		on.switches, err = reader.Switches()
		on.switches &= watched
	}
	return on, err
}

// verify catches an edge that went to someone who grabbed the device, which would
// otherwise turn a tap into a hold, or let a rule act on a state that has ended.
func (s *source) verify(q *queue, now time.Duration) (lost bool, err error) {
	d := s.decoder
	matters := d.on.union(d.watched)
	if s.grabbed || matters.empty() {
		return false, nil
	}
	on, err := s.ask(s.state)
	if err != nil || on.intersect(matters) == d.on {
		return false, err
	}
	before := len(q.changes)
	if err := s.read(q, Now()); err != nil || len(q.changes) > before {
		return false, err // the edge was only just queued
	}
	return true, s.resync(q, now)
}

// probe finds out whether someone else has the grab. The only way is to try
// it, which must not happen in the middle of a press.
func (s *source) probe() {
	if down, err := s.state.Pressed(); s.grabbed || err != nil || !down.Empty() {
		return
	}
	err := s.events.Grab(true)
	s.taken = errors.Is(err, evdev.ErrGrabbed)
	if err == nil {
		_ = s.events.Grab(false) // fails only if it was unplugged
	}
}

// settled reports whether tune has nothing left to do.
func (s *source) settled() bool {
	return s.keys == s.want && s.decoder.watched == s.wantWatched && s.grabbed == s.wantGrab
}

// tune brings the mask and the grab as near to what is wanted as the keys that
// are down allow. It runs again after each event until the source has settled.
func (s *source) tune(q *queue) error {
	keys := s.want.Union(s.decoder.on.keys)
	fresh := keys.Without(s.keys)
	s.keys = keys
	d, unreported := s.decoder, s.watch(s.wantWatched)
	grabbing := s.wantGrab && !s.grabbed
	if grabbing {
		s.setMask(s.all) // any key's release may be the one to wait for
	} else {
		s.setMask(keys)
	}
	on, err := s.ask(s.state)
	if err != nil {
		return err
	}
	s.hold(q, on.keys.Intersect(fresh))
	d.on.switches = d.on.switches&d.watched.switches | on.switches&unreported.switches
	s.report(q, unreported)
	switch {
	case grabbing && on.keys.Empty(): // sooner, and the key would stay stuck for other readers
		err = s.events.Grab(true)
		s.grabbed, s.taken = err == nil, errors.Is(err, evdev.ErrGrabbed)
		s.setMask(keys)
		if s.taken {
			return nil
		}
	case s.grabbed && !s.wantGrab && s.decoder.on.keys.Empty(): // sooner, and others would get its autorepeat
		s.grabbed = false
		err = s.events.Grab(false)
	}
	return err
}

func (s *source) setMask(keys keycode.KeySet) {
	if mask := (inputs{keys, s.decoder.watched.switches}); mask != s.mask {
		s.mask = mask
		_ = s.events.Mask(mask.keys, mask.switches) // see openSource
	}
}
