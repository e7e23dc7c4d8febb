//go:build board

package board_test

import (
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// What the kernel takes from a program under memory pressure is lost with the card.
func TestPowersOffWhenTheCardHasGone(t *testing.T) {
	t.Parallel()
	spec := hatSpec(board.BusyBox)
	spec.DiskRoot = false
	spec.Config = "longPressOnPowerBehavior = 3\n[[gpio]]\nline = 'HOLD'\noutput = 'running'\n"
	spec.Files = nil
	b := board.Boot(t, spec)
	button := b.Plug(board.PowerButton)
	b.Run(`mv /usr/bin/powerkeyd /usr/bin/powerkey-lines /data; ln -s /data/powerkeyd /data/powerkey-lines /usr/bin
		dd if=/dev/zero of=/data/swap bs=1M count=32; mkswap /data/swap; swapon /data/swap; sync`)
	b.StartDaemon()
	awaitOutputs(b)
	b.Until("[ $(awk '/^Locked/ { kB += $2 } END { print kB }' /proc/$(busybox pidof powerkeyd)/smaps) -gt $(($(wc -c </data/powerkeyd) / 1024)) ]")

	const pressure = "for round in 1 2 3; do echo 1G >/sys/fs/cgroup/memory.reclaim || true; done"
	b.Run("mount -t cgroup2 none /sys/fs/cgroup; " + pressure)
	for _, program := range []string{"powerkeyd", "powerkey-lines"} {
		swapped := b.Run("grep VmSwap /proc/$(busybox pidof " + program + ")/status")
		if !strings.HasSuffix(strings.TrimSpace(swapped), " 0 kB") {
			t.Errorf("%s has %s", program, swapped)
		}
	}
	b.Run("swapoff /data/swap; " + pressure) // or the init would die with the card
	b.Run("cd /sys/block/vda/device; basename $(pwd -P) >driver/unbind")

	button.Hold(board.KeyPower, time.Second)
	b.WaitChange(board.Low(holdLine))
	b.WaitPowerDown()
}
