//go:build board && matrix

package board_test

import (
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

func TestAStormElsewhereLosesNoHold(t *testing.T) {
	t.Parallel()
	b := bootShared(t, board.Spec{Config: `
longPressOnPowerBehavior = 2
[menu]
timeout = "1m"
[[bind]]
keys = ["prog1"]
hold = "10s"
action = "reboot"
`})
	button := b.Plug(board.PowerButton)
	wire := b.Plug(board.DeviceSpec{Name: "loose wire", Keys: []uint16{board.KeyProg1}})
	daemon := b.StartDaemon()
	b.Wait(`device added: "loose wire"`)
	b.Start("for i in $(seq 70); do powerkeyctl watch >/dev/null 2>&1 & done; wait")
	b.Until(`powerkeyctl status --json | grep '"clients":71,'`)
	overflowTheKernelsQueue := func() {
		var storm []board.Step
		for range 200 {
			storm = append(storm, wire.Down(0, board.KeyProg1), wire.Up(0, board.KeyProg1))
		}
		b.stop(daemon)
		b.Play(storm...)
		daemon.Signal(syscall.SIGCONT)
	}

	button.Press(board.KeyPower)
	overflowTheKernelsQueue()
	b.Wait("confirm: Power off?")
	button.Release(board.KeyPower)
	overflowTheKernelsQueue()
	b.StaysOn(time.Second)
	button.Tap(board.KeyPower)
	b.WaitPowerDown()
}
