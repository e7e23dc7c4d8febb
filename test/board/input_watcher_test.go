//go:build board

package board_test

import (
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// watcherBoard drives the input package alone, through its probe.
type watcherBoard struct {
	*sharedBoard
	probe *board.Process
	seen  int // how much of the console expect has accounted for
}

var probeLine = regexp.MustCompile(`(?m)^(?:change: (.*?) ?@(\d+)|(other: \w+ [01]))\r?$`)

func (b *watcherBoard) watch(config string) {
	b.WriteFile(inputConfig, config)
	b.seen = len(b.Console())
	b.probe = b.adopt(b.Start("exec probe watch " + inputConfig))
	b.Wait("probe: watching")
}

func (b *watcherBoard) ask(signal syscall.Signal) {
	b.probe.Signal(signal)
	b.Wait("probe: applied")
}

func (b *watcherBoard) reload(config string) {
	b.WriteFile(inputConfig, config)
	b.ask(syscall.SIGHUP)
}

// expect wants exactly these lines since the last call, each by its beginning.
// It returns their times.
func (b *watcherBoard) expect(want ...string) (times []time.Duration) {
	t := b.current
	t.Helper()
	var lines [][]string
	for patient := b.Patient(); len(lines) < len(want) && patient(); time.Sleep(10 * milli) {
		lines = probeLine.FindAllStringSubmatch(b.Console()[b.seen:], -1)
	}
	b.Unread()
	console := b.Console()
	lines, b.seen = probeLine.FindAllStringSubmatch(console[b.seen:], -1), len(console)
	for i, line := range lines {
		if i >= len(want) || !strings.HasPrefix(line[1]+line[3], want[i]) {
			t.Fatalf("line %d is %q; want %q", i+1, line[0], want)
		}
		at, _ := time.ParseDuration(line[2] + "ns")
		times = append(times, at)
	}
	if len(lines) < len(want) {
		t.Fatalf("got %d lines; want %q", len(lines), want)
	}
	return times
}

func (b *watcherBoard) tap(d *board.Device, key uint16) []time.Duration {
	return b.Play(d.Down(0, key), d.Up(30*milli, key))
}

// TestWatcher runs on 32-bit ARM, where an event has 16 bytes; the daemon's
// tests cover the 24 of arm64.
func TestWatcher(t *testing.T) {
	t.Parallel()
	b := &watcherBoard{sharedBoard: bootShared(t, board.Spec{
		Machine: board.ARM32, NoProduct: true, Programs: []string{inputProbe},
		Setup: "echo gpio-keys >/sys/bus/platform/drivers/gpio-keys/unbind; rm -rf /dev/input",
	})}
	const (
		power, enter = board.KeyPower, board.KeyEnter
		noDevice     = `warning no device in /dev/input has the key "power"`
	)

	b.subtest("directory appears, goes and comes again", func(t *testing.T) {
		b.Run("[ ! -e /dev/input ]")
		b.watch("")
		b.expect(noDevice)
		for range 2 {
			button := b.Plug(board.PowerButton)
			b.expect("added on pwr_button")
			sent := b.tap(button, power)
			if at := b.expect("down power", "up power"); at[0] < sent[0] || at[0] > sent[1] || at[1] < sent[1] {
				t.Errorf("sent at %v, but stamped %v", sent, at)
			}
			b.Play(board.Step{At: 1100 * milli}) // the warning is forgotten
			button.Unplug()
			b.expect("removed on pwr_button", noDevice)
			b.Run("[ ! -e /dev/input ]")
		}
	})

	b.subtest("a device describes itself", func(t *testing.T) {
		got := b.Run("probe info " + b.plug(board.Touchscreen).Path)
		if want := "touchscreen [btn_touch] direct true abs true y 0 799\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})

	b.subtest("a link appears after its node", func(*testing.T) {
		button := b.plug(board.PowerButton)
		b.watch("[[device]]\npath = '/dev/input/by-path/*-keys-event'")
		b.expect("warning no device matches [[device]] path", "warning no device in use")
		b.Run("mkdir /dev/input/by-path; ln -s ../$(basename " + button.Path + ") /dev/input/by-path/platform-keys-event")
		b.expect("added on pwr_button")
		b.Run("rm -r /dev/input/by-path")
		b.Wait("change: removed")
	})

	b.subtest("permissions are mended later", func(*testing.T) {
		button := b.plug(board.PowerButton)
		b.WriteFile(inputConfig, "")
		b.seen = len(b.Console())
		b.adopt(b.Spawn(board.Command{Script: "exec probe watch " + inputConfig, UID: 1000}))
		b.expect("warning no permission to read " + button.Path + "; run powerkeyd as root, or add its user to the group input")
		b.Run("chmod 644 " + button.Path)
		b.expect("added on pwr_button")
	})

	b.subtest("the grab waits for a key held at start", func(*testing.T) {
		button := b.plug(board.PowerButton)
		b.adopt(b.other("read", button))
		button.Press(power)
		b.Wait("other: power 1")
		b.watch("")
		b.expect("added", "held power")
		b.Play(button.Up(0, power))
		b.Wait("other: power 0")
		b.ask(syscall.SIGUSR2) // once it has answered, it has seen the release
		b.seen = len(b.Console())
		b.tap(button, power)
		b.expect("down power", "up power")
	})

	b.subtest("a foreign grab in mid-press", func(*testing.T) {
		button := b.plug(board.PowerButton)
		b.watch("[[device]]\nname = '*'\ngrab = false")
		button.Press(power)
		b.expect("added", "down power")
		b.adopt(b.other("grab", button))
		b.Play(button.Up(0, power))
		b.expect("other: power 0")
		b.probe.Signal(syscall.SIGUSR2) // any wake-up, such as a hold's threshold
		b.expect("lost on pwr_button", `warning another program has grabbed "pwr_button"`)
	})

	b.subtest("steering", func(*testing.T) {
		b.plug(board.PowerButton)
		keyboard := b.plug(board.Keyboard)
		b.adopt(b.other("read", keyboard))
		for _, config := range []string{"", "[[device]]\nname = 'pwr_button'"} {
			if config == "" {
				b.watch(config)
				b.expect("added on pwr_button", "added on USB Keyboard")
			} else {
				b.reload(config)
				b.expect("removed on USB Keyboard")
			}
			// A key that we never deliver holds the grab up too.
			keyboard.Press(board.KeyA)
			b.expect("other: a 1")
			b.ask(syscall.SIGUSR1)
			keyboard.Release(board.KeyA)
			b.expect("other: a 0")
			b.ask(syscall.SIGUSR1)
			b.tap(keyboard, board.KeyA)
			keyboard.Press(enter)
			b.expect("down enter on USB Keyboard")
			b.ask(syscall.SIGUSR2)
			b.Play(keyboard.Up(400*milli, enter))
			b.expect("up enter")
			b.Never("other: enter 2")
			b.ask(syscall.SIGUSR2)
			b.tap(keyboard, board.KeyEsc)
			b.expect("other: esc 1", "other: esc 0")
		}
	})

	b.subtest("reload in mid-press", func(*testing.T) {
		const prog1, prog2 = board.KeyProg1, board.KeyProg2
		pad := b.plug(board.DeviceSpec{Name: "pad", Keys: []uint16{power, prog1, prog2}})
		b.watch("[[bind]]\nkeys = ['prog1']\naction = 'mute'")
		b.Play(pad.Down(0, prog2), pad.Down(0, prog1))
		b.expect("added", "down prog1")
		b.reload("[[bind]]\nkeys = ['prog2']\naction = 'mute'")
		b.expect("held prog2")
		b.Play(pad.Up(0, prog1), pad.Up(0, prog2))
		b.expect("up prog1", "up prog2")
		b.tap(pad, prog1)
		pad.Press(power)
		b.expect("down power")
		b.reload("[[device]]\nname = 'pad'\ntapOnly = true")
		b.expect("removed", "added", "held power")
	})

	b.subtest("a stalled reader", func(t *testing.T) {
		button, volume := b.plug(board.PowerButton), b.Plug(board.VolumeKeys)
		b.watch("")
		b.expect("added", "added")

		b.stop(b.probe)
		b.Play(volume.Down(0, board.KeyVolumeUp), button.Down(milli, power), button.Up(2*milli, power), volume.Up(3*milli, board.KeyVolumeUp))
		b.probe.Signal(syscall.SIGCONT)
		b.expect("down volumeup", "down power", "up power", "up volumeup")

		b.Play(button.Down(0, power), volume.Down(0, board.KeyVolumeUp))
		b.expect("down power", "down volumeup")
		b.stop(b.probe)
		flood := []board.Step{volume.UnplugAt(0)}
		for range 100 {
			flood = append(flood, button.Up(0, power), button.Down(0, power))
		}
		began := b.Play(flood...)[0]
		b.probe.Signal(syscall.SIGCONT)
		if at := b.expect("lost on pwr_button", "removed on volume-keys", "held power"); at[1] > began {
			t.Errorf("the doubt is dated %v, after it began at %v", at[1], began)
		}
	})

	b.subtest("resume", func(*testing.T) {
		button := b.plug(board.PowerButton)
		b.watch("")
		b.Run("date -s '2031-01-01 00:00:00'")
		b.expect("added")
		b.Run(sleepTwoSeconds)
		b.expect("resumed") // with no key to prompt it

		// Stopped, the reader finds the press queued, as it would a waking one.
		button.Press(power)
		b.expect("down power")
		b.stop(b.probe)
		b.Run(sleepTwoSeconds)
		button.Press(power)
		b.probe.Signal(syscall.SIGCONT)
		b.expect("revoked power", "resumed", "down power", "held power")
		button.Release(power)
		b.expect("up power")
		b.tap(button, power)
		b.expect("down power", "up power")
	})
}
