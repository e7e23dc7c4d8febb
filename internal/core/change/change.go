// Package change holds what the input devices report, as plain values. It does no
// I/O, so that the engine can use it.
package change

import (
	"time"

	"powerkeyd/internal/core/keycode"
)

// Device is a source of keys and switches. It does not change: a device that is
// plugged in again, or that a reload makes tap-only, is a new one.
type Device struct {
	ID         int // never reused
	Name, Path string
	Keys       keycode.KeySet // empty if they are not known
	Polarity   string         // of a GPIO line, in words: "active low, pull up"
	TapOnly    bool           // none of its keys can report a hold
	TapOnlyKey keycode.Key    // this one cannot, though the others can; 0 for none
	Debounced  time.Duration  // the kernel passes on no spike or gap shorter than this
}

// CannotHold reports whether the device sends a tap however long key is held.
func (d *Device) CannotHold(key keycode.Key) bool { return d.TapOnly || key == d.TapOnlyKey }

// Kind says what a Change is.
type Kind uint8

// The kinds of change.
//
// The state of a key or switch that a rule uses is unknown until KeyIs or SwitchIs
// tells it, and again after Revoked, Lost or Removed. Down, Up and Switched move it.
const (
	Down     Kind = iota // Key was pressed
	Up                   // Key was released
	Held                 // Key was found down: at open, after Lost, or at resume
	Revoked              // Key counts as up, but no one was seen to release it
	Lost                 // events were missed: forget the device's keys; Held follows for those still down
	Added                // the device is in use
	Removed              // the device is gone, or no longer used
	Resumed              // the board woke from sleep; Device is nil
	Warning              // Text gives cause and mend; Device is nil
	Switched             // Switch went to On
	KeyIs                // a rule's Key was found to be On (down) or not: when first used, after Lost, or at resume
	SwitchIs             // the same for Switch
)

func (k Kind) String() string {
	return [...]string{
		"down", "up", "held", "revoked", "lost", "added", "removed", "resumed", "warning", "switched", "key is", "switch is",
	}[k]
}

// Change is one thing that happened to the input.
//
// Lost and Removed carry the last time at which the device's keys were known
// for sure, so that no timer fires on the strength of the doubtful time.
type Change struct {
	At     time.Duration
	Kind   Kind
	Device *Device
	Key    keycode.Key
	Switch keycode.Switch
	On     bool
	Text   string
}
