//go:build board

package board_test

import (
	"strings"
	"testing"

	"powerkeyd/test/board"
)

const runOnPress = harmless + `
[[bind]]
keys = ["volumeup"]
on = "press"
run = ["true"]
`

// gamepad has no key that is bound, so only the modifier makes the daemon read it.
var gamepad = board.DeviceSpec{Name: "gamepad", Keys: []uint16{board.BtnMode}}

// checkEdges holds a key that the kernel repeats.
func checkEdges(b *daemonBoard) {
	keyboard := b.plug(board.Keyboard)
	b.start(runOnPress + `
[[bind]]
keys = ["volumeup"]
on = "release"
action = "assist"
`)
	keyboard.Press(board.KeyVolumeUp)
	b.gestures("press volumeup -> run")
	b.Play(keyboard.Up(pastHold, board.KeyVolumeUp))
	b.gestures("release volumeup -> assist")
}

func checkModifier(b *daemonBoard) {
	const plain, modified = "press volumeup -> run", "press volumeup -> assist"
	volume, pad := b.plug(board.VolumeKeys), b.Plug(gamepad)
	b.start(runOnPress + `
[[bind]]
keys = ["volumeup"]
on = "press"
modifier = "btn_mode"
action = "assist"
`)
	volume.Tap(board.KeyVolumeUp)
	b.Play(pad.Down(0, board.BtnMode), board.Step{At: pastHold})
	volume.Tap(board.KeyVolumeUp)
	pad.Release(board.BtnMode)
	volume.Tap(board.KeyVolumeUp)
	b.gestures(plain, modified, plain)

	b.Play(pad.Down(0, board.BtnMode), pad.UnplugAt(pastHold))
	b.Wait(`device removed: "gamepad"`)
	volume.Tap(board.KeyVolumeUp)
	b.gestures(plain)
}

// checkRepeat uses keys that the kernel does not repeat.
func checkRepeat(t *testing.T, b *daemonBoard) {
	const aRepeat = "gesture: repeat volumeup -> run"
	button, volume := b.plug(board.PowerButton), b.Plug(board.VolumeKeys)
	b.start(harmless + "[[bind]]\nkeys = ['volumeup']\nrepeat = '200ms'\nrun = ['true']\n")

	for _, end := range []struct {
		name string
		step board.Step
	}{{"release", volume.Up(0, board.KeyVolumeUp)}, {"unplug", volume.UnplugAt(0)}} {
		volume.Press(board.KeyVolumeUp)
		b.Wait(aRepeat, aRepeat, aRepeat)
		b.Play(end.step, board.Step{At: pastHold})
		button.Tap(board.KeyPower)
		b.Wait("gesture: " + aTap)
		b.StaysOn(pastHold)
		if later := b.Unread(); strings.Contains(later, aRepeat) {
			t.Errorf("after the %s: %s", end.name, later)
		}
	}
}
