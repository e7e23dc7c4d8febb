//go:build board

package board_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

const (
	hooksDir          = "/etc/powerkeyd/shutdown.d/"
	subscriberProgram = "./test/board/testdata/subscriber"
	shutdownRecord    = "/run/powerkeyd/shutdown.json"

	// emulationSlack is what a busy host may add to a sum of limits. The faults
	// here never end by themselves, and exact times are tested in virtual time.
	emulationSlack = 20 * time.Second
)

func shScript(body string) string { return "#!/bin/sh\n" + body + "\n" }

// wantExit runs a script that must fail with the code and say the texts.
func wantExit(t *testing.T, b *board.Board, c board.Command, code int, texts ...string) {
	t.Helper()
	output, got := b.Exec(c)
	for _, text := range texts {
		if got != code || !strings.Contains(output, text) {
			t.Fatalf("%s: exit code %d and %q, want %d and %q", c.Script, got, output, code, text)
		}
	}
}

func wantOnConsole(t *testing.T, b *board.Board, times int, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if got := strings.Count(b.Console(), text); got != times {
			t.Errorf("%q is on the console %d times, want %d", text, got, times)
		}
	}
}

// kernelTime is when the kernel printed the text, by the guest's clock.
func kernelTime(t *testing.T, b *board.Board, text string) time.Duration {
	t.Helper()
	before, _, found := strings.Cut(b.Console(), "] "+text)
	seconds, err := strconv.ParseFloat(strings.TrimSpace(before[strings.LastIndexByte(before, '[')+1:]), 64)
	if !found || err != nil {
		t.Fatalf("no timestamp for %q", text)
	}
	return time.Duration(seconds * float64(time.Second))
}

const startStopwatch = "echo '<0>stopwatch' >/dev/kmsg\n"

// wantDownWithin waits for a power-down between least and most after startStopwatch.
func wantDownWithin(t *testing.T, b *board.Board, least, most time.Duration) {
	t.Helper()
	b.WaitPowerDown()
	took := kernelTime(t, b, "reboot: Power down") - kernelTime(t, b, "stopwatch")
	t.Logf("down after %v", took)
	if took < least || took > most {
		t.Errorf("down after %v, want %v to %v", took, least, most)
	}
}

// Everything goes wrong at once, on a board without D-Bus or udev.
func TestShutdownPassesEveryFault(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Programs: []string{subscriberProgram},
		Config: `longPressOnPowerBehavior = 3
			[shutdown]
			hookTimeout = "2s"
			clientTimeout = "500ms"
			stopServices = ["modem", "missing"]
			stopCommands = [["sleep", "600"]]
			stopTimeout = "1s"
			stateFiles = ["/run/remoteproc*"]
			stateFileTimeout = "500ms"
			unmount = ["/mnt"]
			animationCommand = ["sleep", "600"]
			animationTimeout = "500ms"
			releaseTimeout = "500ms"`,
		Files: map[string]string{
			hooksDir + "10-hangs":  shScript("trap '' TERM; sleep 600"),
			hooksDir + "10-fails":  shScript(`printf 'bad \033[2J news\n' >&2; exit 3`),
			hooksDir + "10-forks":  shScript("setsid sleep 600 &"),
			hooksDir + "20-floods": shScript("exec yes flood"),
			hooksDir + "30-crlf":   "#!/bin/sh\r\ntrue\r\n",
			hooksDir + "40-last":   shScript(`echo "got $1 $POWERKEY_REASON $POWERKEY_ORIGIN"`),
			"/etc/init.d/S50modem": shScript(`echo "told to $1"`),
		},
	})
	b.Run("echo running >/run/remoteproc0; mount -t tmpfs -o ro none /var; mount -t tmpfs none /mnt")
	b.Start("cd /mnt; exec sleep 600")
	button := b.Plug(board.PowerButton)
	b.StartDaemon()
	b.Start("exec subscriber silent")
	b.Wait("subscriber: listening")

	b.Run(startStopwatch)
	button.Press(board.KeyPower) // and never let go
	const limits = 7 * time.Second
	wantDownWithin(t, b, limits, limits+emulationSlack)
	b.Wait(`bad \x1b[2J news`, "output after 100 lines is dropped", `got poweroff userrequested hold`,
		"10-fails: exit status 3", "10-hangs: not done after 2s", "20-floods: not done", "Windows line endings", "clients: not done",
		"told to stop", "there is no /etc/init.d/missing", "sleep 600: not done",
		"go offline: not done", "read-only file system", "cannot unmount /mnt",
		"animation: not done", "release: not done", "init: stopping")
	b.Never("10-forks: not done")
	wantOnConsole(t, b, 1, "subscriber: told")
	wantOnConsole(t, b, 100, "20-floods: flood")
}

