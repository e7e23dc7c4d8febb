//go:build board

package board_test

import (
	"image"
	"strings"
	"syscall"
	"testing"

	"powerkeyd/test/board"
)

// choose holds the button until the open menu has closed.
func (b *screenBoard) choose() {
	b.current.Helper()
	b.StaysOn(300 * milli) // a press just after the menu opens is ignored
	b.button.Press(board.KeyPower)
	b.Wait("dialog closed")
	b.button.Release(board.KeyPower)
}

// restartWith starts a daemon that remembers nothing of the cases before.
func (b *screenBoard) restartWith(config string) {
	b.current.Helper()
	b.daemon.Signal(syscall.SIGTERM)
	b.daemon.Wait()
	b.WriteFile(inputConfig, config)
	b.daemon = b.StartDaemon()
}

func TestScreenTellsTheTruth(t *testing.T) {
	t.Parallel()
	b := bootScreen(t, board.Spec{Config: screenLimits, Keyboard: true})

	// No emulated display has a composite output, so its files are made up.
	b.subtest("a composite output is a screen only when the kernel is told so", func(*testing.T) {
		const drm = "/sys/class/graphics/fb0/device/drm"
		const card = "cd " + drm + "; mkdir -p card0/card0-HDMI-A-1 card0/card0-Composite-1; cd card0; "
		b.Run("mount -t tmpfs none " + drm)
		defer b.Run("powerkeyctl dismiss; umount " + drm)
		b.Run(card + "echo disconnected >card0-HDMI-A-1/status; echo unknown >card0-Composite-1/status")
		start := len(b.Console())
		b.button.Press(board.KeyPower)
		b.Wait("video=Composite-1:e", "confirm: Power off?")
		b.button.Release(board.KeyPower)
		b.neverSince(start, "visible: ")
		b.Run(card + "powerkeyctl dismiss; echo connected >card0-Composite-1/status")
		b.StaysOn(300 * milli) // a press just after a dialog is ignored
		b.openMenu()
	})

	b.subtest("a guard's reason shows with no dialog before it", func(t *testing.T) {
		b.restartWith(screenLimits + "[shutdown]\nguardCommand = ['sh', '-c', 'cat /tmp/reason; exit 1']\nguardTimeout = '1m'")
		b.waitConsole()
		refusal := func(reason string) capture {
			b.WriteFile("/tmp/reason", reason+"\n")
			b.Start("powerkeyctl poweroff")
			c := b.waitPicture("the refusal", func(c capture) bool { return c.showsProgress(selectionBlue) })
			b.Wait("refused: ")
			b.waitConsole()
			return c
		}
		first := refusal("printing, 12 min left")
		first.keep(t, "guard")
		if !refusal("printing, 12 min left").equals(first) || refusal("printing, 11 min left").equals(first) {
			t.Error("the picture does not follow the reason")
		}
	})

	b.subtest("the language is the setting's, else the system's, else English", func(t *testing.T) {
		defer b.Run("rm -rf /etc/locale.conf /etc/powerkeyd/languages")
		keyboard := b.plug(board.Keyboard)
		b.restartWith(screenLimits)
		// The rows, without the countdown below them.
		rows := func(language string) capture {
			b.configure("language = '" + language + "'\n" + screenLimits)
			b.StaysOn(300 * milli) // a press just after a dialog is ignored
			c := b.openMenu()
			c.keep(t, "language-"+language)
			keyboard.Tap(board.KeyEsc)
			b.waitConsole()
			row := c.selection()
			return captureOf(c.SubImage(row.Union(row.Add(image.Pt(0, 2*row.Dy())))))
		}
		english, german := rows(""), rows("de")
		if german.equals(english) || !rows("ja").equals(english) {
			t.Error("German is English, or Japanese without a font is not")
		}
		b.WriteFile("/etc/locale.conf", "LANG=de_DE.UTF-8\n")
		if !rows("").equals(german) {
			t.Error("a German system does not get German")
		}
		b.WriteFile("/etc/powerkeyd/languages/de.toml", `"Power off" = "Power off"`+"\nRestart = 'Restart'\nCancel = 'Cancel'")
		if !rows("").equals(english) {
			t.Error("the user's file does not replace the texts")
		}
	})

	b.subtest("the LED and a terminal tell of a count, and of its end", func(*testing.T) {
		led := strings.TrimSpace(b.Run("cd /sys/class/leds; echo *capslock"))
		b.Spawn(board.Command{Script: "exec login -f pi", Terminal: "/tmp/user"})
		b.WaitFile("/tmp/user", "$ ")
		b.restartWith("feedback.led = '" + led + "'\n[[when]]\nkey = 'power'\nfor = '1h'\naction = 'poweroff'")
		b.button.Press(board.KeyPower)
		b.WaitFile("/tmp/user", "the system will power off in ")
		for _, level := range []string{"1", "0", "1"} {
			b.Run("until read level </sys/class/leds/" + led + "/brightness; [ $level = " + level + " ]; do :; done")
		}
		b.button.Release(board.KeyPower)
		b.WaitFile("/tmp/user", "the system stays on (")
		b.Until("test ! -e /run/powerkeyd/led.json")
	})
}
