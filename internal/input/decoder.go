package input

import (
	"slices"
	"time"

	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

// Values of a key event.
const (
	released = 0
	pressed  = 1
	repeated = 2
)

// maxPacket is more key events than the kernel puts in a packet. It bounds the
// memory that a damaged capture can take.
const maxPacket = 1024

// inputs is a set of keys and switches.
type inputs struct {
	keys     keycode.KeySet
	switches keycode.SwitchSet
}

func (s inputs) empty() bool { return s == inputs{} }

func (s inputs) union(t inputs) inputs {
	return inputs{s.keys.Union(t.keys), s.switches | t.switches}
}

func (s inputs) intersect(t inputs) inputs {
	return inputs{s.keys.Intersect(t.keys), s.switches & t.switches}
}

func (s inputs) without(t inputs) inputs {
	return inputs{s.keys.Without(t.keys), s.switches &^ t.switches}
}

// Decoder turns one device's events into changes, a whole packet at a time.
type Decoder struct {
	device   *change.Device
	packet   []evdev.Event
	on       inputs        // the keys that are down and the switches that are set
	watched  inputs        // those whose state a rule needs
	unknown  inputs        // those of them whose state has yet to be told
	complete bool          // no event has been missed, so a first edge also tells the state before it
	last     time.Duration // when the last whole packet ended
	skipping bool          // the start of this packet was dropped
}

// NewDecoder returns a Decoder for a device with no key down, and no rule.
func NewDecoder(device *change.Device) *Decoder {
	return &Decoder{device: device, packet: make([]evdev.Event, 0, 4), last: -1}
}

// Decoder returns a Decoder for a capture of the device. As there is no kernel to
// ask, it tells the state of a rule's key or switch at its first event.
func (d Decision) Decoder(id int, info evdev.Info) *Decoder {
	decoder := NewDecoder(d.Device(id, info))
	decoder.watched, decoder.unknown, decoder.complete = d.watched, d.watched, true
	return decoder
}

// FoundSet returns the changes for switches that a capture's header shows as set.
func (d *Decoder) FoundSet(at time.Duration, set keycode.SwitchSet) (changes []change.Change) {
	for sw := range (set & d.unknown.switches).All() {
		d.unknown.switches.Remove(sw)
		d.on.switches.Add(sw)
		changes = append(changes, change.Change{At: at, Kind: change.SwitchIs, Device: d.device, Switch: sw, On: true})
	}
	return changes
}

// Feed takes the next event and appends to changes what it completes.
func (d *Decoder) Feed(e evdev.Event, changes []change.Change) []change.Change {
	switch {
	case e.Type == evdev.EvSyn && e.Code == evdev.SynDropped, len(d.packet) == maxPacket:
		if d.last < 0 {
			d.last = e.At
		}
		d.reset()
		d.skipping = true
		return append(changes, change.Change{At: d.last, Kind: change.Lost, Device: d.device})
	case e.Type == evdev.EvSyn && e.Code == evdev.SynReport:
		// On suspend, reset and removal the kernel releases the keys itself,
		// and closes that packet with the value 1. So it does one of autorepeat.
		synthetic := e.Value == 1 && !slices.ContainsFunc(d.packet, func(e evdev.Event) bool { return e.Value == repeated })
		for _, e := range d.packet {
			if e.Type == evdev.EvSw {
				changes = d.applySwitch(e, changes)
			} else {
				changes = d.applyKey(e, synthetic, changes)
			}
		}
		d.packet, d.skipping, d.last = d.packet[:0], false, e.At
	case d.skipping:
	case e.Type == evdev.EvKey && keycode.Key(e.Code).Valid() && e.Value >= released && e.Value <= repeated,
		e.Type == evdev.EvSw && d.watched.switches.Has(keycode.Switch(e.Code)):
		d.packet = append(d.packet, e)
	}
	return changes
}

func (d *Decoder) applyKey(e evdev.Event, synthetic bool, changes []change.Change) []change.Change {
	key := keycode.Key(e.Code)
	tell := func(at time.Duration, kind change.Kind, on bool) {
		changes = append(changes, change.Change{At: at, Kind: kind, Device: d.device, Key: key, On: on})
	}
	revoke := func(at time.Duration) {
		tell(at, change.Revoked, false)
		d.on.keys.Remove(key)
		if d.watched.keys.Has(key) {
			d.unknown.keys.Add(key)
			d.complete = false
		}
	}
	switch wasDown := d.on.keys.Has(key); {
	case e.Value == released && synthetic:
		if wasDown {
			revoke(e.At)
		}
		return changes
	case e.Value == pressed && wasDown: // the release went missing
		revoke(max(d.last, 0))
	}
	if d.unknown.keys.Has(key) {
		d.unknown.keys.Remove(key)
		on := e.Value != released
		if d.complete {
			on = e.Value != pressed
		}
		tell(e.At, change.KeyIs, on)
		if on && e.Value == released {
			d.on.keys.Add(key)
		}
	}
	switch wasDown := d.on.keys.Has(key); {
	case e.Value == released && wasDown:
		d.on.keys.Remove(key)
		tell(e.At, change.Up, false)
	case e.Value == pressed:
		d.on.keys.Add(key)
		tell(e.At, change.Down, false)
	case e.Value == repeated && !wasDown:
		d.on.keys.Add(key)
		tell(e.At, change.Held, false)
	}
	return changes
}

func (d *Decoder) applySwitch(e evdev.Event, changes []change.Change) []change.Change {
	sw, on := keycode.Switch(e.Code), e.Value != 0
	tell := func(kind change.Kind, on bool) {
		d.on.switches.Remove(sw)
		if on {
			d.on.switches.Add(sw)
		}
		changes = append(changes, change.Change{At: e.At, Kind: kind, Device: d.device, Switch: sw, On: on})
	}
	if d.unknown.switches.Has(sw) {
		d.unknown.switches.Remove(sw)
		tell(change.SwitchIs, on != d.complete)
	}
	if on != d.on.switches.Has(sw) {
		tell(change.Switched, on)
	}
	return changes
}

func (d *Decoder) reset() {
	d.packet, d.on, d.unknown, d.complete, d.skipping = d.packet[:0], inputs{}, d.watched, false, false
}
