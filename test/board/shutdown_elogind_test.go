//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

// elogind announces a power-off, and never says that it failed.
func TestTheKeysComeBackAfterSomeoneElsesPowerOffFails(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Init:   board.Elogind,
		Config: "longPressOnPowerBehavior = 3\n[shutdown]\ntakeOverTimeout = \"4s\"",
		Files:  map[string]string{hooksDir + "10-save": shScript(`echo "saved for $2"`)},
	})
	button := b.Plug(board.PowerButton)
	b.Run("mount --bind /bin/false /sbin/poweroff")
	b.StartDaemon()
	for range 2 {
		b.Until("elogind-inhibit --list | grep powerkeyd | grep -q delay")
		b.Try("loginctl poweroff")
		b.Wait("saved for external", "no sign of stopping", "the keys work again")
	}
	b.Never("direct will")
	b.Run("umount /sbin/poweroff")
	button.Press(board.KeyPower)
	b.WaitPowerDown()
	b.Wait("saved for userrequested")
}
