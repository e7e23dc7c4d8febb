//go:build board

package board_test

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"powerkeyd/test/board"
)

func gpioInput(line, key string) string {
	return fmt.Sprintf("[[gpio]]\nline = %q\nkey = %q\nactive = 'high'\n", line, key)
}

// TestWatcherLinesAndStates runs on 32-bit ARM, where the kernel's structures and
// bitmaps are the likelier to be laid out wrongly.
func TestWatcherLinesAndStates(t *testing.T) {
	t.Parallel()
	const button, latch, spare, owned = 0, 1, 2, 4
	b := &watcherBoard{sharedBoard: bootShared(t, board.Spec{
		Machine: board.ARM32, NoProduct: true, Programs: []string{inputProbe},
		Lines: map[int]board.Line{
			button: {Name: "GPIO17", High: true}, latch: {Name: "GPIO4", High: true}, spare: {Name: "GPIO5"},
			owned: {Name: "GPIO6", Driver: board.GPIOCharger},
		},
	})}
	b.ruleStates()
	const (
		// This also shows that a rule that lists devices leaves the lines in.
		base      = "[[device]]\nname = 'pwr_button'\n[[gpio]]\nline = 'GPIO17'\nkey = 'power'\n"
		latchRule = "[[when]]\nkey = 'prog1'\nfor = '1s'\naction = 'poweroff'\n"
	)
	start := func(config string, want ...string) {
		b.plug(board.PowerButton)
		b.watch(base + config)
		b.expect(append([]string{"added on pwr_button", "added on GPIO17"}, want...)...)
	}

	b.subtest("edges, states, and a reload in mid-press", func(t *testing.T) {
		start(gpioInput("gpiochip0:1", "prog1"), "added on gpiochip0:1", "held prog1")
		b.SetLine(button, false)
		down := b.expect("down power on GPIO17")
		b.reload(base + gpioInput("gpiochip0:1", "prog1") + latchRule)
		b.expect("key is prog1 true")

		// The time is the kernel's, not that of the reading.
		b.stop(b.probe)
		b.SetLine(button, true)
		b.Play(board.Step{At: 300 * milli})
		thawed := b.Play(b.probe.SignalAt(0, syscall.SIGCONT))
		if up := b.expect("up power"); up[0] <= down[0] || up[0] >= thawed[0] {
			t.Errorf("down at %v and up at %v, but read after %v", down, up, thawed)
		}

		b.Run(sleepTwoSeconds)
		b.expect("resumed", "lost on gpiochip0:1", "held prog1", "key is prog1 true")
		b.reload(base)
		b.expect("removed on gpiochip0:1")
	})

	b.subtest("an overflow", func(*testing.T) {
		start(gpioInput("GPIO4", "prog1")+latchRule, "added on GPIO4", "held prog1", "key is prog1 true")
		b.stop(b.probe)
		for i := range 301 {
			b.SetLine(latch, i%2 == 1)
			b.Play(board.Step{At: milli}) // the guest takes the interrupt
		}
		b.probe.Signal(syscall.SIGCONT)
		b.expect("lost on GPIO4", "key is prog1 false")
		b.SetLine(latch, true)
		b.expect("down prog1")
	})

	b.subtest("lines that are busy, unknown or named twice do not stop the rest", func(t *testing.T) {
		rival := b.Start("exec probe drive GPIO5")
		b.Wait("other: driving")
		b.WaitChange(board.High(spare))
		const prefix = "warning [[gpio]] line = "
		start(gpioInput("GPIO5", "f1")+gpioInput("GPIO6", "f2")+gpioInput("GPOI17", "f3")+
			gpioInput("GPIO4", "f4")+"[[gpio]]\nline = 'gpiochip0:1'\noutput = 'led'\n",
			prefix+`"GPIO5" is not read: gpiochip0:2 is in use by "powerkeyd"`,
			prefix+`"GPIO6" is not read: gpiochip0:4 is in use by "line4"`,
			prefix+`"GPOI17" is not read: no such GPIO line "GPOI17"; did you mean "GPIO17"?`,
			prefix+`"GPIO4" is not read: "GPIO4" and "gpiochip0:1" are the same line`)
		got := b.Run("probe survey " + inputConfig)
		if !strings.Contains(got, "GPIO17 gpiochip0:0 true\n") || !strings.Contains(got, "GPIO6 gpiochip0:4 false\n") {
			t.Errorf("the survey:\n%s", got)
		}
		rival.Signal(syscall.SIGKILL)
		rival.Wait()
		b.Wait("change: added on GPIO5")
		if n := strings.Count(b.Console(), `"GPIO6" is not read`); n != 1 {
			t.Errorf("warned %d times", n)
		}
	})

	b.subtest("a chip that appears late", func(*testing.T) {
		b.plug(board.PowerButton)
		b.Run("mv /dev/gpiochip0 /dev/away")
		b.watch(base)
		b.expect("added on pwr_button", `warning [[gpio]] line = "GPIO17" is not read: no such GPIO line`)
		b.Run("mv /dev/away /dev/gpiochip0")
		b.expect("added on GPIO17")
	})
}
