//go:build board

package board_test

import (
	"strings"
	"testing"

	"powerkeyd/test/board"
)

const (
	noShutdown    = "the last boot ended without a shutdown"
	cutShort      = "the last boot's shutdown was cut short"
	endingUnknown = "how the last boot ended is unknown"
	busyBoxScript = "/etc/init.d/S15powerkeyd"
)

// underBuildroot is a BusyBox board on a disk, whose init starts and stops the daemon.
func underBuildroot(t *testing.T) board.Spec {
	return board.Spec{DiskRoot: true, Files: map[string]string{
		"/etc/init.d/rcS": shScript("syslogd -O /dev/console; mount -t pstore none /sys/fs/pstore; for s in /etc/init.d/S*; do $s start; done"),
		"/etc/init.d/rcK": shScript("for s in /etc/init.d/S*; do $s stop; done"),
		busyBoxScript:     shipped(t, "powerkeyd.sysv"),
	}}
}

// wantLastBoot checks what the daemon says of the last boot. No text stands for a whole shutdown.
func wantLastBoot(t *testing.T, b *board.Board, texts ...string) string {
	t.Helper()
	// A daemon gives its history only once it has looked at the last boot, but without one the command does not wait.
	b.Until("powerkeyctl status")
	status := b.Run("powerkeyctl history >/dev/null; powerkeyctl status")
	_, line, found := strings.Cut(status, "last boot ")
	if found != (len(texts) > 0) {
		t.Fatalf("want %q of the last boot, and the status is:\n%s", texts, status)
	}
	line, _, _ = strings.Cut(line, "\n")
	for _, text := range texts {
		if !strings.Contains(line, text) {
			t.Errorf("of the last boot it says %q, and not %q", line, text)
		}
	}
	return line
}

func TestLastBootUnderBusyBox(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, underBuildroot(t))
	wantLastBoot(t, b)
	b.Run(busyBoxScript + " restart")
	wantLastBoot(t, b)

	b.PowerOn()
	b.Wait(noShutdown)
	wantLastBoot(t, b, noShutdown, "the file system on vda was still writable")
	b.Run(busyBoxScript + " restart")
	b.Try("reboot")
	b.WaitRestart()

	b.PowerOn()
	wantLastBoot(t, b)
	b.Run(busyBoxScript + " stop")
	if history := b.Run("powerkeyctl history"); strings.Count(history, "the last boot") != 1 || !strings.Contains(history, noShutdown) {
		t.Errorf("with no daemon, the history is:\n%s", history)
	}
}
