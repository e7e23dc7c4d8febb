//go:build board

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

func TestSignalsWorkAgainAfterDirectFails(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Config: "[shutdown]\nbackend = \"direct\"\ndirect.killTimeout = \"300ms\"",
		Files:  map[string]string{hooksDir + "10-signals": shScript("grep SigIgn /proc/self/status")},
		Setup:  "for dir in /run/powerkeyd /var/lib/powerkeyd; do mkdir -p $dir; chown pi $dir; done",
	})
	// Root of a user namespace has every capability, and reboot(2) refuses it.
	b.Spawn(board.Command{Script: "unshare -r powerkeyd; echo the daemon has ended with $?", UID: 1000})
	b.Wait("ready")
	var masks [2]string
	for i := range masks {
		b.Exec(board.Command{Script: "powerkeyctl poweroff", UID: 1000})
		masks[i] = b.Wait("SigIgn")
		b.Wait("the board stays on")
	}
	if masks[0] != masks[1] {
		t.Errorf("a hook had %q before, and has %q now", masks[0], masks[1])
	}
	b.Run("kill -HUP $(pidof powerkeyd)")
	b.Wait("reloaded")
	b.Run("kill -TERM $(pidof powerkeyd)")
	b.Until(`test -z "$(pidof powerkeyd)"`)
}

// wantStopScriptsFirst reboots with an argument. The board's stop scripts are to
// append "first" and "second" to /root/stopped.
func wantStopScriptsFirst(t *testing.T, b *board.Board) {
	t.Helper()
	b.Try("powerkeyctl reboot --reason tryboot")
	if argument := b.WaitRestart(); argument != "0 tryboot" {
		t.Errorf("the kernel got %q", argument)
	}
	if got := b.Root.ReadFile("/root/stopped"); got != "first\nsecond\n" || !b.Root.Clean() {
		t.Errorf("the scripts wrote %q, and the disk is clean: %v", got, b.Root.Clean())
	}
}

func TestARebootArgumentKeepsBusyBoxsStopScripts(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{DiskRoot: true, Files: map[string]string{
		"/etc/init.d/rcK": shScript("echo first >>/root/stopped; killall powerkeyd; umount /proc; exit 1"),
	}, Setup: `echo '::shutdown:echo second >>/root/stopped' >>/etc/inittab`})
	b.StartDaemon()
	wantStopScriptsFirst(t, b)
}
