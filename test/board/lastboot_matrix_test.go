//go:build board && matrix

package board_test

import (
	"path/filepath"
	"strings"
	"testing"

	"powerkeyd/test/board"
)

// TestLastBootWithWhatTheBoardKnows has memory that outlasts a reset, for ramoops, and a
// watchdog that remembers having fired.
func TestLastBootWithWhatTheBoardKnows(t *testing.T) {
	t.Parallel()
	spec := underBuildroot(t)
	spec.Modules = []string{"ramoops", "i6300esb"}
	spec.DeviceTree = `reserved-memory { #address-cells = <2>; #size-cells = <2>; ranges;
		ramoops@5f000000 { compatible = "ramoops"; reg = <0 0x5f000000 0 0x40000>; record-size = <0x10000>; }; };`
	spec.QEMU = []string{
		"-device", "i6300esb", "-machine", "memory-backend=ram",
		"-object", "memory-backend-file,id=ram,size=512M,share=on,mem-path=" + filepath.Join(t.TempDir(), "ram"),
	}
	b := board.Boot(t, spec)
	wantLastBoot(t, b)
	b.Try("echo c >/proc/sysrq-trigger")
	b.Wait("Kernel panic")

	b.PowerOn()
	wantLastBoot(t, b, noShutdown, "the kernel panicked: sysrq triggered crash")
	wantExit(t, b, board.Command{Script: "powerkeyctl doctor; exit 0"}, 0, "sysrq triggered crash")

	// The reset is inside one run of the emulator, so only the console is left to hear from.
	b.QMP("set-action", `{"reboot":"reset"}`)
	b.Unread()
	b.Start("exec watchdog -F -T 1 -t 600 /dev/watchdog")
	if line := b.Wait("the last boot"); !strings.Contains(line, noShutdown) || !strings.Contains(line, "the watchdog reset the board") || strings.Contains(line, "panic") {
		t.Errorf("after the watchdog's reset: %s", line)
	}
	b.Wait("ready: ")

	b.PowerOn()
	if line := wantLastBoot(t, b, noShutdown); strings.Contains(line, "watchdog") || strings.Contains(line, "panic") {
		t.Errorf("after a pulled plug: %s", line)
	}
	b.Run("ls /sys/fs/pstore/dmesg-ramoops-0") // which is old news
	wantInOrder(t, b.Run("powerkeyctl history"), "panicked", "watchdog", noShutdown)
}

func TestLastBootCutShortOrUnknown(t *testing.T) {
	t.Parallel()
	spec := underBuildroot(t)
	spec.DeviceTree = "chosen { power { power_reset = <2>; }; };" // as a Pi 5's firmware would
	spec.Config = `shutdown.hookTimeout = "10m"`
	spec.Files[hooksDir+"10-slow"] = shScript(`until grep -q shutting-down /var/lib/powerkeyd/this-boot.json; do sleep 0.1; done
		rm "$0"; sync; echo saving; sleep 600`)
	b := board.Boot(t, spec)
	b.Start("powerkeyctl poweroff --reason battery")
	b.Wait("10-slow: saving")

	b.PowerOn()
	wantLastBoot(t, b, cutShort, "it was a poweroff (battery) from pid", "the power chip was reset because the voltage was too low")
	b.Try("powerkeyctl reboot")
	b.WaitRestart()

	// Started by hand, the daemon hears of BusyBox's shutdown when the disk is read-only.
	b.PowerOn()
	wantLastBoot(t, b)
	b.Run(busyBoxScript + " stop")
	b.StartDaemon()
	b.Try("poweroff")
	b.WaitPowerDown()

	b.PowerOn()
	wantLastBoot(t, b, endingUnknown, "BusyBox's init")
	b.Run(busyBoxScript + " stop")
	b.StartDaemon()

	b.PowerOn()
	wantLastBoot(t, b, noShutdown)
	wantInOrder(t, b.Run("powerkeyctl history"), cutShort, "reboot (userrequested)", endingUnknown, noShutdown)
}

func TestLastBootUnderSystemd(t *testing.T) {
	t.Parallel()
	b := bootService(t, board.Spec{Init: board.Systemd, Files: map[string]string{
		unitDir + "slow.service": "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStart=true\nTimeoutStopSec=1h\n" +
			"ExecStop=sh -c 'while busybox pidof powerkeyd; do sleep 0.2; done; sync; echo still stopping >/dev/console; sleep 1h'\n",
	}})
	b.Run("systemctl restart powerkeyd")
	wantLastBoot(t, b)
	b.Try("systemctl start --no-block reboot.target") // logind hears nothing of it
	b.WaitRestart()

	b.PowerOn()
	wantLastBoot(t, b)
	b.Try("systemctl start slow; systemctl poweroff")
	b.Wait("still stopping")

	b.PowerOn()
	wantLastBoot(t, b, cutShort, "poweroff (external)", "still writable")
	b.Try("systemctl reboot --force") // no unit is stopped
	b.WaitRestart()

	b.PowerOn()
	wantLastBoot(t, b)
	b.Try("systemctl poweroff")
	b.WaitPowerDown()

	b.PowerOn()
	wantLastBoot(t, b)
}

func TestLastBootUnderOtherInits(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		init            board.Init
		path, file, run string
		reboot          string
	}{
		"sysvinit":    {board.OpenRC, "/etc/init.d/powerkeyd", "powerkeyd.openrc", "rc-update add powerkeyd; rc-service powerkeyd start", "reboot"},
		"openrc-init": {board.OpenRCInit, "/etc/init.d/powerkeyd", "powerkeyd.openrc", "rc-update add powerkeyd; rc-service powerkeyd start", "openrc-shutdown --reboot now"},
		"runit":       {board.Runit, "/etc/runit/runsvdir/default/powerkeyd/run", "powerkeyd.runit", "true", "runit-init 6"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := board.Boot(t, board.Spec{Init: c.init, Files: map[string]string{c.path: shipped(t, c.file), "/usr/bin/logger": fakeLogger}})
			b.Run(c.run)
			wantLastBoot(t, b)
			b.Until("grep running /var/lib/powerkeyd/this-boot.json")
			b.Try(c.reboot)
			b.WaitRestart()
			b.PowerOn()
			wantLastBoot(t, b)
		})
	}
}
