//go:build board

package board_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

const (
	slowCard = 10e6 // bytes a second
	tookOver = "ending all processes and making the disks read-only"
)

// againstTheClock has all that can make a shutdown late: a guard that refuses, a hook
// that hangs, and the program "stubborn", which ignores SIGTERM and keeps writing.
func againstTheClock(init board.Init, files map[string]string) board.Spec {
	spec := board.Spec{
		Init: init, Disk: true, DiskRoot: true, Modules: []string{"softdog"},
		Config: "[shutdown]\nguardCommand = ['false']\n",
		Files: map[string]string{
			hooksDir + "10-save": shScript(`echo "$POWERKEY_DEADLINE_MS" >/data/first`),
			hooksDir + "20-hang": shScript("echo hanging >/dev/console; [ ! -e /run/kill ] || kill -KILL $PPID; exec sleep 600"),
			hooksDir + "30-save": shScript("echo saved >/root/second"),
			"/usr/bin/stubborn":  shScript("trap '' TERM HUP; exec >>/data/log 3>>/root/log; while :; do echo more; echo more >&3; sleep 1; done"),
		},
	}
	maps.Copy(spec.Files, files)
	return spec
}

// pullThePlug leaves 20 MB unwritten on a slow card, runs the request, and kills the
// emulator after so many seconds. The kernel's watchdog times them, as it outlives
// every process, keeps the guest's time, and stops the board without a sync.
func pullThePlug(b *board.Board, seconds int, request string) (wasOff bool) {
	b.Until("test -s /data/log")
	b.Root.Throttle(slowCard)
	b.Data.Throttle(slowCard)
	b.Run("rm -f /data/first /data/bulk /root/second; sync")
	b.Start(fmt.Sprintf(`busybox watchdog -F -T %[1]d -t 1 /dev/watchdog & until grep -qx %[1]d /sys/class/watchdog/*/timeout; do sleep 0.1; done
		dd if=/dev/zero of=/data/bulk bs=1M count=20; kill -KILL $!; wait $! || true
		echo >/dev/watchdog; echo the clock runs; %[2]s`, seconds, request))
	b.Wait("the clock runs")
	const plug, off = "softdog: Initiating system reboot", "reboot: Power down"
	for patient := b.Patient(); patient() && !strings.Contains(b.Console(), plug) && !strings.Contains(b.Console(), off); {
		time.Sleep(10 * time.Millisecond)
	}
	b.PowerCut()
	return strings.Contains(b.Console(), off)
}

// wantSafe checks the disks, and the data of the hooks that had their turn.
func wantSafe(t *testing.T, b *board.Board, seconds int, secondHook bool) {
	t.Helper()
	if !b.Root.Clean() || !b.Data.Clean() {
		t.Fatal("a disk needs recovery")
	}
	var ms int
	if _, err := fmt.Sscan(b.Data.ReadFile("/first"), &ms); err != nil || ms <= 0 || ms > seconds*1000/2 {
		t.Errorf("the first hook was given %d ms: %v", ms, err)
	}
	if secondHook && b.Root.ReadFile("/root/second") != "saved\n" {
		t.Error("the data of the hook after the one that hangs is lost")
	}
	if stat := b.Data.Debugfs("stat /bulk"); !strings.Contains(stat, "Size: 20971520") {
		t.Errorf("the unwritten data is lost: %s", stat)
	}
}

func TestDeadlineUnderBusyBox(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, againstTheClock(board.BusyBox, map[string]string{
		"/etc/init.d/rcK":                        shScript("sleep 600"),
		"/usr/lib/systemd/system-shutdown/alarm": shScript("read at <" + rtc0 + "wakealarm; read now <" + rtc0 + "since_epoch; echo alarm at the cut: $((at - now)) s"),
	}))
	for _, killed := range []bool{false, true} {
		if killed {
			b.PowerOn()
			b.Run("touch /run/kill")
		}
		b.StartDaemon()
		b.Start("exec stubborn")
		pullThePlug(b, 8, "powerkeyctl poweroff --deadline 8s --wake 1m")
		wantSafe(t, b, 8, !killed)
		if killed {
			b.Wait("hanging", tookOver)
			wantAlarmAtTheCut(t, b, 57, 60) // so the keeper has set it again
		}
	}
	b.PowerOn()
	b.StartDaemon()
	if history := b.Run("powerkeyctl history"); strings.Contains(history, "the last boot") {
		t.Errorf("a shutdown that the keeper finished is not told as whole:\n%s", history)
	}
}
