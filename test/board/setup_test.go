//go:build board

package board_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// TestSetup goes from a fresh package to a power-off, in a terminal.
func TestSetup(t *testing.T) {
	t.Parallel()
	const button, hatIn, hatHold, written = 0, 1, 2, "/etc/powerkeyd/conf.d/50-setup.toml"
	p := bootPanel(t, board.Spec{Init: board.Systemd, NoProduct: true, Lines: map[int]board.Line{
		button: {Name: "GPIO17", High: true}, hatIn: {Name: "GPIO23"}, hatHold: {Name: "GPIO24"},
	}})
	p.deliver(t, oldDeb)
	p.Run("dpkg -i " + oldDeb)
	p.servingPID()

	// A busy line is taken once it is free, and a purge leaves nothing of setup's.
	p.Run("cd /sys/class/gpio; cat gpiochip*/base >export")
	if out := p.Run("powerkeyctl setup --gpio 17 --yes"); !strings.Contains(out, `held by "sysfs"`) {
		t.Errorf("with a busy line: %s", out)
	}
	p.Run("cd /sys/class/gpio; cat gpiochip*/base >unexport")
	awaitInput(p.Board, 17)
	p.Run("dpkg -P powerkeyd && test ! -e /etc/powerkeyd && dpkg -i " + oldDeb)
	p.servingPID()

	var (
		setup  *board.Process
		screen string
	)
	start := func(file string) {
		screen, setup = file, p.Spawn(board.Command{Script: "exec powerkeyctl setup", Terminal: file})
	}
	answer := func(question, keys string) {
		t.Helper()
		p.WaitFile(screen, question)
		setup.Type(keys)
	}

	if out, code := p.Exec(board.Command{UID: 1000, Script: "powerkeyctl setup --gpio 17 --yes"}); code != 77 || !strings.Contains(out, "sudo") {
		t.Errorf("without root: exit %d, %s", code, out)
	}
	if out, code := p.Try("powerkeyctl setup --gpio GPIO177 --yes"); code != 78 || !strings.Contains(out, `did you mean "GPIO17"`) {
		t.Errorf("with an unknown line: exit %d, %s", code, out)
	}
	start("/tmp/interrupted")
	answer("Type its number or name:", "mausberry\r")
	answer("Write it?", "\x03")
	setup.Wait()
	if changes := p.Changes(); len(changes) > 0 {
		t.Errorf("an interrupted setup drove %v", changes)
	}
	p.Run("test ! -e " + written)

	start("/tmp/button")
	answer("Type its number or name:", "2\r")
	answer("Which GPIO?", "99\r")
	answer("no such GPIO line", "17\r")
	p.WaitFile(screen, "It will have no effect")
	p.SetLine(button, false)
	p.WaitFile(screen, `Got it: the key "power" from "GPIO17"`)
	p.SetLine(button, true)
	answer("power off at once instead?", "y\r")
	answer("Write it?", "\r")
	if p.WaitFile(screen, "Done"); setup.Wait() != 0 {
		t.Fatal(p.ReadFile(screen))
	}
	if out, code := p.Exec(board.Command{UID: 1000, Script: "powerkeyctl check"}); code != 0 || !strings.Contains(out, "GPIO17") {
		t.Errorf("check without root: exit %d, %s", code, out)
	}
	if out, _ := p.Try("powerkeyctl doctor"); !regexp.MustCompile(`GPIO17.*held by powerkeyd`).MatchString(out) {
		t.Errorf("the doctor says: %s", out)
	}

	// Now the daemon has the line, and a hold is enough for it.
	start("/tmp/again")
	answer("Type its number or name:", "2\r")
	answer("Which GPIO?", "17\r")
	p.WaitFile(screen, "It will have no effect")
	p.PulseLine(button, 2*time.Second)
	p.WaitFile(screen, "Got it")
	answer("power off at once instead?", "\x04")
	if code := setup.Wait(); code != 4 {
		t.Errorf("exit %d after the end of input:\n%s", code, p.ReadFile(screen))
	}
	p.StaysOn(time.Second)

	p.WriteFile("/etc/powerkeyd/conf.d/guard.toml", `shutdown.guardCommand = ["sh", "-c", "echo printing, 12 min left; exit 1"]`)
	if out, code := p.Try("powerkeyctl reload && powerkeyctl poweroff"); code != 3 || !strings.Contains(out, "printing, 12 min left") {
		t.Errorf("with a guard that refuses: exit %d, %s", code, out)
	}
	p.Run("rm /etc/powerkeyd/conf.d/guard.toml; powerkeyctl reload")

	p.Until("journalctl -u powerkeyd | grep -c 'the rehearsal is over' | grep 2")
	p.SetLine(button, false)
	p.WaitPowerDown()
	if !p.Root.Clean() {
		t.Error("the root needs recovery")
	}
}
