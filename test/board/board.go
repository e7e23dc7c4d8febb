// Package board boots emulated ARM boards for tests: QEMU, Debian's kernels, a
// choice of init, and this checkout's programs in /usr/bin.
//
// Board tests carry the build tag "board":
//
//	func TestHoldPowersOff(t *testing.T) {
//		t.Parallel()
//		b := board.Boot(t, board.Spec{Config: "longPressOnPowerBehavior = 3", Disk: true})
//		button := b.Plug(board.PowerButton)
//		b.StartDaemon()
//		b.Run("echo saved >/data/note")
//
//		button.Tap(board.KeyPower)
//		b.StaysOn(time.Second)
//
//		button.Hold(board.KeyPower, time.Second)
//		b.WaitPowerDown()
//		if !b.Data.Clean() || b.Data.ReadFile("/note") != "saved\n" {
//			t.Error("the note is not safely on disk")
//		}
//	}
//
// The kernel, the daemon and all else started in the background write to one
// console, which [Board.Wait] reads in order. Every method fails the test if it
// cannot do its job within [Patience], and a failed test prints the console's
// tail. POWERKEYD_BOARD_CONSOLE=1 prints the console as it comes.
//
// Commands and input devices are the work of an agent in the guest. It ends at
// the first SIGTERM, taking its devices along, so it holds up no shutdown.
package board

import (
	"cmp"
	"os"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board/wire"
)

// Patience bounds every wait. Only a failing test uses it up. It is three
// minutes, or what POWERKEYD_BOARD_PATIENCE says, such as "30s". The time for which
// a busy host keeps the board from running does not count.
var Patience = func() time.Duration {
	patience, err := time.ParseDuration(cmp.Or(os.Getenv("POWERKEYD_BOARD_PATIENCE"), "3m"))
	if err != nil {
		panic("POWERKEYD_BOARD_PATIENCE: " + err.Error())
	}
	return patience
}()

// bootLimit takes the place of a shorter Patience while a board boots.
var bootLimit = max(Patience, 5*time.Minute)

// Spec describes a board. The zero value is arm64 with BusyBox init, all in RAM.
//
// Besides root there is a user "pi", with uid and gid 1000. /run and /tmp are tmpfs.
type Spec struct {
	Machine Machine
	Init    Init

	Config    string            // /etc/powerkeyd/powerkeyd.toml; empty for no file
	Files     map[string]string // by path; scripts ("#!") and ELF files are executable
	Setup     string            // script run after Files are in place and before init starts
	Programs  []string          // more main packages for /usr/bin, such as "./internal/x/probe"
	NoProduct bool              // leave cmd/* out, for tests that install it

	Disk     bool // an ext4 disk on /data: Board.Data
	DiskRoot bool // an ext4 root, which all but BusyBox and Shell always have: Board.Root
	GPU      bool // a 1280x800 /dev/fb0
	Keyboard bool // a keyboard with LEDs, for Board.SendKey
	Polkit   bool // polkitd is installed; for Systemd and Desktop
	CPUs     int  // default 1; with more, the guest's clock is the host's, as a benchmark needs

	Lines      map[int]Line // GPIO lines by number, for Board.SetLine and Board.WaitChange
	I2C        bool         // /dev/i2c-1 on lines 6 and 7, where every address answers: see I2CWrite
	DeviceTree string       // source of more properties and nodes for the tree's root; &gpio is gpiochip0

	Modules []string // more kernel modules, such as mac80211_hwsim, softdog, loop, fuse or overlay
	Without []string // default modules to leave out, such as evdev or gpio_keys
	Cmdline string   // more kernel arguments
	QEMU    []string // more QEMU arguments
}

// Board is a running emulated board. Its methods are for the test's goroutine.
type Board struct {
	Root, Data *Disk // nil where the Spec has none

	t       testing.TB
	spec    Spec
	dir     string
	kernel  kernel
	inputs  map[int]bool // the lines' levels
	boots   int
	vm      *emulator
	console *console
	agent   *agent
}

