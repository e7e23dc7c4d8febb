//go:build board

package board_test

import (
	"fmt"
	"image"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board"
)

const (
	waitingHook = "/etc/powerkeyd/shutdown.d/10-wait"
	waitForGo   = "#!/bin/sh\nwhile [ ! -e /tmp/go ]; do sleep 0.2; done\n"
)

func TestScreenInput(t *testing.T) {
	t.Parallel()
	b := bootScreen(t, board.Spec{
		Config: screenLimits, Files: fakeMixer, Modules: []string{"mac80211_hwsim"},
		QEMU: []string{"-device", "virtio-gpu-device,bus=virtio-mmio-bus.9,xres=240,yres=240"},
	})
	touch := func(d *board.Device, p image.Point) { d.Touch(int32(p.X), int32(p.Y)) }
	below := func(row image.Rectangle, rows int) image.Point {
		return centerOf(row).Add(image.Pt(0, rows*(row.Dy()+4)))
	}

	b.subtest("one button", func(t *testing.T) {
		menu := b.openMenu()
		if menu.count(powerRed, menu.selection()) < 1000 || menu.count(textWhite, menu.area(panelGrey)) < 1000 {
			t.Error("the menu has no red icon in its first row, or no text")
		}
		b.waitPicture("the countdown moving", func(c capture) bool { return !c.equals(menu) && c.selection() == menu.selection() })
		b.button.Tap(board.KeyPower)
		b.waitPicture("the second row in focus", func(c capture) bool { return below(menu.selection(), 1).In(c.selection()) })
		b.button.Hold(board.KeyPower, 700*milli)
		b.Wait("confirm: Restart?")
		b.waitPicture("the confirmation", func(c capture) bool { return c.area(selectionBlue).Dy() > 200 }).keep(t, "confirm")
		b.button.Hold(board.KeyPower, 700*milli)
		b.Wait("dialog closed: cancelled")
		b.waitConsole()
	})

	b.subtest("a framebuffer without a monitor is no screen", func(*testing.T) {
		const force = "for f in /sys/class/drm/card*-*/status; do echo %s >$f; done"
		b.Run(fmt.Sprintf(force, "off"))
		b.button.Hold(board.KeyPower, time.Second)
		b.Wait("no monitor is connected", "confirm: Power off?")
		b.Run("powerkeyctl dismiss; " + fmt.Sprintf(force, "detect"))
		b.waitConsole()
	})

	b.subtest("a keyboard steers, and nobody else hears it", func(t *testing.T) {
		keyboard := b.plug(board.Keyboard)
		b.Wait("device added")
		b.adopt(b.Start("exec occupant read " + keyboard.Path))
		b.Wait("occupant: listening")
		start, first := len(b.Console()), b.openMenu().selection()
		keyboard.Tap(board.KeyUp)
		b.waitPicture("Cancel in focus", func(c capture) bool { return below(first, 2).In(c.selection()) })
		keyboard.Tap(board.KeyDown)
		keyboard.Tap(board.KeyEnter)
		b.waitPicture("the confirmation", capture.asks).keep(t, "confirm-poweroff")
		keyboard.Tap(board.KeyEnter) // the focus starts on No
		b.Wait("dialog closed: cancelled")
		b.waitConsole()
		b.neverSince(start, "occupant: got")
		keyboard.Tap(board.KeyEsc)
		b.Wait("occupant: got 1 1")
	})

	b.subtest("touch", func(*testing.T) {
		glass := b.plug(board.Touchscreen)
		b.adopt(b.Start("exec occupant read " + glass.Path))
		b.Wait("occupant: listening")
		// A finger is already down where Power off will be.
		b.Play(glass.Packet(0, board.Event{Type: unix.EV_ABS, Code: board.AbsX, Value: 640},
			board.Event{Type: unix.EV_ABS, Code: board.AbsY, Value: 270}, board.Event{Type: unix.EV_KEY, Code: board.BtnTouch, Value: 1}))
		start, first := len(b.Console()), b.openMenu().selection()
		if !image.Pt(640, 270).In(first) {
			b.current.Fatalf("the finger is not on the first row, %v", first)
		}
		b.waitReading(glass)
		glass.Release(board.BtnTouch)
		b.Wait("occupant: got 330 0")
		b.neverSince(start, "confirm: ")

		start = len(b.Console())
		touch(glass, below(first, 1))
		b.Wait("confirm: Restart?")
		b.waitPicture("the confirmation", func(c capture) bool { return c.area(selectionBlue).Dy() > 200 })
		b.StaysOn(300 * milli)
		touch(glass, image.Pt(50, 50))
		b.Wait("dialog closed: cancelled")
		b.waitConsole()
		b.neverSince(start, "occupant: got")
		touch(glass, image.Pt(60, 60))
		b.Wait("occupant: got 330 1")
	})

	b.subtest("mouse", func(t *testing.T) {
		mouse := b.plug(board.DeviceSpec{Name: "mouse", Keys: []uint16{board.BtnLeft}, Rel: []uint16{0, 1}})
		first := b.openMenu().selection()
		b.waitReading(mouse)
		cancel := below(first, 2).Add(image.Pt(100, 0))
		move := cancel.Sub(image.Pt(640, 400))
		b.Play(mouse.Packet(100*milli, board.Event{Type: unix.EV_REL, Value: int32(move.X)}, board.Event{Type: unix.EV_REL, Code: 1, Value: int32(move.Y)}))
		b.waitPicture("the pointer on Cancel", func(c capture) bool {
			return c.count(textWhite, image.Rectangle{cancel, cancel.Add(image.Pt(24, 32))}) > 150 && c.area(buttonGrey).Dx() > 400
		}).keep(t, "mouse")
		mouse.Tap(board.BtnLeft)
		b.Wait("dialog closed: cancelled")
		b.waitConsole()
	})

	b.subtest("screenshots", func(t *testing.T) {
		b.configure(screenLimits + "menu.items = ['screenshot']")
		volume := b.plug(board.VolumeKeys)
		b.Wait("device added")
		b.Play(b.button.Down(0, board.KeyPower), volume.Down(0, board.KeyVolumeDown),
			b.button.Up(200*milli, board.KeyPower), volume.Up(200*milli, board.KeyVolumeDown))
		if !b.savedScreenshot().equals(b.console) {
			t.Error("the chord's screenshot is not what the display shows")
		}
		b.openMenu()
		b.button.Hold(board.KeyPower, 700*milli)
		if !b.savedScreenshot().equals(b.console) {
			t.Error("the menu's screenshot is not of what was under the menu")
		}
	})

	b.subtest("toggles", func(t *testing.T) {
		b.configure(screenLimits + "menu.items = ['poweroff', 'airplane', 'mute']")
		glass := b.plug(board.Touchscreen)
		// A switch that is on is blue, and one that is off only an outline.
		switchesOn := func(first image.Rectangle, want ...bool) {
			b.waitPicture("the switches", func(c capture) bool {
				for i, on := range want {
					at := image.Pt(first.Max.X-52, below(first, 1+i).Y)
					track := image.Rect(-32, -20, 32, 20).Add(at)
					if on != (c.count(selectionBlue, track) > 500) || c.count(panelGrey, track) == track.Dx()*track.Dy() {
						return false
					}
				}
				return true
			}).keep(t, "toggles")
		}
		for i, step := range []struct {
			airplane bool
			result   string
		}{{false, "airplane mode on"}, {true, "mute on"}} {
			first := b.openMenu().selection()
			switchesOn(first, step.airplane, false)
			b.waitReading(glass)
			touch(glass, below(first, 1+i))
			b.Wait(step.result)
		}
		switchesOn(b.openMenu().selection(), true, true)
		b.Run("powerkeyctl dismiss")
		b.waitConsole()
	})

	b.subtest("a small panel beside the console's", func(t *testing.T) {
		b.configure(screenLimits + "screen.device = '/dev/fb1'")
		before := b.Run("yes | head -c 230400 >/dev/fb1; md5sum /dev/fb1")
		b.Run("powerkeyctl poweroff --confirm")
		b.Wait("visible: ")
		b.Run("powerkey-screen --device /dev/fb1 --screenshot /tmp/small.png")
		small := b.readCapture("/tmp/small.png")
		if small.Rect.Dx() != 240 || small.count(powerRed, small.Rect) < 3000 || !captureOf(b.Screenshot()).equals(b.console) {
			t.Error("the question should be on the small panel, and the console left alone")
		}
		b.Run("powerkeyctl dismiss")
		b.waitConsole()
		if b.Run("md5sum /dev/fb1") != before {
			t.Error("the panel's pixels were not put back")
		}
	})

	b.subtest("rotated, to the end", func(t *testing.T) {
		start := len(b.Console())
		b.WriteFile(waitingHook, waitForGo)
		b.configure(screenLimits + "screen.rotate = 90\nshutdown.hookTimeout = '2m'")
		glass := b.Plug(board.Touchscreen)
		menu := b.openMenu()
		menu.keep(t, "rotated")
		first := menu.selection()
		if first.Dy() < first.Dx() || first.Min.X < 640 {
			t.Fatalf("the first row is at %v, not down the right side", first)
		}
		b.waitReading(glass)
		touch(glass, centerOf(first))
		red := b.waitPicture("the confirmation", capture.asks).area(powerRed)
		b.StaysOn(300 * milli)
		touch(glass, image.Pt(red.Min.X+40, red.Max.Y-100))
		b.Wait("shutdown: poweroff", "step hooks")
		b.waitPicture("the progress", func(c capture) bool { return !c.asks() && !c.area(powerRed).Empty() })
		b.Try(": >/tmp/go")
		b.WaitPowerDown()
		if strings.Contains(b.Console()[start:], "the screen failed") {
			t.Error("the screen failed")
		}
	})
}

