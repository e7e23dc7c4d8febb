//go:build board

package board_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"powerkeyd/test/board"
)

const (
	holdLine, cutLine, lampLine, busyLine = 0, 1, 2, 4

	hatSettings = `
[[gpio]]
line = "HOLD"
output = "running"
[[gpio]]
line = "CUT"
output = "cut"
pulse = "300ms"
[shutdown.cut]
i2c = { bus = 1, address = 0x1a, write = [0xff] }
command = ["sh", "-c", "echo command: $POWERKEY_KIND at $(cat /proc/uptime)"]
timeout = "1m"
`
	otherHook = "/usr/lib/systemd/system-shutdown/other"
	holderPID = "$(busybox pidof powerkey-lines)"
)

func hatSpec(init board.Init) board.Spec {
	return board.Spec{
		Init: init, I2C: true, Disk: true, DiskRoot: true,
		Lines: map[int]board.Line{holdLine: {Name: "HOLD"}, cutLine: {Name: "CUT"}, lampLine: {Name: "LAMP"}, busyLine: {Name: "BUSY"}},
		Files: map[string]string{otherHook: shScript(`sleep 2; echo "other hook: $1" >/dev/console`)},
	}
}

// wantHeld checks that the hold line has never moved, and that someone still has it.
func wantHeld(t *testing.T, b *board.Board, after string) {
	t.Helper()
	lines := b.Run("[ -e /sys/kernel/debug/gpio ] || mount -t debugfs none /sys/kernel/debug; grep HOLD /sys/kernel/debug/gpio")
	if !strings.Contains(lines, "powerkeyd") || !strings.Contains(lines, "out hi") {
		t.Fatalf("after %s the kernel says: %s", after, lines)
	}
	wantNoCut(t, b, after)
}

func hatChanges(b *board.Board) []board.Change {
	return slices.DeleteFunc(b.Changes(), func(c board.Change) bool {
		return slices.Contains([]board.Change{board.High(lampLine), board.Low(lampLine), board.High(busyLine), board.Low(busyLine)}, c)
	})
}

func wantNoCut(t *testing.T, b *board.Board, after string) {
	t.Helper()
	if got := hatChanges(b); !slices.Equal(got, []board.Change{board.High(holdLine)}) {
		t.Fatalf("after %s the HAT has seen %q", after, got)
	}
}

func wantCut(t *testing.T, b *board.Board) {
	t.Helper()
	b.WaitPowerDown()
	want := []board.Change{board.High(holdLine), board.I2CWrite(0x1a, 0xff), board.High(cutLine), board.Low(cutLine), board.Low(holdLine)}
	if got := hatChanges(b); !slices.Equal(got, want) {
		t.Fatalf("the HAT saw %q, want %q", got, want)
	}
	if !b.CleanAt(want[1]) {
		t.Error("a disk was not clean at the cut")
	}
}

// awaitOutputs waits until the daemon has all its outputs, and has shared them.
func awaitOutputs(b *board.Board) {
	b.Until(`powerkeyctl status --json | grep '"outputs"' | grep -v problem`)
}

func TestCutUnderSystemd(t *testing.T) {
	t.Parallel()
	spec := hatSpec(board.Systemd)
	spec.NoProduct = true
	p := bootPanel(t, spec)
	b := p.Board
	p.deliver(t, oldDeb, newDeb)
	b.WriteFile("/etc/powerkeyd/conf.d/hat.toml", hatSettings)
	b.Run("dpkg -i " + oldDeb)
	awaitOutputs(b)
	for _, script := range []string{
		"systemctl reload powerkeyd",
		"systemctl restart powerkeyd",
		"systemctl kill -s KILL powerkeyd",
		"dpkg -i " + newDeb,
	} {
		b.Run(script)
		awaitOutputs(b)
		wantHeld(t, b, script)
	}
	b.Run("systemctl stop powerkeyd")
	wantHeld(t, b, "a stop")
	b.Try("systemctl poweroff")
	wantCut(t, b)
	b.Wait("other hook: poweroff", "command: poweroff")

	b.PowerOn()
	awaitOutputs(b)
	b.Try("powerkeyctl reboot")
	b.WaitRestart()
	wantNoCut(t, b, "a reboot")
	b.Never("command: ")

	b.PowerOn()
	awaitOutputs(b)
	b.Run("dpkg -P powerkeyd")
	wantHeld(t, b, "a purge")
}

