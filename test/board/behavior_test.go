//go:build board

package board_test

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// panel is a board with one power button, as its owner sees it.
type panel struct {
	*board.Board
	button *board.Device
}

func bootPanel(t *testing.T, spec board.Spec) panel {
	t.Helper()
	b := board.Boot(t, spec)
	return panel{b, b.Plug(board.PowerButton)}
}

func (p panel) tap()  { p.button.Tap(board.KeyPower) }
func (p panel) hold() { p.button.Hold(board.KeyPower, time.Second) }

// stayOn shows that what came before began no shutdown.
func (p panel) stayOn() {
	p.StaysOn(time.Second)
	p.Never("shutdown: ")
}

// daemonWith runs check against a daemon with the given settings.
func (p panel) daemonWith(t *testing.T, config string, check func(), args ...string) {
	t.Helper()
	p.WriteFile("/tmp/test.toml", config)
	daemon := p.StartDaemon(append(args, "--config", "/tmp/test.toml")...)
	check()
	daemon.Signal(syscall.SIGTERM)
	if code := daemon.Wait(); code != 0 {
		t.Errorf("the daemon's exit code on SIGTERM is %d", code)
	}
}

// patientMenu keeps a dialog open however slow the host is.
const patientMenu = "[menu]\ntimeout = \"2m\"\n"

const (
	blinkMenu      = patientMenu + "headless = \"blink\"\n"
	askedToConfirm = "(tap: yes, hold: no)"
)

func TestBehaviorsThatLeaveTheBoardOn(t *testing.T) {
	t.Parallel()
	b := bootShared(t, board.Spec{})
	p := panel{b.Board, b.Plug(board.PowerButton)}
	b.subtest("nothing, and the assistant", func(t *testing.T) { checkNothingAndAssist(t, p) })
	b.subtest("trouble at start names cause and mend", func(t *testing.T) { checkTroubleAtStart(t, p) })
}

func checkNothingAndAssist(t *testing.T, p panel) {
	p.WriteFile("/usr/bin/assistant", shScript(`echo "$POWERKEY_GESTURE $POWERKEY_KEYS: $1" >>/tmp/assisted`))
	p.daemonWith(t, "longPressOnPowerBehavior = 0", func() {
		p.Wait(`"pwr_button"`)
		p.hold()
		p.tap()
		p.stayOn()
		p.Never("menu: ", "confirm: ")
	})

	p.daemonWith(t, "longPressOnPowerBehavior = 4\nassistCommand = ['assistant', '$HOME; poweroff']", func() {
		p.tap()
		p.hold()
		p.WaitFile("/tmp/assisted", "\n")
		p.tap()
		p.stayOn()
		p.Never("menu: ", "confirm: ")
		if got, want := p.ReadFile("/tmp/assisted"), "hold power: $HOME; poweroff\n"; got != want {
			t.Errorf("the assistant wrote %q, want %q", got, want)
		}
	})
}

func TestBehaviorMenu(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{Config: "longPressOnPowerBehavior = 1\n" + blinkMenu})
	p.StartDaemon()

	p.hold()
	p.Wait("[Power off]")
	p.tap()
	p.Wait("[Restart]")
	p.tap()
	p.Wait("[Cancel]")
	p.hold()
	p.Wait("dialog closed")
	p.stayOn()

	p.hold()
	p.Wait("[Power off]")
	p.hold()
	p.Wait(askedToConfirm)
	p.stayOn()
	p.tap()
	p.Wait("shutdown: poweroff (userrequested)", "asking init to power off", "init: stopping")
	p.WaitPowerDown()
}

func TestBehaviorConfirm(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{Config: "longPressOnPowerBehavior = 2\n" + blinkMenu})

	p.daemonWith(t, "longPressOnPowerBehavior = 2\n[menu]\ntimeout = '2s'", func() {
		p.hold()
		p.Wait(askedToConfirm, "dialog closed")
		p.tap()
		p.stayOn()
	})

	p.StartDaemon()
	p.hold()
	p.Wait(askedToConfirm)
	p.hold()
	p.Wait("dialog closed")
	p.stayOn()

	p.hold()
	p.Wait(askedToConfirm)
	p.tap()
	p.WaitPowerDown()
	p.Never("menu: ")
}

func TestBehaviorPowerOff(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{
		Config: "longPressOnPowerBehavior = 3\n[shutdown]\nhookTimeout = '2m'\n" +
			"[[bind]]\nkeys = ['power']\nrun = ['touch', '/tmp/tapped']",
		Disk: true,
		Files: map[string]string{
			"/etc/powerkeyd/shutdown.d/10-first":  "#!/bin/sh\necho first $POWERKEY_KIND >>/data/hooks\nuntil [ -e /tmp/go-on ]; do sleep 0.1; done\n",
			"/etc/powerkeyd/shutdown.d/20-second": "#!/bin/sh\necho second >>/data/hooks\n",
		},
	})
	p.StartDaemon()
	p.tap()
	p.WaitFile("/tmp/tapped")
	p.Run("rm /tmp/tapped")
	p.stayOn()

	p.hold()
	p.WaitFile("/data/hooks", "first")

	// The first hook holds the shutdown open, and the keys must be dead.
	p.tap()
	p.hold()
	if _, code := p.Try("test -e /tmp/tapped"); code != 1 {
		t.Errorf("a tap during the shutdown ran its command (test says %d)", code)
	}
	p.Try("touch /tmp/go-on")
	p.WaitPowerDown()

	p.Never("menu: ", "confirm: ")
	if got, want := p.Data.ReadFile("/hooks"), "first poweroff\nsecond\n"; got != want {
		t.Errorf("the hooks wrote %q, want %q", got, want)
	}
	if !p.Data.Clean() {
		t.Error("the disk needs recovery")
	}
}

