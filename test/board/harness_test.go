//go:build board

package board_test

import (
	"encoding/binary"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// These tests run none of the product. They show that the harness tells the
// truth where other tests only ever see one of its answers.

func TestHarnessTellsCleanFromDirty(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{NoProduct: true, DiskRoot: true, Disk: true, Files: map[string]string{"/etc/note": "first"}})
	b.Run("printf second >/etc/note; printf kept >/data/note; sync")
	b.PowerCut()
	if b.Root.Clean() || b.Data.Clean() {
		t.Error("a disk counts as clean after a power cut")
	}

	b.PowerOn()
	if got := b.ReadFile("/etc/note"); got != "second" {
		t.Errorf("the second boot reads %q from the root, want the first boot's write", got)
	}
	b.Start("reboot")
	if b.Play(board.Step{At: time.Minute}) != nil {
		t.Error("a timeline outlived the board")
	}
	if argument := b.WaitRestart(); argument != "" {
		t.Errorf("reboot argument %q, want none", argument)
	}
	if !b.Root.Clean() || !b.Data.Clean() || b.Data.ReadFile("/note") != "kept" {
		t.Error("the disks are not clean and whole after an orderly reboot")
	}
}

func TestHarnessAgent(t *testing.T) {
	for name, machine := range map[string]board.Machine{"arm64": board.ARM64, "arm32": board.ARM32} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := board.Boot(t, board.Spec{NoProduct: true, Machine: machine, Init: board.Shell, Without: []string{"evdev"}})
			b.Modprobe("evdev")
			checkAgentCommands(t, b)
			checkAgentTimeline(t, b, map[board.Machine]int{board.ARM64: 24, board.ARM32: 16}[machine])
		})
	}
}

func checkAgentCommands(t *testing.T, b *board.Board) {
	script := board.Command{Script: "id -G; echo oops >&2; exit 3", UID: 1000, Groups: []uint32{5}}
	if output, code := b.Exec(script); output != "1000 5\noops\n" || code != 3 {
		t.Errorf("got %q and exit code %d", output, code)
	}

	b.Unread()
	b.Start("echo one; echo two").Wait()
	b.Wait("one")
	if got := b.Unread(); got != "\ntwo\n" {
		t.Errorf("unread console text is %q", got)
	}

	shell := b.Spawn(board.Command{Script: `read -r word; echo "$word on $(stty size)"`, Terminal: "/tmp/screen"})
	shell.Type("typed\r")
	b.WaitFile("/tmp/screen", "typed on 24 80")
}

func checkAgentTimeline(t *testing.T, b *board.Board, eventSize int) {
	button := b.Plug(board.PowerButton)
	reader := b.Start("exec <" + button.Path + "; exec dd bs=4096 >/tmp/events")
	b.WaitFile("/tmp/events")
	times := b.Play(button.Up(50*time.Millisecond, board.KeyPower), button.Down(0, board.KeyPower))
	if held := times[1] - times[0]; held < 50*time.Millisecond {
		t.Errorf("the key was down for only %v", held)
	}
	b.WaitFile("/tmp/events", "\x01\x00\x74\x00\x01", "\x01\x00\x74\x00\x00")
	reader.Signal(syscall.SIGTERM)
	if code := reader.Wait(); code != 128+int(syscall.SIGTERM) {
		t.Errorf("exit code %d after SIGTERM", code)
	}
	if got := len(b.ReadFile("/tmp/events")); got != 4*eventSize {
		t.Errorf("read %d bytes, want two packets of two events", got)
	}

	const evSnd, sndTone = 0x12, 2
	beeper := b.Plug(board.Beeper)
	tone, _ := binary.Append(make([]byte, eventSize-8), binary.LittleEndian, board.Event{Type: evSnd, Code: sndTone, Value: 440})
	b.WriteFile("/tmp/tone", string(tone))
	b.Run("dd if=/tmp/tone of=" + beeper.Path)
	if got := beeper.WaitOutput(board.Beeped); got.Value != 440 {
		t.Errorf("the beeper got %+v", got)
	}

	button.Unplug()
	if nodes := strings.Fields(b.Run("ls /dev/input/*")); slices.Contains(nodes, button.Path) {
		t.Errorf("%s is still there after unplugging", button.Path)
	}
}