func TestShutdownWithAFullOrFrozenVar(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ fault, want string }{
		"full": {"mount -t tmpfs -o size=4k none /var; yes >/var/filler || true", "no space left"},
		// A write to a frozen file system sleeps where no signal reaches it.
		"frozen": {"mount --bind /data /var; fsfreeze --freeze /data", "save the history in /var/lib/powerkeyd: not done after 2s"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := board.Boot(t, board.Spec{Disk: true, Config: "[shutdown]\nbackend = \"direct\"\ndirect.stallTimeout = \"2s\""})
			b.StartDaemon()
			b.Run(c.fault)
			if name == "full" {
				wantExit(t, b, board.Command{Script: "powerkeyctl reboot --safe-mode"}, 3, "safe-mode marker", c.want)
				b.Never("step ")
			}
			b.Try(startStopwatch + "powerkeyctl poweroff")
			wantDownWithin(t, b, 0, 10*time.Second+emulationSlack)
			wantOnConsole(t, b, 1, "step history: failed")
			b.Wait("step history: failed", c.want)
		})
	}
}

func TestShutdownSurvivesBeingKilledInEachStep(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Modules: []string{"mac80211_hwsim"},
		Config: `[shutdown]
			awakeTimeout = "10m"
			hookTimeout = "10m"
			stopCommands = [["sleep", "600"]]
			stopTimeout = "10m"
			radios = ["all"]
			radioTimeout = "10m"
			stateFiles = ["/run/modem"]
			stateFileTimeout = "10m"
			historyTimeout = "10m"
			flushTimeout = "10m"
			releaseTimeout = "10m"
			handOverTimeout = "10m"`,
		Files: map[string]string{
			hooksDir + "10-first":  shScript("echo first hook ran >/dev/console"),
			hooksDir + "20-second": shScript("echo second hook ran >/dev/console; : >/run/second; sleep 600"),
			hooksDir + "30-third":  shScript("echo third hook ran >/dev/console"),
		},
	})
	// Pipes with nobody at the other end hold the steps that would be over at once.
	b.Run(`echo online >/run/modem
		mount -t tmpfs none /sys/class/backlight
		mkdir -p /sys/class/backlight/panel /var/lib/powerkeyd
		mkfifo /sys/class/backlight/panel/bl_power /var/lib/powerkeyd/.radios.json.new /var/lib/powerkeyd/.history.json.new /run/pipe
		mount --bind /run/pipe /proc/1/mountinfo
		rm /sbin/poweroff`)
	b.WriteFile("/sbin/poweroff", shScript("[ -e /run/asked ] && exec busybox poweroff; : >/run/asked; sleep 600"))
	button := b.Plug(board.PowerButton)
	button.Press(board.KeyPower)
	b.Start("while :; do powerkeyd & echo $! >/run/daemon; wait $! || true; done")
	b.Wait("ready")
	b.Run("powerkeyctl poweroff")

	for _, step := range []string{"awake", "hooks", "services", "radios", "subsystems", "history", "flush", "farewell", "hand-over"} {
		b.WaitFile(shutdownRecord, fmt.Sprintf(`"step":%q,"started"`, step))
		switch step {
		case "hooks":
			b.WaitFile("/run/second") // its line on the console may overtake the log
		case "hand-over":
			b.WaitFile("/run/asked")
			b.Run("umount /proc/1/mountinfo")
		}
		b.Try("kill -9 $(cat /run/daemon)")
		b.Wait("resumed in the step " + step)
	}
	b.WaitPowerDown()
	wantOnConsole(t, b, 1, "first hook ran", "second hook ran", "third hook ran", "init: stopping")
}

