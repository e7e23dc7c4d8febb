//go:build board

package board_test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

const (
	mainsLine  = 2
	outageRule = "[[when]]\nmains = false\nfor = \"4s\"\naction = \"poweroff\"\n"
)

// manualBlock returns the first block of a language under a heading of docs/conditions.md.
func manualBlock(t *testing.T, heading, language string) string {
	t.Helper()
	page, err := os.ReadFile("../../docs/conditions.md")
	_, section, _ := strings.Cut(string(page), "\n## "+heading+"\n")
	_, block, found := strings.Cut(section, "```"+language+"\n")
	if !found {
		t.Fatalf("no %s under %q: %v", language, heading, err)
	}
	block, _, _ = strings.Cut(block, "```")
	return block
}

// TestMainsAndLatch has a real gpio-charger, and a real gpio-keys latch that is shut at boot.
func TestMainsAndLatch(t *testing.T) {
	t.Parallel()
	const latch = 0
	long := strings.Replace(outageRule, "4s", "1h", 1)
	latchRule := "[[when]]\nkey = \"prog1\"\nfor = \"500ms\"\naction = \"poweroff\"\n"
	b := board.Boot(t, board.Spec{
		DiskRoot: true, Config: long + latchRule,
		Lines: map[int]board.Line{
			latch: {Driver: board.GPIOKey(board.KeyProg1), High: true}, mainsLine: {Driver: board.GPIOCharger, High: true},
		},
		Files: map[string]string{hooksDir + "10-wait": shScript("echo hook $1; until [ -e /run/go-on ]; do sleep 0.1; done; echo saved >>/root/saved")},
	})
	b.Run("echo '[shutdown]\nhookTimeout = \"5m\"\nbackend = \"direct\"' >>/etc/powerkeyd/powerkeyd.toml")
	b.StartDaemon()
	b.Wait("ignored: it was so at the start")
	b.StaysOn(2 * time.Second)

	b.SetLine(mainsLine, false)
	b.Wait("when mains lost for 1h: poweroff in")
	b.Run("powerkeyctl status --json | grep -q '\"state\": *\"counting\"'")
	b.SetLine(mainsLine, true)
	b.Wait("poweroff called off: the state has ended")

	// The mains comes back while the hooks run.
	b.Run("sed -i s/1h/4s/ /etc/powerkeyd/powerkeyd.toml; powerkeyctl reload")
	b.SetLine(mainsLine, false)
	b.Wait("shutdown: poweroff (userrequested), asked by mains lost for 4s", "hook poweroff")
	b.SetLine(mainsLine, true)
	b.WaitFile("/sys/class/power_supply/line2/online", "1")
	b.Try("touch /run/go-on")
	b.WaitRestart()

	// The mains goes for good, and the daemon is killed in mid-count.
	b.PowerOn()
	b.Run("touch /run/go-on; sed -i s/4s/1h/ /etc/powerkeyd/powerkeyd.toml")
	daemon := b.StartDaemon()
	b.WaitFile("/run/powerkeyd/conditions.json", "mains")
	b.SetLine(mainsLine, false)
	b.Wait("when mains lost for 1h: poweroff in")
	daemon.Signal(syscall.SIGKILL)
	daemon.Wait()
	b.Run("sed -i s/1h/4s/ /etc/powerkeyd/powerkeyd.toml")
	b.StartDaemon()
	b.WaitPowerDown()
	b.Wait("asked by mains lost for 4s")
	if !b.Root.Clean() || b.Root.ReadFile("/root/saved") != "saved\nsaved\n" {
		t.Error("the hook's data is not safely on disk")
	}

	// Both states are there at boot, and the latch counts once it has been opened.
	b.PowerOn()
	b.Run("touch /run/go-on")
	b.StartDaemon()
	b.WaitAll("(mains lost for 4s)", "(prog1 down for 500ms)")
	b.StaysOn(5 * time.Second)
	wantExit(t, b, board.Command{Script: "powerkeyctl history"}, 0, "reboot", "mains lost for 4s", "poweroff")
	b.SetLine(latch, false)
	b.WaitFile("/run/powerkeyd/conditions.json", `"key"`)
	b.SetLine(latch, true)
	b.WaitPowerDown()
	b.Wait("asked by prog1 down for 500ms")
}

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

func TestRulesOffByTheCommandLine(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Cmdline: "powerkeyd.when=off", Config: outageRule + "atStart = \"1s\"\n",
		Lines: map[int]board.Line{mainsLine: {Driver: board.GPIOCharger}},
	})
	daemon := b.StartDaemon()
	b.Wait("every [[when]] rule is off")
	b.StaysOn(6 * time.Second)
	daemon.Signal(syscall.SIGTERM)
	daemon.Wait()

	// The same rule without that word.
	b.Run("echo quiet >/run/cmdline; mount --bind /run/cmdline /proc/cmdline")
	b.StartDaemon()
	b.WaitPowerDown()
}
