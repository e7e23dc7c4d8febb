//go:build board && matrix

package board_test

import (
	"image"
	"strings"
	"testing"

	"powerkeyd/test/board"
)

func TestScreenOverLabwc(t *testing.T) {
	t.Parallel()
	b := &screenBoard{sharedBoard: bootShared(t, board.Spec{Init: board.Desktop, Config: screenLimits})}
	b.button = b.Plug(board.PowerButton)
	b.StartDesktop()
	b.daemon = b.StartDaemon()
	console := image.Pt(1280, 800)
	waitDesktop := func(size image.Point) {
		b.current.Helper()
		b.Until("! pidof powerkey-screen")
		b.waitPicture("the desktop", func(c capture) bool {
			return c.Rect.Size() == size && c.count(board.Wallpaper, c.Rect) > size.X*size.Y*99/100
		})
	}
	menuAndBack := func(t *testing.T, name string, size image.Point) {
		menu := b.openMenu()
		menu.keep(t, name)
		if menu.Rect.Size() != console || menu.count(board.Wallpaper, menu.Rect) > 0 {
			t.Errorf("the menu is %v, with %d pixels of the desktop", menu.Rect.Size(), menu.count(board.Wallpaper, menu.Rect))
		}
		b.StaysOn(300 * milli) // a press just after the menu opens is ignored
		b.button.Tap(board.KeyPower)
		b.waitPicture("the second row", func(c capture) bool { return c.selection().Min.Y > menu.selection().Min.Y })
		b.button.Tap(board.KeyPower)
		b.Wait("[Cancel]")
		b.choose()
		waitDesktop(size)
	}
	onTap := func(action string) {
		b.restartWith(screenLimits + "[[bind]]\nkeys = ['power']\npresses = 1\n" + action)
	}

	b.subtest("the menu shows, and the desktop comes back", func(t *testing.T) { menuAndBack(t, "labwc", console) })

	b.subtest("in another video mode", func(t *testing.T) {
		for _, mode := range []struct {
			name string
			size image.Point
		}{{"800x600", image.Pt(800, 600)}, {"1920x1080", image.Pt(1920, 1080)}, {"1280x800", console}} {
			b.Run(board.Wayland + "wlr-randr --output Virtual-1 --mode " + mode.name)
			waitDesktop(mode.size)
			menuAndBack(t, "labwc-"+mode.name, mode.size)
		}
	})

	b.subtest("screen-toggle says that it cannot, and the next hold opens the menu", func(t *testing.T) {
		onTap("action = 'screen-toggle'")
		b.button.Tap(board.KeyPower)
		if line := b.Wait("screen-toggle: "); !strings.Contains(line, "a compositor has the display") {
			t.Fatalf("%q, and the desktop shows: %v", line, b.ShowsDesktop())
		}
		menuAndBack(t, "labwc-after-toggle", console)
	})

	// These act just as the desktop takes the display back.
	b.subtest("nothing chosen from the menu mistakes the framebuffer for the desktop", func(t *testing.T) {
		for _, item := range []string{"screenshot", "screen-toggle"} {
			b.restartWith("menu.items = ['" + item + "', 'reboot', 'poweroff']\n" + screenLimits)
			b.openMenu()
			b.choose()
			if line := b.Wait(item + ": "); !strings.Contains(line, "a compositor has the display") {
				t.Errorf("%s", line)
			}
			waitDesktop(console)
		}
	})

	b.subtest("the compositor's own command turns the screen off, and the menu lights it", func(t *testing.T) {
		onTap(`run = ["env", "XDG_RUNTIME_DIR=/run/desktop", "WAYLAND_DISPLAY=wayland-0", "wlopm", "--toggle", "*"]`)
		b.button.Tap(board.KeyPower)
		b.Until("grep -qx Off /sys/class/drm/card0-Virtual-1/dpms")
		b.openMenu().keep(t, "labwc-from-dark")
		b.Run("grep -qx On /sys/class/drm/card0-Virtual-1/dpms")
	})
}
