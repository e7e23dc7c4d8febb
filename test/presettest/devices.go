// Package presettest describes the cases and HATs that have a preset, for the tests
// that play them: here in virtual time, and in test/board on emulated boards.
//
// The facts come from the sources that each preset names, never from the preset,
// so that a mistake in one shows against the other. Pins are BCM numbers.
package presettest

import (
	"time"

	"powerkeyd/internal/core/action"
)

// Device is one case or HAT, as its pins show it.
type Device struct {
	Preset  string
	Signals []Signal // what it tells the board
	Running []Level  // what it needs of the board until the cut
	Cut     []Step   // and then, in order
	LED     int      // lit while high; 0 for none
}

// Level is a pin's state.
type Level struct {
	Pin  int
	High bool
}

// Signal is a level that an input leaves its rest for.
type Signal struct {
	Level
	Min, Max time.Duration // with no Max, it lasts at least Min and may stay
	Means    action.Name   // action.Nothing if it is for something else

	TooShort  time.Duration // the longest that the source ignores, if it says
	CutsAfter time.Duration // the device then cuts the power, whatever the board does
	AtBoot    bool          // it counts if it is there already when the board has booted
	Powers    bool          // at rest it keeps the board on, or starts it, whatever the board does
}

// Step is a change of level, or else a write on I2C bus 1.
type Step struct {
	Level
	Min, Max time.Duration // since the step before

	Address byte
	Write   []byte
}

const ms = time.Millisecond

func high(pin int) Level { return Level{pin, true} }
func low(pin int) Level  { return Level{pin, false} }

// The sources act on an edge or poll each second, so they give no length for a
// switch or a button. These are what a hand does.
const (
	flick = 200 * ms
	tap   = 50 * ms
)

func button(l Level) Signal { return Signal{Level: l, Min: flick, Means: action.PowerOff} }
func latch(l Level) Signal  { return Signal{Level: l, Min: flick, Means: action.PowerOff, AtBoot: true} }
func reset(l Level) Signal {
	return Signal{Level: l, Min: tap, Max: 3 * time.Second, Means: action.Reboot}
}

func powering(s Signal) Signal {
	s.Powers = true
	return s
}

func holding(preset string, pin int, signals ...Signal) Device {
	return Device{Preset: preset, Signals: signals, Running: []Level{high(pin)}, Cut: []Step{{Level: low(pin)}}}
}

func cutting(preset string, cut Level, signals ...Signal) Device {
	return Device{Preset: preset, Signals: signals, Running: []Level{{cut.Pin, !cut.High}}, Cut: []Step{{Level: cut}}}
}

func lit(pin int, d Device) Device {
	d.LED = pin
	return d
}

func argon(preset string, write ...byte) Device {
	return Device{Preset: preset, Cut: []Step{{Address: 0x1a, Write: write}}, Signals: []Signal{
		{Level: high(4), Min: 20 * ms, Max: 30 * ms, Means: action.Reboot, TooShort: 10 * ms},
		{Level: high(4), Min: 40 * ms, Max: 50 * ms, Means: action.PowerOff, CutsAfter: 10 * time.Second},
		{Level: high(4), Min: 60 * ms, Max: 70 * ms, Means: action.Nothing},
	}}
}

// shortOrLong is ATXRaspi's protocol, which Geekworm's boards share.
func shortOrLong(pin int) []Signal {
	return []Signal{
		{Level: high(pin), Min: 200 * ms, Max: 600 * ms, Means: action.Reboot, TooShort: 199 * ms},
		{Level: high(pin), Min: 620 * ms, Means: action.PowerOff},
	}
}

// geekworm's scripts press the button from software for 4 s; the X728's also for 2 or 3.
func geekworm(preset string, signal, boot, press int, shortest time.Duration) Device {
	return Device{
		Preset: preset, Signals: shortOrLong(signal), Running: []Level{high(boot), low(press)},
		Cut: []Step{{Level: high(press)}, {Level: low(press), Min: shortest, Max: 4 * time.Second}, {Level: low(boot)}},
	}
}

// Devices has a row for every preset with a button or a switch.
var Devices = []Device{
	argon("argon-one", 0xff),
	argon("argon-one-v3", 0x86, 1),
	holding("atxraspi", 8, shortOrLong(7)...),
	holding("carpihat", 25, Signal{
		Level: low(12), Min: 11 * time.Second, Means: action.PowerOff, TooShort: 9900 * ms, AtBoot: true, Powers: true,
	}),
	holding("gpi", 27, powering(latch(low(26)))),
	// Its script tells a switch that is off at boot from a missing case by a second pin.
	lit(4, Device{Preset: "kintaro", Signals: []Signal{powering(button(high(3))), reset(low(2))}}),
	holding("mausberry", 24, latch(high(23))),
	geekworm("naspi", 4, 17, 27, 4*time.Second),
	lit(14, holding("nespi", 4, powering(latch(low(3))), reset(low(2)))),
	cutting("onoff-shim", low(4), Signal{Level: low(17), Min: 1100 * ms, Means: action.PowerOff, TooShort: 900 * ms}),
	cutting("pi-desktop", high(6), button(high(13))),
	lit(4, Device{Preset: "pin356", Signals: []Signal{button(low(3)), reset(low(2))}}),
	{Preset: "pin56", Signals: []Signal{button(low(3))}},
	cutting("pironman", high(26), Signal{Level: low(16), Min: 2100 * ms, Means: action.PowerOff, TooShort: 1900 * ms}),
	cutting("power-hat", high(18), button(low(17))),
	holding("powerblock", 17, latch(high(18))),
	{Preset: "x120x", Signals: []Signal{
		{Level: low(6), Min: 121 * time.Second, Means: action.PowerOff, TooShort: 119 * time.Second, AtBoot: true, Powers: true},
	}},
	geekworm("x708", 5, 12, 13, 4*time.Second),
	geekworm("x728", 5, 12, 26, 2*time.Second),
	geekworm("x728-v1", 5, 12, 13, 4*time.Second),
	geekworm("x735", 5, 12, 20, 4*time.Second),
}