func TestCutThroughDirect(t *testing.T) {
	t.Parallel()
	const path = "/etc/powerkeyd/powerkeyd.toml"
	spec := hatSpec(board.BusyBox)
	spec.Config = hatSettings
	b := board.Boot(t, spec)

	daemon := b.StartDaemon("--dry-run")
	b.Until("powerkeyctl status --json | grep 'dry run'")
	daemon.Signal(15)
	daemon.Wait()
	if got := b.Changes(); len(got) > 0 {
		t.Fatalf("a dry run did %q", got)
	}

	b.Run("cd /sys/class/gpio; echo $(($(cat gpiochip*/base) + 4)) >export")
	b.WriteFile(path, "[[gpio]]\nline = \"BUSY\"\noutput = \"running\"\n[[gpio]]\nline = \"LAMP\"\noutput = \"led\"\n"+hatSettings)
	daemon = b.StartDaemon()
	b.Until("powerkeyctl status --json | grep 'in use by.*sysfs'")
	wantHeld(t, b, "a start with a busy line")
	b.Run("cd /sys/class/gpio; echo $(($(cat gpiochip*/base) + 4)) >unexport")
	b.WaitChange(board.High(busyLine))
	button := b.Plug(board.PowerButton)
	b.Wait(`device added: "pwr_button"`)
	button.Press(board.KeyPower)
	b.WaitChange(board.High(lampLine))
	b.Until("powerkeyctl dismiss")
	button.Release(board.KeyPower)
	wantExit(t, b, board.Command{Script: "powerkey-lines poweroff"}, 1, "still running")
	b.Run("mount -o remount,ro /")
	wantExit(t, b, board.Command{Script: "powerkey-lines poweroff"}, 1, "still running")
	b.Run("mount -o remount,rw /")

	// Either process may die.
	b.Run("kill -TERM " + holderPID + "; kill -KILL " + holderPID)
	b.Wait("has died")
	b.Until("ls -l /proc/" + holderPID + "/fd | grep gpio-line")
	daemon.Signal(9)
	daemon.Wait()
	wantHeld(t, b, "killing both in turn")

	daemon = b.StartDaemon()
	for settings, warning := range map[string]string{
		"": "HOLD: stays as it is",
		strings.Replace(hatSettings, `"running"`, `"cut"`, 1): "HOLD: the change takes effect",
	} {
		b.WriteFile(path, settings)
		b.Run("powerkeyctl reload")
		b.Wait(warning)
		wantHeld(t, b, "a reload to "+settings)
	}
	b.WriteFile(path, hatSettings)
	b.Run("powerkeyctl reload")
	b.Until(`powerkeyctl status --json | grep '"HOLD","output":"running"'`)

	b.WriteFile(path, "debounce = 2")
	daemon.Signal(15)
	daemon.Wait()
	b.StartDaemon()
	awaitOutputs(b)
	wantHeld(t, b, "a start with a bad file")
	b.Try("powerkeyctl poweroff")
	wantCut(t, b)
	b.Wait("direct will power off", "other hook: poweroff", "command: poweroff")
	var cutAt, downAt float64
	_, rest, _ := strings.Cut(b.Console(), "command: poweroff at ")
	if _, err := fmt.Sscan(rest, &cutAt); err != nil || !scanStamp(b.Wait("reboot: Power down"), &downAt) || downAt < cutAt+3 {
		t.Errorf("the cut began at %v s and the halt came at %v s, too soon for a HAT to see the last line: %v", cutAt, downAt, err)
	}
	if slices.Contains(b.Changes(), board.Low(busyLine)) {
		t.Error("a line that is no longer configured has moved")
	}

	b.PowerOn()
	b.WriteFile(path, hatSettings)
	b.StartDaemon()
	awaitOutputs(b)
	b.Try("powerkeyctl reboot")
	b.WaitRestart()
	b.Wait("other hook: reboot")
	wantNoCut(t, b, "a reboot")
}
