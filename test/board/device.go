package board

import (
	"cmp"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board/wire"
)

// Codes from linux/input-event-codes.h. They are not the product's constants,
// so that a wrong one there fails a test.
const (
	KeyEsc        = 1
	KeyEnter      = 28
	KeyA          = 30
	KeyUp         = 103
	KeyLeft       = 105
	KeyRight      = 106
	KeyDown       = 108
	KeyVolumeDown = 114
	KeyVolumeUp   = 115
	KeyPower      = 116
	KeyProg1      = 148
	KeyProg2      = 149
	BtnLeft       = 0x110
	BtnMode       = 0x13c
	BtnTouch      = 0x14a
	SwLid         = 0
	SwDock        = 5
	AbsX          = 0
	AbsY          = 1
	PropDirect    = 1
)

type (
	// DeviceSpec describes an input device for Board.Plug.
	DeviceSpec = wire.Device
	// Axis is an absolute axis and its range.
	Axis = wire.Axis
	// Event is a raw input event.
	Event = wire.Event
	// Step is one moment of a timeline for Board.Play.
	Step = wire.Step
	// Output is something that a program sent to a motor or a beeper.
	Output = wire.Output
)

// The kinds of Output.
const (
	Uploaded = wire.Uploaded
	Played   = wire.Played
	Stopped  = wire.Stopped
	Erased   = wire.Erased
	Beeped   = wire.Beeped
	Silenced = wire.Silenced
)

// Devices as boards have them.
var (
	PowerButton = DeviceSpec{Name: "pwr_button", Phys: "gpio-keys/input0", Keys: []uint16{KeyPower}}
	VolumeKeys  = DeviceSpec{Name: "volume-keys", Phys: "adc-keys/input0", Keys: []uint16{KeyVolumeDown, KeyVolumeUp}}
	Keyboard    = DeviceSpec{Name: "USB Keyboard", Bus: unix.BUS_USB, Keys: keysUpTo(127), Repeat: true}
	Lid         = DeviceSpec{Name: "Lid Switch", Switches: []uint16{SwLid}}
	Motor       = DeviceSpec{Name: "pwm-vibrator", Motor: true}
	Beeper      = DeviceSpec{Name: "pwm-beeper", Beeper: true}
	Touchscreen = DeviceSpec{
		Name: "touchscreen", Bus: 0x18 /* I2C */, Keys: []uint16{BtnTouch}, Props: []uint16{PropDirect},
		Abs: []Axis{{Code: AbsX, Max: 1279}, {Code: AbsY, Max: 799}}, // a unit to a pixel of Spec.GPU
	}
)

func keysUpTo(last uint16) (keys []uint16) {
	for key := range last {
		keys = append(keys, key+1)
	}
	return keys
}

const (
	tapLength = 100 * time.Millisecond
	// pause follows Tap, Hold and Touch. It outlasts the default multi-press
	// time-out and a dialog's guard, so the next press stands alone.
	pause = 400 * time.Millisecond
)

// Device is a uinput device in the guest.
type Device struct {
	Path string // /dev/input/eventN; empty while evdev is not loaded

	b     *Board
	agent *agent // of the boot that it was plugged into
	id    int
	seen  int // outputs that WaitOutput has passed
}

// Plug creates an input device. A running daemon learns of it a moment later:
// wait for its log line before pressing anything.
func (b *Board) Plug(spec DeviceSpec) *Device {
	b.t.Helper()
	reply := b.ask("plug "+spec.Name, wire.Request{Op: wire.Plug, Device: spec})
	return &Device{Path: string(reply.Data), b: b, agent: b.agent, id: reply.Device}
}