// The 32-bit kernel also proves the layout of the structures in each ioctl.
func TestScreenShutdown(t *testing.T) {
	t.Parallel()
	const config = screenLimits + "[shutdown]\nhookTimeout = '2m'\nprepareCommand = ['/usr/bin/prepare']"
	b := bootScreen(t, board.Spec{Machine: board.ARM32, Config: config, Files: map[string]string{
		"/usr/bin/prepare": "#!/bin/sh\necho 50\nwhile [ ! -e /tmp/fail ]; do sleep 0.2; done\nexit 1\n",
		waitingHook:        waitForGo,
	}})

	b.subtest("an update's bar, and its refusal", func(t *testing.T) {
		b.Start("powerkeyctl reboot --reason recovery-update")
		half := b.waitPicture("a bar at one half", func(c capture) bool {
			panel := c.area(panelGrey)
			bar := image.Rect(panel.Min.X, panel.Max.Y-80, panel.Max.X, panel.Max.Y)
			done, left := c.count(selectionBlue, bar), c.count(buttonGrey, bar)
			return c.showsProgress(selectionBlue) && done > 1000 && max(done-left, left-done) < done/10
		})
		half.keep(t, "update")
		b.Run(": >/tmp/fail")
		b.waitPicture("the refusal", func(c capture) bool { return c.showsProgress(selectionBlue) && !c.equals(half) }).keep(t, "refused")
		b.Wait("refused: ")
		b.waitConsole()
	})

	b.subtest("progress stays up to the end", func(t *testing.T) {
		// An init that is slow to act leaves time to look.
		b.Run(`for dir in /sbin /bin /usr/sbin /usr/bin; do
			if [ -e $dir/poweroff ]; then rm $dir/poweroff; echo '#!/bin/sh' >$dir/poweroff; chmod +x $dir/poweroff; fi
		done; powerkeyctl poweroff`)
		b.Wait("step hooks")
		hooks := b.waitPicture("the progress", func(c capture) bool { return c.showsProgress(powerRed) })
		hooks.keep(t, "progress")
		b.Run(": >/tmp/go")
		b.Wait("handover: ")
		b.waitPicture("a later step", func(c capture) bool { return c.showsProgress(powerRed) && !c.equals(hooks) })
		b.signalRenderer("TERM")
		b.Until("! pidof powerkey-screen")
		b.StaysOn(500 * milli)
		if !captureOf(b.Screenshot()).showsProgress(powerRed) {
			t.Error("the progress went with the renderer")
		}
	})
}
