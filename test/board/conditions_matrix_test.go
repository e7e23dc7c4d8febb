//go:build board && matrix

package board_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// TestLidUnderSystemd has a real gpio-keys lid, for which logind would power off.
func TestLidUnderSystemd(t *testing.T) {
	t.Parallel()
	const lid = 1
	b := board.Boot(t, board.Spec{
		Init:  board.Systemd,
		Lines: map[int]board.Line{lid: {Driver: board.GPIOSwitch(board.SwLid)}},
		Config: "[[when]]\nswitch = \"lid\"\nfor = \"1h\"\naction = \"reboot\"\n" +
			"[[when]]\nswitch = \"lid\"\nmains = true\nrun = [\"true\"]\n",
		Files: map[string]string{"/etc/systemd/logind.conf.d/lid.conf": "[Login]\nHandleLidSwitch=poweroff\nHoldoffTimeoutSec=0\n"},
	})
	b.StartDaemon()
	b.Until("systemd-inhibit --list | grep -q handle-lid-switch")
	b.SetLine(lid, true)
	b.Wait("when lid shut for 1h: reboot in")
	left := func() (ms int) {
		_, rest, _ := strings.Cut(b.Run("powerkeyctl status --json"), `"timeoutMs":`)
		if _, err := fmt.Sscanf(strings.TrimSpace(rest), "%d", &ms); err != nil {
			t.Fatalf("the count is not running: %s", rest)
		}
		return ms
	}
	b.StaysOn(3 * time.Second)
	before := left()
	b.Run("sed -i '1i debounce = \"30ms\"' /etc/powerkeyd/powerkeyd.toml; powerkeyctl reload")
	b.Run("echo +2 >/sys/class/rtc/rtc0/wakealarm; echo freeze >/sys/power/state")
	b.Wait("resumed from suspend")
	b.StaysOn(3 * time.Second)
	if after := left(); after > before-3000 {
		t.Errorf("the count had %d ms left, and has %d ms after a reload and a suspend", before, after)
	}
	b.Never("called off")
	b.Try("sed -i s/1h/1s/ /etc/powerkeyd/powerkeyd.toml; powerkeyctl reload")
	b.WaitRestart()
	b.Wait("asked by lid shut for 1s")
}

// TestPrinterThatMustFinish runs the manual's case, with files in place of a
// battery and a zone, as the kernel can emulate neither.
func TestPrinterThatMustFinish(t *testing.T) {
	t.Parallel()
	const heading, zone, gauge = "A 3D printer that must finish", "/sys/class/thermal/thermal_zone0", "/sys/class/power_supply/gauge"
	rules := strings.Replace(manualBlock(t, heading, "toml"), `"30s"`, `"1s"`, 1) + "[[when]]\nbatteryBelow = 10\naction = \"poweroff\"\n"
	b := board.Boot(t, board.Spec{
		Config: "longPressOnPowerBehavior = 2\n" + rules,
		Files:  map[string]string{"/usr/local/bin/printer-idle": manualBlock(t, heading, "sh")},
		Setup:  "mount -t tmpfs none /sys/class/thermal; mount -t tmpfs none /sys/class/power_supply",
	})
	start := func() *board.Device {
		b.Run("echo 12 >/run/printing")
		button := b.Plug(board.DeviceSpec{Name: "switches", Keys: []uint16{board.KeyPower, board.KeyProg1}})
		b.StartDaemon()
		return button
	}
	b.Run("mkdir " + gauge + "; cd " + gauge + "; echo Battery >type; echo Discharging >status; mkfifo capacity")
	button := start()
	b.WaitAll("the battery cannot be read", "no matching thermal zone was found")
	b.Play(button.Down(0, board.KeyProg1))
	b.Wait("refused: poweroff (userrequested): printing, 12 min left")
	// Neither the gauge that gives nothing nor the rule that keeps asking is in the key's way.
	button.Hold(board.KeyPower, time.Second)
	b.Wait("confirm: Power off?")
	b.Run("echo 11 >/run/printing")
	b.Wait("printing, 11 min left")
	wantOnConsole(t, b, 1, "12 min left")
	b.Try("rm /run/printing")
	b.WaitPowerDown()

	// A zone that appears later, and heat that no guard stops.
	b.PowerOn()
	start()
	b.Run("mkdir " + zone + "; cd " + zone + "; echo cpu >type; echo 90000 >temp")
	b.WaitPowerDown()
	b.Wait("shutdown: poweroff (thermal)")
}