// Boot starts a board and returns once its init has finished booting. The board
// ends with the test. On a host that cannot run boards the test is skipped,
// or with CI=true failed.
func Boot(t testing.TB, spec Spec) *Board {
	t.Helper()
	if err := hostReady(); err != nil {
		unavailable(t, err)
	}
	spec.GPU = spec.GPU || spec.Init == Desktop
	b := &Board{t: t, spec: spec, dir: t.TempDir(), inputs: map[int]bool{}}
	for n, line := range spec.Lines {
		b.inputs[n] = line.High
	}
	var err error
	b.kernel, err = fetchKernel(machines[spec.Machine], inits[spec.Init].release())
	b.check("fetch the kernel", err)
	b.check("make the disks", b.makeDisks())
	b.check("make the device tree", b.writeDeviceTree())
	t.Cleanup(func() {
		if b.vm == nil {
			return
		}
		b.PowerCut()
		if t.Failed() {
			t.Logf("the console ends with:\n%s", b.console.tail(80))
		}
	})
	b.PowerOn()
	return b
}

// PowerOn boots the board again, after it went down or by cutting its power.
// Disks keep their contents; the console starts empty; devices and processes
// of the earlier boot are gone. Files and Setup are applied again only to a
// root in RAM.
func (b *Board) PowerOn() {
	b.t.Helper()
	if b.vm != nil {
		b.PowerCut()
	}
	b.check("build the RAM disk", b.writeInitramfs())
	b.check("start QEMU", b.startEmulator())
	b.boots++
	if b.spec.wired() {
		b.startWired()
	}
	b.check("wait for the guest agent", b.agent.awaitGreeting())
	if b.spec.Init != Shell {
		b.ask("wait for the init to finish booting", wire.Request{Op: wire.WaitFile, Path: upFile, Limit: bootLimit})
	}
}

// PowerCut stops the board at once, as pulling its plug would.
func (b *Board) PowerCut() {
	b.vm.kill()
	b.console.awaitEnd()
	b.vm.probe.awaitEnd()
}

// WaitPowerDown waits for the kernel's power-down. A restart fails the test.
func (b *Board) WaitPowerDown() {
	b.t.Helper()
	if last := b.waitDown(); last != "Power down" {
		b.t.Fatalf("board: the kernel said %q, want a power-down", last)
	}
}

// WaitRestart waits for the kernel's restart and returns the reboot argument,
// if any. The board stays off until PowerOn. A power-down fails the test.
func (b *Board) WaitRestart() (argument string) {
	b.t.Helper()
	last := b.waitDown()
	rest, ok := strings.CutPrefix(last, "Restarting system")
	if !ok {
		b.t.Fatalf("board: the kernel said %q, want a restart", last)
	}
	return strings.TrimSuffix(strings.TrimPrefix(rest, " with command '"), "'")
}

// lastWords begins the kernel's last line. The bracket closes its timestamp,
// and sets it apart from a program's talk of rebooting.
const lastWords = "] reboot: "

func (b *Board) waitDown() string {
	b.t.Helper()
	line, _, err := b.console.find(0, lastWords)
	b.check("wait for the kernel to go down", err)
	b.PowerCut()
	_, last, _ := strings.Cut(line, lastWords)
	return last
}

// StaysOn lets d pass in the guest and fails the test if by then the board is
// down, or its init has begun to end processes.
func (b *Board) StaysOn(d time.Duration) {
	b.t.Helper()
	if b.Play(Step{At: d}) == nil {
		b.t.Fatal("board: it went down, and should have stayed on")
	}
	if inits[b.spec.Init].systemd {
		if state, _ := b.Try("systemctl is-system-running"); state != "running\n" && state != "degraded\n" {
			b.t.Fatalf("board: systemd is %q, and should have stayed running", cmp.Or(state, "gone"))
		}
	}
}

func (b *Board) check(doing string, err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatalf("board: %s: %v", doing, err)
	}
}
