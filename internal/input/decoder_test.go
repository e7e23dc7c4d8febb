package input

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

const ms = time.Millisecond

func describeAll(changes []change.Change) string {
	var parts []string
	for _, c := range changes {
		part := c.Kind.String()
		if c.Key != 0 {
			part += " " + c.Key.String()
		}
		if c.Kind == change.Switched || c.Kind == change.SwitchIs {
			part += " " + c.Switch.String()
		}
		if c.Kind >= change.Switched {
			part += map[bool]string{true: " on", false: " off"}[c.On]
		}
		parts = append(parts, fmt.Sprintf("%s @%d", part, c.At/ms))
	}
	return strings.Join(parts, ", ")
}

func TestDecoder(t *testing.T) {
	type events = []evdev.Event
	key := func(at time.Duration, k keycode.Key, value int32) evdev.Event {
		return evdev.Event{At: at * ms, Type: evdev.EvKey, Code: uint16(k), Value: value}
	}
	power := func(at time.Duration, value int32) evdev.Event { return key(at, keycode.KeyPower, value) }
	syn := func(at time.Duration, value int32) evdev.Event { return evdev.Event{At: at * ms, Value: value} }
	drop := func(at time.Duration) evdev.Event { return evdev.Event{At: at * ms, Code: evdev.SynDropped} }
	for name, c := range map[string]struct {
		events events
		want   string
	}{
		"tap":           {events{power(1, 1), syn(1, 0), power(9, 0), syn(9, 0)}, "down power @1, up power @9"},
		"half a packet": {events{power(1, 1)}, ""},
		"one packet":    {events{power(1, 1), key(1, keycode.KeyVolumeUp, 1), power(1, 0), syn(1, 0)}, "down power @1, down volumeup @1, up power @1"},
		"autorepeat":    {events{power(1, 1), syn(1, 0), power(5, 2), syn(5, 1), power(9, 0), syn(9, 0)}, "down power @1, up power @9"},
		"a release in another key's autorepeat packet": {
			events{key(1, keycode.KeyUp, 1), power(1, 1), syn(1, 0), power(9, 0), key(9, keycode.KeyUp, 2), syn(9, 1)}, "down up @1, down power @1, up power @9",
		},
		"synthetic release": {
			events{power(1, 1), syn(1, 0), power(9, 0), syn(9, 1)}, "down power @1, revoked power @9",
		},
		"begins in the middle of a press": {
			events{key(1, keycode.KeyEnter, 0), syn(1, 0), power(5, 2), syn(5, 1), power(9, 0), syn(9, 0)}, "held power @5, up power @9",
		},
		"release missing": {
			events{power(1, 1), syn(1, 0), power(900, 1), syn(900, 0)}, "down power @1, revoked power @1, down power @900",
		},
		"drop is dated back and discards through the next report": {
			events{power(1, 1), syn(1, 0), key(2, keycode.KeyVolumeUp, 1), drop(900), power(900, 1), syn(900, 0), power(950, 0), syn(950, 0), power(990, 1), syn(990, 0)},
			"down power @1, lost @1, down power @990",
		},
		"drop first": {events{drop(7)}, "lost @7"},
		"other types and impossible codes": {
			events{{Type: evdev.EvMsc, Code: 116, Value: 1}, key(1, 0xffff, 1), key(1, 0, 1), power(1, -1), syn(1, 0)}, "",
		},
	} {
		d := NewDecoder(&change.Device{})
		var changes []change.Change
		for _, e := range c.events {
			changes = d.Feed(e, changes)
		}
		if got := describeAll(changes); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestDecoderTellsARulesState(t *testing.T) {
	cfg := config.Default()
	cfg.When = latchAndLid
	packets := map[string][]evdev.Event{
		"down": {{Type: evdev.EvKey, Code: 148, Value: 1}, {}}, "up": {{Type: evdev.EvKey, Code: 148}, {}},
		"repeat": {{Type: evdev.EvKey, Code: 148, Value: 2}, {Value: 1}}, "suspend": {{Type: evdev.EvKey, Code: 148}, {Value: 1}},
		"shut": {{Type: evdev.EvSw, Value: 1}, {}}, "open": {{Type: evdev.EvSw}, {}},
		"dock": {{Type: evdev.EvSw, Code: 5, Value: 1}, {}}, "drop": {{Code: evdev.SynDropped}, {}},
	}
	for steps, want := range map[string]string{
		"down up":           "key is prog1 off @0, down prog1 @0, up prog1 @1",
		"up":                "key is prog1 on @0, up prog1 @0",
		"repeat":            "key is prog1 on @0, held prog1 @0",
		"down suspend down": "key is prog1 off @0, down prog1 @0, revoked prog1 @1, key is prog1 on @2, down prog1 @2",
		"drop up":           "lost @0, key is prog1 off @1",
		"shut shut open":    "switch is lid off @0, switched lid on @0, switched lid off @2",
		"open dock":         "switch is lid on @0, switched lid off @0",
		"drop shut":         "lost @0, switch is lid on @1",
	} {
		d := Decide(cfg, evdev.Info{}).Decoder(1, evdev.Info{})
		var changes []change.Change
		for i, step := range strings.Fields(steps) {
			for _, e := range packets[step] {
				e.At = time.Duration(i) * ms
				changes = d.Feed(e, changes)
			}
		}
		if got := describeAll(changes); got != want {
			t.Errorf("%s:\n got %s\nwant %s", steps, got, want)
		}
	}
}

func TestEndlessPacketTakesBoundedMemory(t *testing.T) {
	d := NewDecoder(&change.Device{})
	var changes []change.Change
	for range 10 * maxPacket {
		changes = d.Feed(evdev.Event{Type: evdev.EvKey, Code: 116, Value: 1}, changes)
	}
	if got := describeAll(changes); got != "lost @0" || cap(d.packet) > 2*maxPacket {
		t.Errorf("got %q and a packet of %d", got, cap(d.packet))
	}
}

func TestQueueMergesAndKeepsLaterChanges(t *testing.T) {
	q := queue{delivered: 10 * ms, changes: []change.Change{
		{At: 30 * ms, Kind: change.Down, Key: keycode.KeyPower},
		{At: 60 * ms, Kind: change.Up, Key: keycode.KeyPower},
		{At: 9 * ms, Kind: change.Down, Key: keycode.KeyVolumeUp},
		{At: 30 * ms, Kind: change.Up, Key: keycode.KeyVolumeUp},
	}}
	if got, want := describeAll(q.take(50*ms)), "down volumeup @10, down power @30, up volumeup @30"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got, want := describeAll(q.take(70*ms)), "up power @60"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestResumeMovesPressesButLengthensNone(t *testing.T) {
	a, b := &change.Device{}, &change.Device{}
	q := queue{timing: true, changes: []change.Change{
		{At: 10 * ms, Kind: change.Revoked, Device: a, Key: keycode.KeyPower},
		{At: 20 * ms, Kind: change.Down, Device: b, Key: keycode.KeyVolumeUp},
		{At: 30 * ms, Kind: change.Up, Device: b, Key: keycode.KeyVolumeUp},
	}}
	q.resume(900 * ms)
	want := "revoked power @10, lost @20, resumed @900, down volumeup @900, up volumeup @900"
	if got := describeAll(q.take(900 * ms)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
