//go:build board

package board_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"powerkeyd/configs/presets"
	"powerkeyd/internal/config"
	"powerkeyd/internal/core/action"
	"powerkeyd/test/board"
	"powerkeyd/test/presettest"
)

// commonPresets are played by every run, and the others under the tag matrix.
var commonPresets = []string{"argon-one", "atxraspi", "mausberry", "nespi", "onoff-shim", "x728"}

func TestPresets(t *testing.T) { playPresets(t, true) }

func playPresets(t *testing.T, common bool) {
	t.Parallel()
	for _, d := range presettest.Devices {
		if slices.Contains(commonPresets, d.Preset) == common {
			t.Run(d.Preset, func(t *testing.T) {
				t.Parallel()
				playPreset(t, d)
			})
		}
	}
}

// playPreset has one boot for a power-off, and one for a restart if the device
// has a way to ask for one or a cut to be spared.
func playPreset(t *testing.T, d presettest.Device) {
	h := bootHAT(t, d)
	running := h.levels(d.Running)

	h.StartDaemon()
	h.setUp()
	h.WriteFile("/etc/powerkeyd/conf.d/60-times.toml", h.scaledTimes())
	h.Run("powerkeyctl reload && echo saved >/root/note")
	h.awaitLines()
	if s, ok := h.signal(action.Nothing); ok {
		h.play(s)
		h.StaysOn(time.Second)
	}
	h.wantSeen("while it runs", running, nil)
	off, _ := h.signal(action.PowerOff)
	h.play(off)
	h.WaitPowerDown()
	cut := h.steps()
	h.wantSeen("after a power-off", running, cut)
	if len(cut) > 0 && !h.CleanAt(cut[0]) || !h.Root.Clean() || h.Root.ReadFile("/root/note") != "saved\n" {
		t.Error("the disk was not safe at the cut")
	}

	restart, ok := h.signal(action.Reboot)
	if !ok && len(cut) == 0 {
		return
	}
	h.SetLine(h.lines[off.Pin], !off.High)
	h.PowerOn()
	h.StartDaemon()
	h.awaitLines()
	if ok {
		h.play(restart)
	} else {
		h.Try("powerkeyctl reboot")
	}
	h.WaitRestart()
	h.wantSeen("after a restart", running, nil)
	h.Never("has the key \"power\"")
}

// hat is a board with a device on its lines.
type hat struct {
	*board.Board
	t      *testing.T
	device presettest.Device
	lines  map[int]int // by pin
	scale  float64     // of the signals' times
}

func bootHAT(t *testing.T, d presettest.Device) *hat {
	h := &hat{t: t, device: d, lines: map[int]int{}, scale: 1}
	spec := board.Spec{DiskRoot: true, I2C: true, Lines: map[int]board.Line{}}
	wire := func(pin int, high bool) {
		if _, wired := h.lines[pin]; !wired && pin != 0 {
			h.lines[pin] = len(h.lines)
			spec.Lines[h.lines[pin]] = board.Line{Name: fmt.Sprint("GPIO", pin), High: high}
		}
	}
	for _, s := range d.Signals {
		wire(s.Pin, !s.High)
	}
	for _, l := range d.Running {
		wire(l.Pin, false)
	}
	wire(d.LED, false)
	for _, u := range presettest.UPSes {
		if u.Preset == d.Preset {
			wire(u.MainsLost.Pin, !u.MainsLost.High)
		}
	}
	// Emulation cannot time a short pulse, and minutes would be wasted.
	if first := d.Signals[0]; first.Max > 0 || first.Min > 5*time.Second {
		h.scale = float64(1500*time.Millisecond) / float64(first.Min)
	}
	// This bus cannot be read, and shows each write. TestUPSBoards has the gauges and the fan.
	spec.Files = map[string]string{"/etc/powerkeyd/conf.d/70-no-chips.toml": "fan.chip = 'none'\n[[supply]]\nname = 'ups'\nchip = 'none'\n"}
	h.Board = board.Boot(t, spec)
	return h
}

// setUp answers setup in a terminal, and gives a signal if it asks for one.
func (h *hat) setUp() {
	const screen = "/tmp/setup"
	setup := h.Spawn(board.Command{Script: "exec powerkeyctl setup --preset " + h.device.Preset, Terminal: screen})
	if info, _ := presets.About(h.device.Preset); info.Test != "" {
		s := h.device.Signals[0]
		h.WaitFile(screen, "It will have no effect")
		h.SetLine(h.lines[s.Pin], s.High)
		h.WaitFile(screen, "Got it")
		h.SetLine(h.lines[s.Pin], !s.High)
	}
	h.WaitFile(screen, "Write it?")
	if changes := h.Changes(); len(changes) > 0 {
		h.t.Fatalf("before the last answer, setup did %q", changes)
	}
	setup.Type("\r")
	h.WaitFile(screen, "Done")
}

