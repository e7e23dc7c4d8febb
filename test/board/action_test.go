//go:build board

package board_test

import (
	"strings"
	"syscall"
	"testing"

	"powerkeyd/test/board"
)

const setAlarm = "echo 0 >/sys/class/rtc/rtc0/wakealarm; echo +4 >/sys/class/rtc/rtc0/wakealarm"

// onTap binds a tap of the power key. No hold is near enough to get in the way.
func onTap(action string) string {
	return "longPressOnPowerBehavior = 0\n[screen]\nenabled = false\n[[bind]]\nkeys = ['power']\n" + action + "\n"
}

func TestActions(t *testing.T) {
	t.Parallel()
	b := &daemonBoard{sharedBoard: bootShared(t, board.Spec{GPU: true, Modules: []string{"rfkill"}})}
	button := b.Plug(board.PowerButton)
	tap := func(thenWait ...string) {
		b.Play(button.Down(0, board.KeyPower), button.Up(100*milli, board.KeyPower), board.Step{At: 150 * milli})
		b.Wait(thenWait...)
	}
	want := func(script, want string) {
		b.current.Helper()
		if got := strings.Join(strings.Fields(b.Run(script)), " "); got != want {
			b.current.Errorf("%s: got %q, want %q", script, got, want)
		}
	}

	b.subtest("run as a user, once at a time, and reaped", func(*testing.T) {
		b.Run("echo audio:x:29:pi >>/etc/group; mkfifo -m 666 /tmp/gate")
		b.WriteFile("/usr/bin/note", "#!/bin/sh\n"+
			`echo "$(id -u) $(id -G) $HOME $PWD $1 $POWERKEY_GESTURE $POWERKEY_KEYS $POWERKEY_PRESSES $POWERKEY_DEVICE" >>log; read x </tmp/gate`)
		b.start(onTap("run = ['note', '$HOME;id']\nuser = 'pi'"))
		tap("gesture: ")
		for range 3 {
			tap("still running")
		}
		b.Run("echo >/tmp/gate")
		b.Wait("run: ran note")
		want("cat /home/pi/log", "1000 1000 29 /home/pi /home/pi $HOME;id tap power 1 pwr_button")
		want("cat /proc/[0-9]*/stat 2>/dev/null | grep -c '(note)' || true", "0")
	})

	b.subtest("assist", func(*testing.T) {
		b.start("longPressOnPowerBehavior = 4\nassistCommand = ['sh', '-c', 'echo $POWERKEY_ACTION $POWERKEY_HOLD_MS; exit 3']")
		button.Hold(board.KeyPower, 700*milli)
		b.Wait("assist: failed: ", "(exit status 3): assist 500")
	})

	b.subtest("screen-toggle", func(*testing.T) {
		const display = "cat /sys/class/drm/card0-*/dpms"
		b.WriteFile(inputConfig, onTap("action = 'screen-toggle'"))
		daemon := b.StartDaemon()
		tap("screen-toggle: screen off")
		want(display, "Off")
		tap("screen-toggle: screen on")
		want(display, "On")

		tap("screen-toggle: screen off")
		daemon.Signal(syscall.SIGKILL)
		daemon.Wait()
		want(display, "Off")
		daemon = b.StartDaemon()
		b.Wait("screen-toggle: screen on")
		want(display, "On")

		tap("screen-toggle: screen off")
		daemon.Signal(syscall.SIGTERM)
		daemon.Wait()
		want(display, "On")
	})

	b.subtest("airplane", func(*testing.T) {
		const blocked = "cat /sys/class/rfkill/*/soft"
		b.start(onTap("action = 'airplane'"))
		tap("airplane: failed: there is no radio")
		b.Modprobe("mac80211_hwsim")
		b.Run("echo 1 >/sys/class/rfkill/rfkill1/soft")
		tap("airplane mode on")
		want(blocked, "1 1")
		tap("airplane mode off")
		want(blocked, "0 1")
	})

	// The board has no sound server; a script stands in for its tool.
	b.subtest("mute", func(*testing.T) {
		b.start(onTap("action = 'mute'"))
		tap("mute: failed: there is no mixer command")
		b.WriteFile("/usr/bin/wpctl", "#!/bin/sh\n"+
			`[ $1 = get-volume ] && echo 'Volume: 0.40 [MUTED]' || echo "$USER $XDG_RUNTIME_DIR $*" >/tmp/mixer`)
		b.Run("mkdir -p /run/user/1000; touch /run/user/1000/pipewire-0")
		tap("mute: mute on")
		want("cat /tmp/mixer", "pi /run/user/1000 set-mute @DEFAULT_AUDIO_SINK@ toggle")
	})

	b.subtest("screenshot by a command", func(*testing.T) {
		b.start(onTap("action = 'screenshot'") + `[actions]
screenshotCommand = ['sh', '-c', 'head -c 100 /dev/fb0 >"$POWERKEY_FILE"']`)
		tap("screenshot: saved /var/lib/powerkeyd/screenshots/screenshot-")
		want("cat /var/lib/powerkeyd/screenshots/*.png | wc -c", "100")
	})

	b.subtest("suspend through the kernel", func(*testing.T) {
		b.start(onTap("action = 'suspend'"))
		b.Run(setAlarm)
		tap("suspend: suspended, and woke again")
		want("cat /sys/power/suspend_stats/success", "1")
	})
}

func checkSuspendThroughLogind(t *testing.T, p panel) {
	// That the hook sets the alarm shows that the sleep went through systemd.
	p.WriteFile("/usr/lib/systemd/system-sleep/alarm", "#!/bin/sh\n[ $1 = post ] || { "+setAlarm+"; }\n")
	p.daemonWith(t, onTap("action = 'suspend'"), func() {
		p.Wait("holding the handle-power-key lock")
		p.tap()
		p.Wait("suspend: asked logind to suspend", "resumed from suspend")
		p.WaitFile("/sys/power/suspend_stats/success", "1")
		p.Until("! systemctl is-active sleep.target && systemctl list-jobs | grep 'No jobs'")
	})
}
