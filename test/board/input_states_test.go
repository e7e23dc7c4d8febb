//go:build board

package board_test

import (
	"fmt"
	"syscall"
	"testing"

	"powerkeyd/test/board"
)

// ruleStates covers the keys and switches of rules.
func (b *watcherBoard) ruleStates() {
	const (
		power, latch, lid, dock = board.KeyPower, board.KeyProg1, board.SwLid, board.SwDock

		base      = "[[device]]\nname = 'gpio-keys'\nignore = true\n"
		lidRule   = "[[when]]\nswitch = 'lid'\nfor = '1s'\naction = 'suspend'\n"
		latchRule = "[[when]]\nkey = 'prog1'\nfor = '1s'\naction = 'poweroff'\n"
	)
	laptop := board.DeviceSpec{
		Name: "laptop", Keys: []uint16{board.KeyEnter, 103, 108, power, latch}, Switches: []uint16{lid, dock},
	}

	b.subtest("the device tree tells the kernel's debounce", func(t *testing.T) {
		got := b.Run("probe driver /dev/input/$(basename /sys/devices/platform/gpio-keys/input/*/event*)") +
			b.Run("probe driver "+b.plug(laptop).Path)
		if want := "switches [] debounced 5ms press only false\nswitches [lid dock] debounced 0s press only false\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})

	b.subtest("at start, at a reload and at resume", func(*testing.T) {
		d := b.plug(laptop)
		b.Play(d.Switch(0, lid, true))
		b.watch(base + lidRule)
		b.expect("added on laptop", "switch is lid true")
		b.Play(d.Switch(0, dock, true), d.Down(0, latch), d.Switch(0, lid, false))
		b.expect("switched lid false")

		b.reload(base + lidRule + latchRule)
		b.expect("held prog1", "key is prog1 true")
		b.Play(d.Up(0, latch))
		b.expect("up prog1")

		b.reload(base + latchRule)
		b.Play(d.Switch(0, lid, true))
		b.reload(base + lidRule + latchRule)
		b.expect("switch is lid true")

		b.Run(sleepTwoSeconds)
		b.expect("resumed", "key is prog1 false", "switch is lid true")
	})

	b.subtest("a lid alone, plugged in late", func(*testing.T) {
		b.plug(board.PowerButton)
		b.watch(base + lidRule)
		b.expect("added", "warning no device in use has these keys or switches of a [[when]]: lid")
		d := b.Plug(board.Lid)
		b.expect("added", "switch is lid false")
		b.Play(d.Switch(0, lid, true), d.UnplugAt(300*milli))
		b.expect("switched lid true", "removed")
	})

	// The overflow comes second: once thawed, the watcher wakes by itself for a while.
	b.subtest("after a foreign grab and an overflow", func(*testing.T) {
		d := b.plug(laptop)
		b.watch(base + lidRule + latchRule)
		b.expect("added", "key is prog1 false", "switch is lid false")
		thief := b.other("grab", d)
		b.Play(d.Switch(0, lid, true))
		b.expect("other: lid 1")
		thief.Signal(syscall.SIGKILL)
		thief.Wait()
		b.ask(syscall.SIGUSR2) // any wake-up, as a rule's deadline is
		b.expect("lost", "key is prog1 false", "switch is lid true")

		b.stop(b.probe)
		var flood []board.Step
		for i := range 201 {
			flood = append(flood, d.Switch(0, lid, i%2 == 1))
		}
		b.Play(flood...)
		b.probe.Signal(syscall.SIGCONT)
		b.expect("lost", "key is prog1 false", "switch is lid false")
	})

	b.subtest("others keep the lid, also during a dialog", func(*testing.T) {
		d := b.plug(laptop)
		b.adopt(b.other("read", d))
		b.watch(base + latchRule)
		b.expect("added", "key is prog1 false")
		b.ask(syscall.SIGUSR1)
		b.Play(d.Switch(0, lid, true))
		b.expect("other: lid 1")
	})

	b.subtest("a reload leaves other devices alone", func(t *testing.T) {
		button := b.plug(board.PowerButton)
		b.adopt(b.other("read", button))
		b.watch(base)
		b.expect("added on pwr_button")
		b.plug(board.Lid)
		button.Press(power)
		b.expect("down power")
		descriptors := fmt.Sprintf("ls -l /proc/%d/fd | grep -o '[0-9]* -> %s$'", b.probe.PID, button.Path)
		before := b.Until(descriptors + " >/tmp/fds; [ $(wc -l </tmp/fds) = 2 ] && cat /tmp/fds")
		b.reload(base)
		b.reload(base + lidRule)
		b.expect("added", "switch is lid false")
		button.Release(power)
		b.expect("up power") // and the other reader still hears nothing
		if after := b.Run(descriptors); after != before {
			t.Errorf("the button was opened again: %q, then %q", before, after)
		}
	})
}