func (h *hat) scaled(d time.Duration) time.Duration {
	return time.Duration(float64(d) * h.scale).Round(time.Millisecond)
}

// scaledTimes repeats the preset's pulses and rules, with nothing changed but their times.
func (h *hat) scaledTimes() string {
	cfg, err := config.Parse("", fmt.Appendf(nil, "preset = %q", h.device.Preset))
	if err != nil {
		h.t.Fatal(err)
	}
	if h.scale == 1 {
		return ""
	}
	var file strings.Builder
	for _, b := range cfg.Binds {
		fmt.Fprintf(&file, "[[bind]]\nkeys = [%q]\npulse = [%q, %q]\naction = %q\n",
			b.Keys[0], h.scaled(b.Pulse.Min), h.scaled(b.Pulse.Max), b.Action.Name)
		if b.Action.Deadline > 0 {
			fmt.Fprintf(&file, "deadline = %q\n", b.Action.Deadline)
		}
	}
	for _, w := range slices.DeleteFunc(cfg.When, config.When.OnBattery) {
		fmt.Fprintf(&file, "[[when]]\nkey = %q\nfor = %q\naction = %q\nrebootIfOver = %v\n", w.Key, h.scaled(w.For), w.Action.Name, w.RebootIfOver)
	}
	return file.String()
}

func awaitInput(b *board.Board, pin int) {
	b.Until(fmt.Sprintf(`powerkeyctl devices --json | grep '"name":"GPIO%d",[^}]*"used":true'`, pin))
}

func (h *hat) awaitLines() {
	for _, s := range h.device.Signals {
		awaitInput(h.Board, s.Pin)
	}
	if len(h.device.Running) > 0 {
		awaitOutputs(h.Board)
	} else if len(h.device.Cut) > 0 {
		h.Until("test -S /run/powerkeyd/lines.sock")
	}
	for _, c := range h.levels(h.device.Running) {
		h.awaitChange(c)
	}
	if h.device.LED != 0 {
		h.awaitChange(board.High(h.lines[h.device.LED]))
	}
}

func (h *hat) awaitChange(c board.Change) {
	for deadline := time.Now().Add(board.Patience); !slices.Contains(h.Changes(), c); h.StaysOn(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			h.t.Fatalf("no %q among %q", c, h.Changes())
		}
	}
}

func (h *hat) signal(means action.Name) (presettest.Signal, bool) {
	i := slices.IndexFunc(h.device.Signals, func(s presettest.Signal) bool { return s.Means == means })
	return h.device.Signals[max(i, 0)], i >= 0
}

// play times a pulse by the guest's clock, where it can only come out longer.
func (h *hat) play(s presettest.Signal) {
	h.SetLine(h.lines[s.Pin], s.High)
	if s.Max > 0 {
		h.StaysOn(h.scaled(s.Min) + 200*time.Millisecond)
		h.SetLine(h.lines[s.Pin], !s.High)
	}
}

// levels are the changes that bring these about, as every line starts low.
func (h *hat) levels(levels []presettest.Level) (changes []board.Change) {
	for _, l := range levels {
		if l.High {
			changes = append(changes, board.High(h.lines[l.Pin]))
		}
	}
	return changes
}

func (h *hat) steps() (changes []board.Change) {
	for _, s := range h.device.Cut {
		switch {
		case s.Write != nil:
			changes = append(changes, board.I2CWrite(s.Address, s.Write...))
		case s.High:
			changes = append(changes, board.High(h.lines[s.Pin]))
		default:
			changes = append(changes, board.Low(h.lines[s.Pin]))
		}
	}
	return changes
}

// wantSeen checks all that the device has seen in this boot, but for its LED.
func (h *hat) wantSeen(when string, running, cut []board.Change) {
	h.t.Helper()
	led, lit := h.lines[h.device.LED]
	got := slices.DeleteFunc(h.Changes(), func(c board.Change) bool { return lit && (c == board.High(led) || c == board.Low(led)) })
	if want := slices.Concat(running, cut); !slices.Equal(got, want) {
		h.t.Fatalf("%s, the device has seen %q, want %q; its pins are on the lines %v", when, got, want, h.lines)
	}
}
