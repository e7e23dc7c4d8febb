// Package evdev reads Linux input devices (/dev/input/event*): key names,
// events with monotonic timestamps, capabilities, masks and grabs.
package evdev

import (
	"encoding/binary"
	"slices"
	"time"

	"powerkeyd/internal/core/keycode"
)

// Event is one input_event. At is on CLOCK_MONOTONIC.
type Event struct {
	At         time.Duration
	Type, Code uint16
	Value      int32
}

// Event types.
const (
	EvSyn uint16 = 0x00
	EvKey uint16 = 0x01
	EvRel uint16 = 0x02
	EvAbs uint16 = 0x03
	EvMsc uint16 = 0x04
	EvSw  uint16 = 0x05
	EvSnd uint16 = 0x12
	EvFF  uint16 = 0x15
)

// Codes of EvSyn.
const (
	SynReport  uint16 = 0
	SynDropped uint16 = 3
)

// Codes of EvAbs.
const (
	AbsX           uint16 = 0x00
	AbsY           uint16 = 0x01
	AbsMTPositionX uint16 = 0x35
	AbsMTPositionY uint16 = 0x36
)

// Values of Info.Bus.
const (
	BusUSB       uint16 = 0x03
	BusBluetooth uint16 = 0x05
	BusCEC       uint16 = 0x1e
)

// Info is what a device says about itself. Name and Phys come from the device:
// clean them before showing them.
type Info struct {
	Path, Name, Phys     string
	Bus, Vendor, Product uint16
	Keys                 []keycode.Key     // sorted; nil if unknown, as in some captures
	Switches             keycode.SwitchSet // 0 with nil Keys: unknown
	Types                uint32            // bit n stands for event type n
	Direct               bool              // its coordinates are the screen's: a touch screen
	Remote               bool              // a receiver of the kernel's remote-control core: infrared or HDMI-CEC
	Links                []string          // other paths of the node, such as /dev/input/by-path/...

	// From the device tree, for the drivers that it concerns.
	Debounced  time.Duration // the driver passes on no spike or gap shorter than this
	PressOnly  bool          // a button of it has no line to read, so the driver makes up its release
	Compatible []string      // the board's names
}

// HasKey reports whether the device lists the key.
func (i Info) HasKey(k keycode.Key) bool {
	_, found := slices.BinarySearch(i.Keys, k)
	return found
}

// HasType reports whether the device sends or takes events of the type.
func (i Info) HasType(eventType uint16) bool { return i.Types>>eventType&1 != 0 }

// decodeEvent reads an input_event: seconds and microseconds as two longs,
// then type, code and value. So b is 16 bytes in a 32-bit process and 24 in a
// 64-bit one.
func decodeEvent(b []byte) Event {
	order := binary.NativeEndian
	var sec, usec uint64
	if len(b) == 16 {
		sec, usec = uint64(order.Uint32(b)), uint64(order.Uint32(b[4:]))
	} else {
		sec, usec = order.Uint64(b), order.Uint64(b[8:])
	}
	b = b[len(b)-8:]
	return Event{
		At:    time.Duration(sec)*time.Second + time.Duration(usec)*time.Microsecond,
		Type:  order.Uint16(b),
		Code:  order.Uint16(b[2:]),
		Value: int32(order.Uint32(b[4:])),
	}
}