// Play performs the steps in time order, timed inside the guest. No gap is
// shorter than asked; a busy host can make one longer. It returns when each
// step began on the guest's CLOCK_MONOTONIC, or nil if the board went down first.
//
//	b.Play(power.Down(0, board.KeyPower), volume.Down(50*ms, board.KeyVolumeUp),
//		power.Up(300*ms, board.KeyPower), volume.Up(300*ms, board.KeyVolumeUp))
func (b *Board) Play(steps ...Step) []time.Duration {
	b.t.Helper()
	steps = slices.Clone(steps)
	slices.SortStableFunc(steps, func(x, y Step) int { return cmp.Compare(x.At, y.At) })
	reply, _ := b.risk("play", wire.Request{Op: wire.Play, Steps: steps}, steps[len(steps)-1].At)
	return reply.Times
}

// Packet is the step that sends events and a closing SYN_REPORT.
func (d *Device) Packet(at time.Duration, events ...Event) Step {
	d.b.t.Helper()
	if d.agent != d.b.agent {
		d.b.t.Fatal("board: this device belongs to an earlier boot; plug a new one")
	}
	return Step{At: at, Device: d.id, Events: append(slices.Clone(events), Event{Type: unix.EV_SYN})}
}

// Down is the step that presses a key.
func (d *Device) Down(at time.Duration, key uint16) Step {
	return d.Packet(at, Event{Type: unix.EV_KEY, Code: key, Value: 1})
}

// Up is the step that releases a key.
func (d *Device) Up(at time.Duration, key uint16) Step {
	return d.Packet(at, Event{Type: unix.EV_KEY, Code: key})
}

// Switch is the step that sets a switch. On is a shut lid.
func (d *Device) Switch(at time.Duration, code uint16, on bool) Step {
	return d.Packet(at, Event{Type: unix.EV_SW, Code: code, Value: bit(on)})
}

func bit(on bool) int32 {
	if on {
		return 1
	}
	return 0
}

// UnplugAt is the step that removes the device.
func (d *Device) UnplugAt(at time.Duration) Step {
	step := d.Packet(at)
	step.Unplug = true
	return step
}

// Unplug removes the device.
func (d *Device) Unplug() {
	d.b.t.Helper()
	d.b.Play(d.UnplugAt(0))
}

// Press puts a key down and leaves it there.
func (d *Device) Press(key uint16) {
	d.b.t.Helper()
	d.b.Play(d.Down(0, key))
}

// Release lets a key up, then pauses for 400 ms.
func (d *Device) Release(key uint16) {
	d.b.t.Helper()
	d.b.Play(d.Up(0, key), Step{At: pause})
}

// Hold presses a key for the given time, then pauses for 400 ms.
func (d *Device) Hold(key uint16, length time.Duration) {
	d.b.t.Helper()
	d.b.Play(d.Down(0, key), d.Up(length, key), Step{At: length + pause})
}

// Tap is a Hold of 100 ms.
func (d *Device) Tap(key uint16) {
	d.b.t.Helper()
	d.Hold(key, tapLength)
}

// Touch taps a point of a Touchscreen.
func (d *Device) Touch(x, y int32) {
	d.b.t.Helper()
	down := d.Packet(0,
		Event{Type: unix.EV_ABS, Code: AbsX, Value: x},
		Event{Type: unix.EV_ABS, Code: AbsY, Value: y},
		Event{Type: unix.EV_KEY, Code: BtnTouch, Value: 1})
	d.b.Play(down, d.Up(tapLength, BtnTouch), Step{At: tapLength + pause})
}

// Outputs returns all that a Motor or Beeper has been sent, also once the board is down.
func (d *Device) Outputs() []Output {
	d.agent.mu.Lock()
	defer d.agent.mu.Unlock()
	return slices.Clone(d.agent.outputs[d.id])
}

// WaitOutput returns the first output of a kind after the one it last returned.
func (d *Device) WaitOutput(kind wire.OutputKind) (out Output) {
	d.b.t.Helper()
	d.b.check("wait until a device has "+string(kind), d.agent.until(Patience, func() bool {
		for _, out = range d.agent.outputs[d.id][d.seen:] {
			d.seen++
			if out.Kind == kind {
				return true
			}
		}
		return false
	}))
	return out
}