func TestFactoryTestPowersOffOnALateButton(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Config: "factoryTest = true", Without: []string{"gpio_keys"}})
	b.StartDaemon()
	b.Wait(`no device in /dev/input has the key "power"`, "dtoverlay=gpio-shutdown")

	button := b.Plug(board.PowerButton)
	b.Wait(`device added: "pwr_button"`)
	button.Hold(board.KeyPower, time.Second)
	b.WaitPowerDown()
	b.Never("menu: ", "confirm: ")
}

// holdThenTap powers a board off that has no config file and no screen.
func holdThenTap(t *testing.T, machine board.Machine) {
	p := bootPanel(t, board.Spec{Machine: machine})
	p.Run("test ! -e /etc/powerkeyd")
	p.StartDaemon()
	p.tap()
	p.stayOn()

	p.hold()
	p.Wait(askedToConfirm)
	p.tap()
	p.Wait("shutdown: poweroff (userrequested)")
	p.WaitPowerDown()
}

func TestARM32WithoutConfig(t *testing.T) {
	t.Parallel()
	holdThenTap(t, board.ARM32)
}

func TestRaspberryPi(t *testing.T) {
	t.Parallel()
	holdThenTap(t, board.Raspi3B)
}

// awaitKeyLock waits until logind has read the gpio-keys button, so that it
// would act on it, and the daemon holds the lock that stops it.
func awaitKeyLock(b *board.Board) {
	b.Until("journalctl -u systemd-logind | grep 'Watching system buttons.*gpio-keys'")
	b.Until("systemd-inhibit --list | grep 'powerkeyd.*handle-power-key'")
}

func TestSystemdPowerOff(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{
		Init: board.Systemd,
		// Without a grab, only the lock stands between the key and logind.
		Config: patientMenu + "[[device]]\nname = '*'\ngrab = false\n[[bind]]\nkeys = ['power']\nrun = ['touch', '/tmp/tapped']",
		Files:  map[string]string{"/etc/powerkeyd/shutdown.d/10-count": "#!/bin/sh\necho ran >>/hook\n"},
	})
	p.StartDaemon()
	awaitKeyLock(p.Board)

	p.TapGPIO()
	p.WaitFile("/tmp/tapped")
	p.stayOn()

	p.hold()
	p.Wait(askedToConfirm)
	p.tap()
	p.Wait("shutdown: poweroff (userrequested)", "asking logind to power off")
	p.WaitPowerDown()
	p.Never("logind cannot", "asking init")
	if got := p.Root.ReadFile("/hook"); got != "ran\n" {
		t.Errorf("the hook wrote %q, want one line", got)
	}
	if !p.Root.Clean() {
		t.Error("the root needs recovery")
	}
}

func TestSystemdCasesThatShareABoot(t *testing.T) {
	t.Parallel()
	b := bootShared(t, board.Spec{Init: board.Systemd})
	p := panel{b.Board, b.Plug(board.PowerButton)}
	b.subtest("replay of real captures", func(t *testing.T) { checkReplayOfRealCaptures(t, p) })
	b.subtest("suspend through logind", func(t *testing.T) { checkSuspendThroughLogind(t, p) })
	b.subtest("a dry run leaves the board on", func(t *testing.T) { checkDryRun(t, p) })
}

// A dry run grabs nothing, so this also shows that the lock is what keeps the
// board on: once the daemon is gone, the same tap powers it off.
func checkDryRun(t *testing.T, p panel) {
	p.WriteFile(hooksDir+"10-mark", shScript("touch /tmp/hooked"))
	p.Run("rm -rf /var/lib/powerkeyd")
	p.daemonWith(t, "longPressOnPowerBehavior = 3", func() {
		awaitKeyLock(p.Board)
		for range 2 {
			p.hold()
			p.Wait("would power off through logind")
		}
		p.TapGPIO()
		p.StaysOn(2 * time.Second)
		p.Run("test ! -e /tmp/hooked; test ! -e /var/lib/powerkeyd")
	}, "--dry-run")

	p.Until("! systemd-inhibit --list | grep handle-power-key")
	p.TapGPIO()
	p.WaitPowerDown()
}

func checkTroubleAtStart(t *testing.T, p panel) {
	const badConfig = "longPressOnPowerBehavior = 3\nlongPressTimeout = 2\n"
	p.WriteFile("/etc/bad.toml", badConfig)

	output, code := p.Try("powerkeyd --config /etc/bad.toml")
	if code != 78 || !strings.Contains(output, "bad.toml:2: ") || !strings.Contains(output, `"2s"`) {
		t.Errorf("a bad --config file gives exit code %d and %q", code, output)
	}

	p.Unread()
	unprivileged := p.Spawn(board.Command{Script: "exec powerkeyd --dry-run --socket /tmp/pi.sock", UID: 1000})
	p.Wait("no permission to read", p.button.Path, "the group input")
	unprivileged.Signal(syscall.SIGTERM)
	unprivileged.Wait()

	p.daemonWith(t, "longPressOnPowerBehavior = 3\n[[device]]\nname = 'pwr_buton'", func() {
		p.Wait(`no device matches [[device]] name = "pwr_buton"`, "powerkeyctl devices")
		p.hold()
		p.stayOn()
	})

	// A bad default file leaves the defaults in force, and none of its own settings.
	p.WriteFile("/etc/powerkeyd/powerkeyd.toml", badConfig)
	p.StartDaemon()
	p.Wait("powerkeyd.toml:2: ")
	p.hold()
	p.Wait(askedToConfirm)
	p.stayOn()
}
