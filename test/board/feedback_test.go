//go:build board

package board_test

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

const ledWatcher = "./internal/daemon/feedback/testdata/ledwatch"

// awaitLED waits until an LED's trigger and one more of its files read as want.
func awaitLED(b *board.Board, led, file, want string) {
	b.Until("cd " + led + `; test "$(sed 's/.*\[\(.*\)\].*/\1/' trigger) $(cat ` + file + `)" = "` + want + `"`)
}

// showTerminals is a hook that waits for the notice and prints who got it.
var showTerminals = map[string]string{"/etc/powerkeyd/shutdown.d/show": `#!/bin/sh
until grep -q powerkeyd: /tmp/user; do sleep 0.1; done
grep powerkeyd: /tmp/stopped /tmp/modem /tmp/user | tr -d '\a\r'
`}

// openTerminals opens, in the order in which they would be told: a login that is
// stopped with Ctrl-S, a program's own line, and a login.
func openTerminals(b *board.Board) (user *board.Process) {
	stopped := b.Spawn(board.Command{Script: "exec login -f pi", Terminal: "/tmp/stopped"})
	b.WaitFile("/tmp/stopped", "$ ")
	stopped.Type("read line\n")
	b.WaitFile("/tmp/stopped", "read line")
	b.Until("stty -a -F /dev/pts/0 | grep -q ' icanon'") // the line editor ignores Ctrl-S
	stopped.Type("\x13")
	b.Spawn(board.Command{Script: "exec sleep 600", Terminal: "/tmp/modem"})
	user = b.Spawn(board.Command{Script: "exec login -f pi", Terminal: "/tmp/user"})
	b.WaitFile("/tmp/user", "$ ")
	return user
}

func wantNotice(b *board.Board, notice string) {
	b.Wait("/tmp/user:powerkeyd: the system is " + notice)
	b.Never("/tmp/stopped:", "/tmp/modem:")
}

func playedLengths(motor *board.Device) (lengths []time.Duration) {
	for _, out := range motor.Outputs() {
		if out.Kind == board.Played && out.Value > 0 {
			lengths = append(lengths, out.Length)
		}
	}
	return lengths
}

// A 32-bit board without utmp, whose only LEDs are a keyboard's.
func TestFeedbackByMotorAndNamedLED(t *testing.T) {
	t.Parallel()
	const ms = time.Millisecond
	b := board.Boot(t, board.Spec{
		Machine: board.ARM32, Keyboard: true, Programs: []string{ledWatcher}, Files: showTerminals,
		Config: "[menu]\ntimeout = '2m'\n[shutdown]\nhookTimeout = '1m'",
	})
	led := strings.TrimSpace(b.Run("echo /sys/class/leds/*capslock"))
	button, beeper := b.Plug(board.PowerButton), b.Plug(board.Beeper)
	gamepad := b.Plug(board.DeviceSpec{Name: "gamepad", Bus: 3, Keys: []uint16{0x130}, Abs: []board.Axis{{Max: 255}}, Motor: true})
	motor := b.Plug(board.Motor)
	watcher := b.Start("exec ledwatch " + led + "/brightness")
	b.Wait("led is 0")

	dry := b.StartDaemon("--dry-run")
	button.Hold(board.KeyPower, time.Second)
	b.Wait("confirm: ")
	dry.Signal(syscall.SIGTERM)
	dry.Wait()
	if sent := motor.Outputs(); len(sent) > 0 {
		t.Errorf("a dry run sent the motor %v", sent)
	}

	// It is felt while the key is still down.
	b.StartDaemon()
	button.Press(board.KeyPower)
	motor.WaitOutput(board.Played)
	motor.WaitOutput(board.Erased)
	button.Release(board.KeyPower)
	if lengths := playedLengths(motor); !slices.Equal(lengths[max(0, len(lengths)-2):], []time.Duration{60 * ms, 180 * ms}) {
		t.Errorf("the confirmation felt like %v", lengths)
	}
	b.Never("led is 1")

	b.Run("printf '\\n[feedback]\\nled = \"%s\"\\ninvert = true\\n' $(basename " + led + ") | tee -a /etc/powerkeyd/powerkeyd.toml; powerkeyctl reload")
	button.Hold(board.KeyPower, time.Second)
	b.Wait("confirm: ", "led is 1", "led is 0", "led is 1")
	b.Run("mount -o remount,ro /sys || true") // as an init tries while it stops
	b.Wait("led is 0", "led is 1", "led is 0", "led is 1")
	b.Run("powerkeyctl dismiss")
	awaitLED(b, led, "brightness", "kbd-capslock 0")
	watcher.Signal(syscall.SIGTERM)

	openTerminals(b)
	b.Run("rm /run/utmp")
	button.Hold(board.KeyPower, time.Second)
	button.Tap(board.KeyPower)
	b.WaitPowerDown()
	wantNotice(b, "powering off now, asked by hold power")
	b.Never("feedback:")
	if lengths := playedLengths(motor); lengths[len(lengths)-1] != 500*ms {
		t.Errorf("the motor ran for %v, and not 500 ms last", lengths)
	}
	if others := append(gamepad.Outputs(), beeper.Outputs()...); len(others) > 0 {
		t.Errorf("beside a motor, the gamepad and the beeper got %v", others)
	}
}

