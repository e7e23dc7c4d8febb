//go:build board

package board_test

import (
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// TestSetupAndDoctorDoNotReassureWrongly ends with a button that powers off beside a HAT.
func TestSetupAndDoctorDoNotReassureWrongly(t *testing.T) {
	t.Parallel()
	const button, hatIn, hatHold = 0, 1, 2
	p := &patient{t: t, Board: board.Boot(t, board.Spec{
		Config: "longPressOnPowerBehavior = 3\n", GPU: true, DiskRoot: true,
		Lines: map[int]board.Line{button: {Name: "GPIO17", High: true}, hatIn: {Name: "GPIO23"}, hatHold: {Name: "GPIO24"}},
	})}
	p.StartDaemon()

	p.says(p.Run("powerkeyctl doctor"), "/dev/fb0 can be drawn on")
	p.WriteFile("/tmp/drm.toml", `screen.device = "/dev/dri/card0"`)
	p.finds("--config /tmp/drm.toml", "screen: a DRM node")
	p.Run("rm /dev/fb0")
	p.finds("", "screen: the display that is connected to Virtual-1")

	// This board has no GPIO4, but the image is for another.
	p.Run("mkdir -p /tmp/image/dev /tmp/image/proc /tmp/image/sys; cp /usr/bin/powerkeyctl /tmp/image")
	for _, prepare := range []string{"true", "for d in dev proc sys; do mount --bind /$d /tmp/image/$d; done"} {
		out := p.Run(prepare + "; chroot /tmp/image /powerkeyctl setup --preset onoff-shim --yes")
		if !strings.Contains(out, "chroot") || strings.Contains(out, "driver") {
			t.Errorf("in a chroot: %s", out)
		}
	}

	p.says(p.Run("powerkeyctl setup --preset mausberry --yes"), "ready to use")
	out := p.Run("powerkeyctl setup --gpio 24 --yes")
	if !strings.Contains(out, "cannot be read: earlier settings made it an output") || strings.Contains(out, "ready to use") {
		t.Errorf("with a line that stays an output: %s", out)
	}
	p.finds("", "gpio: reboot", "screen: /dev/fb0")

	p.Run("powerkeyctl setup --preset mausberry --yes")
	out = p.Run("powerkeyctl setup --gpio 17 --yes")
	p.says(out, `Keeping the preset "mausberry"`)
	p.says(out, "pl061_gpio may ignore the pull-up of GPIO17")
	p.says(out, "ready to use")
	awaitInput(p.Board, 23)
	p.StaysOn(time.Second)
	p.SetLine(button, false)
	p.WaitPowerDown()
	if changes := p.Changes(); len(changes) != 2 || !p.Root.Clean() {
		t.Errorf("the HAT saw %q, and should see its line rise and fall; the root is clean: %v", changes, p.Root.Clean())
	}
}
