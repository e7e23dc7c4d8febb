//go:build board

package board_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

func TestHarnessLines(t *testing.T) {
	t.Parallel()
	const key, lid, mains, free, hold = 0, 1, 2, 3, 4
	b := board.Boot(t, board.Spec{
		NoProduct: true, Disk: true, I2C: true,
		Lines: map[int]board.Line{
			key:   {Driver: board.GPIOKey(board.KeyPower), ActiveLow: true, High: true},
			lid:   {Driver: board.GPIOSwitch(board.SwLid)},
			mains: {Driver: board.GPIOCharger, High: true},
			free:  {Name: "GPIO17"},
			hold:  {Name: "GPIO24"},
		},
		DeviceTree: `reboot-mode { mode-loader = <1>; };`,
		Setup:      "mount -t debugfs none /sys/kernel/debug",
	})
	const online = "/sys/class/power_supply/line2/online"
	if got := b.Run("cat " + online + "; ls /proc/device-tree/reboot-mode"); !strings.HasPrefix(got, "1\nmode-loader\n") {
		t.Errorf("mains and the added node at boot: %q", got)
	}
	b.WaitFile("/sys/kernel/debug/gpio", "GPIO17", "GPIO24")
	b.SetLine(mains, false)
	b.WaitFile(online, "0")

	record := func(node, file string) {
		b.Start("exec <" + node + "; exec dd bs=4096 >" + file)
		b.WaitFile(file)
	}
	nodeOf := func(name string) string {
		return "/dev/input/$(basename /sys/devices/platform/" + name + "/input/*/event*)"
	}
	const lidShut = "\x05\x00\x00\x00\x01\x00\x00\x00"
	record(nodeOf("line0"), "/tmp/key")
	b.SetLine(key, false)
	b.WaitFile("/tmp/key", "\x01\x00\x74\x00\x01")
	b.PulseLine(key, time.Second)
	b.WaitFile("/tmp/key", "\x01\x00\x74\x00\x01", "\x01\x00\x74\x00\x00", "\x01\x00\x74\x00\x01")
	record(nodeOf("line1"), "/tmp/lid")
	b.SetLine(lid, true)
	b.WaitFile("/tmp/lid", lidShut)
	plugged := b.Plug(board.Lid)
	record(plugged.Path, "/tmp/plugged")
	b.Play(plugged.Switch(0, board.SwLid, true))
	b.WaitFile("/tmp/plugged", lidShut)

	b.Run(`cd /sys/class/gpio; n=$(($(cat gpiochip*/base) + 4)); echo $n >export
		echo high >gpio$n/direction
		umount /data
		echo low >gpio$n/direction
		i2ctransfer -y 1 w2@0x1a 0xff 0x01`)
	want := []board.Change{board.High(hold), board.Low(hold), board.I2CWrite(0x1a, 0xff, 0x01)}
	b.WaitChange(want...)
	if !b.CleanAt(board.Low(hold)) {
		t.Error("the disk does not count as clean after it was unmounted")
	}
	if b.CleanAt(board.High(hold)) {
		t.Error("the disk counts as clean while it was mounted")
	}
	if got := b.Changes(); !slices.Equal(got, want) {
		t.Errorf("got the changes %q, want %q", got, want)
	}

	b.SetLine(free, true)
	b.PowerOn()
	got := b.Run("cd /sys/class/gpio; n=$(($(cat gpiochip*/base) + 3)); echo $n >export; cat gpio$n/value " + online)
	if got != "1\n0\n" {
		t.Errorf("the second boot finds the levels %q, want those that were last set", got)
	}
}