// An arm64 board with utmp. QEMU has no working board LED, so one of the kernel's
// keyboard LEDs is mounted under the name that a Raspberry Pi's has.
func TestFeedbackByBeeperAndBoardLED(t *testing.T) {
	t.Parallel()
	const act = "/sys/class/leds/ACT"
	b := board.Boot(t, board.Spec{
		Keyboard: true, Modules: []string{"ledtrig_timer"}, Programs: []string{ledWatcher}, Files: showTerminals,
		Config: "[menu]\ntimeout = '2m'\n[shutdown]\nhookTimeout = '1m'\nbackend = 'init'",
	})
	b.Run("led=$(realpath /sys/class/leds/*numlock); mount -t tmpfs leds /sys/class/leds; mkdir " + act + "; mount -o bind $led " + act)
	button, beeper := b.Plug(board.PowerButton), b.Plug(board.Beeper)
	b.Run("cd " + act + "; echo timer >trigger; echo 1234 >delay_on")
	daemon := b.StartDaemon()
	ask := func() {
		b.Run("powerkeyctl poweroff --confirm")
		b.Until("grep -qF [none] " + act + "/trigger")
	}
	restored := func() { awaitLED(b, act, "delay_on", "timer 1234") }

	ask()
	if tone := beeper.WaitOutput(board.Beeped).Value; tone != 2000 {
		t.Errorf("beeped at %d Hz", tone)
	}
	watcher := b.Start("exec ledwatch " + act + "/brightness")
	b.Wait("led is 0", "led is 1", "led is 0", "led is 1")
	watcher.Signal(syscall.SIGTERM)
	b.Run("sed -i s/2m/3m/ /etc/powerkeyd/powerkeyd.toml; powerkeyctl reload")
	restored()

	ask()
	daemon.Signal(syscall.SIGTERM)
	daemon.Wait()
	restored()

	// Killed while the LED is taken and the beeper is in use.
	daemon = b.StartDaemon()
	// BusyBox takes no reboot argument, so the refusal is repeated until then.
	refusals := b.Start("while powerkeyctl reboot --reason tryboot || test $? = 3; do :; done")
	b.Run(fmt.Sprint("until test -s /run/powerkeyd/beeper.json -a ! -e ", act, "/delay_on; do usleep 10000; done; kill -9 ", daemon.PID))
	daemon.Wait()
	refusals.Wait()
	b.Run("grep -qF [none] " + act + "/trigger; test -s /run/powerkeyd/beeper.json; sed -i s/init/direct/ /etc/powerkeyd/powerkeyd.toml")
	before := len(beeper.Outputs())
	b.StartDaemon()
	restored()
	if since := beeper.Outputs()[before:]; len(since) != 1 || since[0].Kind != board.Silenced {
		t.Errorf("the next daemon sent the beeper %v", since)
	}

	// A motor that comes later takes the beeper's place.
	motor := b.Plug(board.Motor)
	button.Hold(board.KeyPower, time.Second)
	motor.WaitOutput(board.Played)
	motor.WaitOutput(board.Erased)
	motor.Unplug()

	// With its login shell gone, only utmp knows of this terminal.
	openTerminals(b).Type(`exec sh -c 'echo re""placed; sleep 600'` + "\n")
	b.WaitFile("/tmp/user", "replaced")
	before = len(beeper.Outputs())
	button.Tap(board.KeyPower)
	b.WaitPowerDown()
	wantNotice(b, "powering off now")
	if since := beeper.Outputs()[before:]; len(since) < 2 || since[len(since)-1].Kind != board.Silenced {
		t.Errorf("the shutdown sent the beeper %v", since)
	}
}
