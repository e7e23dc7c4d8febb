//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
	"powerkeyd/test/presettest"
)

func TestOtherUPSBoards(t *testing.T) { playUPSes(t, false) }

// TestAKernelDriverHasTheChip binds sbs-battery, as Debian's kernels have no max17040.
// The 32-bit board also tries the layout of the bus's messages there.
func TestAKernelDriverHasTheChip(t *testing.T) {
	t.Parallel()
	b := bootWithBus(t, board.Spec{
		Machine: board.ARM32, Modules: []string{"i2c_dev", "sbs_battery"},
		Config: "[[supply]]\nname = 'ups'\nchip = 'max17040'\n",
	})
	setRegisters(b, 0x36, presettest.Registers{
		0x02: {0xc8, 0}, 0x04: {90, 0}, // as a MAX17040
		0x09: {0xd8, 0x0e}, 0x0a: {0, 0xff}, 0x0d: {77, 0}, 0x16: {0xc0, 0}, // as a smart battery
	})
	b.StartDaemon()
	awaitStatus(b, "ups: 90%, 4.00 V")
	b.Run("echo sbs-battery 0x36 >/sys/bus/i2c/devices/i2c-1/new_device")
	awaitStatus(b, "ups: 77%, 3.80 V, discharging")
	wantExit(t, b, board.Command{Script: "powerkeyctl status | grep -c ^supply"}, 0, "1")
}