func TestShutdownTakesOverFromAShellAsPID1(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Init: board.Shell, Disk: true, Config: "[shutdown]\nbackend = \"init\"\ntakeOverTimeout = \"2s\""})
	b.StartDaemon()
	b.Run("powerkeyctl poweroff")
	b.Wait("init will power off", "the board stays on", "the keys work again")
	b.Run("test ! -e " + shutdownRecord + "; sed -i /backend/d /etc/powerkeyd/powerkeyd.toml; powerkeyctl reload; echo saved >/data/note")

	b.Try(startStopwatch + "powerkeyctl poweroff")
	wantDownWithin(t, b, 2*time.Second, 8*time.Second+emulationSlack)
	b.Wait("init will power off", "no sign of stopping", "direct will power off")
	if !b.Data.Clean() || b.Data.ReadFile("/note") != "saved\n" {
		t.Error("the note is not safely on disk")
	}
}

func TestShutdownLeavesASlowInitToFinish(t *testing.T) {
	t.Parallel()
	slow := shScript("sleep 4; echo the slow script is through >/dev/console")
	for name, spec := range map[string]board.Spec{
		"BusyBox": {Files: map[string]string{"/etc/init.d/rcK": slow}, Setup: "sed -i '/rcK/c::shutdown:/etc/init.d/rcK' /etc/inittab"},
		"OpenRC":  {Init: board.OpenRC, Files: map[string]string{"/etc/slow": slow}, Setup: "sed -i '/^l0:/i s0:0:wait:/etc/slow' /etc/inittab"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			spec.Config = "[shutdown]\ntakeOverTimeout = \"2s\""
			b := board.Boot(t, spec)
			b.StartDaemon()
			b.Try("powerkeyctl poweroff")
			b.WaitPowerDown()
			b.Wait("init will power off", "the slow script is through")
			b.Never("no sign of stopping", "direct will")
		})
	}
}

func TestThermalShutdownWithAHangingHook(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Disk:   true,
		Config: "[shutdown]\nbackend = \"direct\"\nhookTimeout = \"10m\"\ndirect.killTimeout = \"10m\"",
		Files: map[string]string{
			hooksDir + "10-hangs": shScript("echo hanging; sleep 600"),
			hooksDir + "20-never": shScript("echo too late"),
		},
		Setup: "mkdir /data/state; ln -s /data/state /var/lib/powerkeyd",
	})
	b.Run("mount -t tmpfs none /sys/class/backlight; mkdir /sys/class/backlight/panel; echo 0 >/sys/class/backlight/panel/bl_power")
	b.Start("trap '' TERM; exec sleep 600")
	b.Start(`until grep -q 4 /sys/class/backlight/panel/bl_power; do sleep 0.2; done; echo the panel is dark`)
	b.StartDaemon()
	b.Run("powerkeyctl reboot")
	b.Wait("hanging")
	b.Try(startStopwatch + "powerkeyctl powerctl shutdown,thermal")
	wantDownWithin(t, b, 3*time.Second, 3*time.Second+emulationSlack)
	b.Wait("the panel is dark", "cut short for a thermal shutdown")
	b.Never("too late")
	if !b.Data.Clean() {
		t.Error("the disk needs recovery")
	}
}
