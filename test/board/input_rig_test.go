//go:build board

package board_test

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

const (
	inputConfig = "/etc/powerkeyd/powerkeyd.toml"
	inputProbe  = "./internal/input/testdata/probe"
	milli       = time.Millisecond

	// sleepTwoSeconds suspends until the real-time clock's alarm.
	sleepTwoSeconds = "echo 0 >/sys/class/rtc/rtc0/wakealarm; echo +2 >/sys/class/rtc/rtc0/wakealarm; echo freeze >/sys/power/state"
)

// sharedBoard runs subtests one after another in a single boot. What a subtest
// plugs in or starts is gone before the next.
type sharedBoard struct {
	*board.Board
	current *struct{ testing.TB } // the board's failures go to the running subtest
	parent  *testing.T
}

func bootShared(t *testing.T, spec board.Spec) *sharedBoard {
	t.Helper()
	current := &struct{ testing.TB }{t}
	return &sharedBoard{board.Boot(current, spec), current, t}
}

func (b *sharedBoard) subtest(name string, test func(t *testing.T)) {
	defer func() { b.current.TB = b.parent }()
	b.parent.Run(name, func(t *testing.T) {
		b.current.TB = t
		b.Unread()
		start := len(b.Console())
		t.Cleanup(func() {
			if t.Failed() {
				t.Logf("the console:\n%s", b.Console()[start:])
			}
		})
		test(t)
	})
}

func (b *sharedBoard) plug(spec board.DeviceSpec) *board.Device {
	d := b.Plug(spec)
	b.current.Cleanup(d.Unplug)
	return d
}

func (b *sharedBoard) adopt(p *board.Process) *board.Process {
	b.current.Cleanup(func() {
		p.Signal(syscall.SIGKILL)
		p.Wait()
	})
	return p
}

// other starts another program that reads or grabs the device.
func (b *sharedBoard) other(mode string, d *board.Device) *board.Process {
	p := b.Start("exec probe " + mode + " " + d.Path)
	b.Wait("other: listening")
	return p
}

// stop sends SIGSTOP and waits until it has taken hold of every thread.
func (b *sharedBoard) stop(p *board.Process) {
	p.Signal(syscall.SIGSTOP)
	b.Until(procScript(p, "! grep State task/*/status | grep -v stopped"))
}

func procScript(p *board.Process, script string) string {
	return fmt.Sprintf("cd /proc/%d; %s", p.PID, script)
}
