package board

import (
	"strings"
	"syscall"
	"time"

	"powerkeyd/test/board/wire"
)

// Command is a script for "sh -e", with the user who runs it.
type Command = wire.Command

// Gone is the exit code of a script whose board went down before it reported.
const Gone = -1

// Run runs a script as root and returns its output, both streams together.
// The script must succeed, and stops at its first failing command. (As always
// with "sh -e", "! cmd" and "a && b" stop nothing: they count only at the end.)
func (b *Board) Run(script string) string {
	b.t.Helper()
	output, code := b.Try(script)
	if code != 0 {
		b.t.Fatalf("board: exit code %d from: %s\n%s", code, script, output)
	}
	return output
}

// Try is Run for a script that may fail, or take the board down.
func (b *Board) Try(script string) (output string, code int) {
	b.t.Helper()
	return b.Exec(Command{Script: script})
}

// Exec is Try as any user.
func (b *Board) Exec(c Command) (output string, code int) {
	b.t.Helper()
	reply, answered := b.risk("run "+c.Script, wire.Request{Op: wire.Run, Command: c}, 0)
	if !answered {
		return "", Gone
	}
	return string(reply.Data), reply.Code
}

// Until runs a script again and again until it succeeds.
func (b *Board) Until(script string) string {
	b.t.Helper()
	for patient := b.Patient(); ; time.Sleep(100 * time.Millisecond) {
		output, code := b.Try(script)
		if code == 0 {
			return output
		}
		if code == Gone || !patient() {
			b.t.Fatalf("board: still exit code %d from: %s\n%s", code, script, output)
		}
	}
}

// Process is a script running in the background.
type Process struct {
	PID int // the shell's; begin the script with "exec" to make it the program's
	b   *Board
}

// Start runs a script as root in the background, with its output on the console.
func (b *Board) Start(script string) *Process {
	b.t.Helper()
	return b.Spawn(Command{Script: script})
}

// Spawn is Start as any user, or on a pseudo-terminal.
func (b *Board) Spawn(c Command) *Process {
	b.t.Helper()
	reply, _ := b.risk("start "+c.Script, wire.Request{Op: wire.Start, Command: c}, 0)
	return &Process{reply.PID, b}
}

// StartDaemon starts powerkeyd outside any service manager and waits until it
// is ready. The next Wait reads on from the start of its log.
func (b *Board) StartDaemon(args ...string) *Process {
	b.t.Helper()
	b.Unread()
	p := b.Start("exec powerkeyd " + strings.Join(args, " "))
	_, _, err := b.console.find(b.console.cursor, "ready: ")
	b.check("wait for the daemon to be ready", err)
	return p
}

// Signal sends the process a signal.
func (p *Process) Signal(signal syscall.Signal) {
	p.b.t.Helper()
	p.b.ask("send "+signal.String(), wire.Request{Op: wire.Signal, PID: p.PID, Signal: int(signal)})
}

// SignalAt is Signal as a step of a timeline.
func (p *Process) SignalAt(at time.Duration, signal syscall.Signal) Step {
	return Step{At: at, PID: p.PID, Signal: int(signal)}
}

// Wait returns the exit code: 128 plus the signal if one ended the process, or Gone.
func (p *Process) Wait() int {
	p.b.t.Helper()
	reply, answered := p.b.risk("wait for a process", wire.Request{Op: wire.Wait, PID: p.PID}, 0)
	if !answered {
		return Gone
	}
	return reply.Code
}

// Type sends keystrokes to a process that was spawned with Command.Terminal.
func (p *Process) Type(keys string) {
	p.b.t.Helper()
	p.b.risk("type", wire.Request{Op: wire.Type, PID: p.PID, Data: []byte(keys)}, 0)
}

// WriteFile puts a regular file in the guest, as Spec.Files does.
func (b *Board) WriteFile(path, content string) {
	b.t.Helper()
	b.ask("write "+path, wire.Request{Op: wire.Put, Path: path, Data: []byte(content), Mode: modeOf(content)})
}

// ReadFile returns a guest file.
func (b *Board) ReadFile(path string) string {
	b.t.Helper()
	return string(b.ask("read "+path, wire.Request{Op: wire.Get, Path: path}).Data)
}

// WaitFile waits until a guest file exists and holds the texts in order, and returns it.
func (b *Board) WaitFile(path string, texts ...string) string {
	b.t.Helper()
	return string(b.ask("wait for "+path, wire.Request{Op: wire.WaitFile, Path: path, Texts: texts, Limit: Patience}).Data)
}

// Modprobe loads a kernel module and those that it needs.
func (b *Board) Modprobe(name string) {
	b.t.Helper()
	modules, err := b.kernel.modules([]string{name})
	b.check("find module "+name, err)
	for _, m := range modules {
		b.ask("load "+m.name, wire.Request{Op: wire.Insmod, Data: m.image})
	}
}
