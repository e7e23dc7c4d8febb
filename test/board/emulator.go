package board

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// emulator is one run of QEMU.
type emulator struct {
	process *os.Process
	exited  chan struct{}
	qmp     *os.File
	replies *json.Decoder // nil until QMP is first used
	qtest   *os.File
	probe   *probe
	clock   *clock
}

func (b *Board) startEmulator() error {
	cmd := exec.Command(machines[b.spec.Machine].qemu, b.qemuArgs()...)
	cmd.Dir = b.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	var ours [4]*os.File
	for i := range ours {
		fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
		if err != nil {
			return err
		}
		ours[i] = os.NewFile(uintptr(fds[0]), "qemu")
		b.t.Cleanup(func() { ours[i].Close() })
		cmd.ExtraFiles = append(cmd.ExtraFiles, os.NewFile(uintptr(fds[1]), "qemu"))
	}
	// QEMU opens its log by name, which a socket does not allow.
	trace, traceEnd, err := os.Pipe()
	if err != nil {
		return err
	}
	b.t.Cleanup(func() { trace.Close() })
	cmd.ExtraFiles = append(cmd.ExtraFiles, traceEnd)
	// QEMU's own complaints belong with the console's last lines.
	cmd.Stderr = cmd.ExtraFiles[0]

	vm := &emulator{exited: make(chan struct{}), qmp: ours[2], qtest: ours[3]}
	started := make(chan error)
	go func() {
		// The parent-death signal follows the thread that forked, not the process.
		runtime.LockOSThread()
		defer close(vm.exited)
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // being killed is its usual end
		}
	}()
	err = <-started
	for _, f := range cmd.ExtraFiles {
		f.Close()
	}
	if err != nil {
		return err
	}
	vm.process, vm.clock = cmd.Process, &clock{pid: cmd.Process.Pid, began: time.Now()}
	vm.probe = readProbe(trace, b.spec.I2C, vm.clock)
	b.vm, b.console, b.agent = vm, readConsole(ours[0], vm.clock), dialAgent(ours[1], vm.clock)
	return nil
}

func (vm *emulator) kill() {
	_ = vm.process.Kill() // it may have ended by itself
	<-vm.exited
}

func (vm *emulator) execute(command, arguments string) (json.RawMessage, error) {
	if vm.replies == nil {
		vm.replies = json.NewDecoder(vm.qmp)
		if _, err := vm.execute("qmp_capabilities", "{}"); err != nil {
			return nil, err
		}
	}
	if err := vm.qmp.SetDeadline(time.Now().Add(Patience)); err != nil {
		return nil, err
	}
	if _, err := fmt.Fprintf(vm.qmp, `{"execute":%q,"arguments":%s}`, command, arguments); err != nil {
		return nil, err
	}
	for {
		var reply struct {
			Return json.RawMessage
			Error  *struct{ Desc string }
		}
		switch err := vm.replies.Decode(&reply); {
		case err != nil:
			return nil, err
		case reply.Error != nil:
			return nil, errors.New(reply.Error.Desc)
		case reply.Return != nil:
			return reply.Return, nil
		}
	}
}

// qtestCommand does nothing once QEMU has ended.
func (vm *emulator) qtestCommand(command string) error {
	if err := vm.qtest.SetDeadline(time.Now().Add(Patience)); err != nil {
		return err
	}
	var reply string
	_, err := fmt.Fprintln(vm.qtest, command)
	if err == nil {
		reply, err = bufio.NewReader(vm.qtest).ReadString('\n')
	}
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, unix.EPIPE), errors.Is(err, unix.ECONNRESET):
		return nil
	case err == nil && reply != "OK\n":
		return errors.New(reply)
	}
	return err
}

// QMP runs a QEMU monitor command. Its arguments are a JSON object.
func (b *Board) QMP(command, arguments string) json.RawMessage {
	b.t.Helper()
	reply, err := b.vm.execute(command, arguments)
	b.check("QMP "+command, err)
	return reply
}

// TapGPIO presses the virt machine's own gpio-keys power button for 100 ms.
// It returns at once.
func (b *Board) TapGPIO() {
	b.t.Helper()
	b.QMP("system_powerdown", "{}")
}

// SendKey presses or releases a key on Spec.Keyboard. It takes QEMU's names:
// "power", "volumeup", "up", "ret", "esc", "a".
func (b *Board) SendKey(name string, down bool) {
	b.t.Helper()
	b.QMP("input-send-event", fmt.Sprintf(`{"events":[{"type":"key","data":{"down":%t,"key":{"type":"qcode","data":%q}}}]}`, down, name))
}

// Screenshot returns what the display of Spec.GPU shows.
func (b *Board) Screenshot() image.Image {
	b.t.Helper()
	b.QMP("screendump", `{"filename":"screen.png","format":"png"}`)
	data, err := os.ReadFile(filepath.Join(b.dir, "screen.png"))
	b.check("read the screenshot", err)
	picture, err := png.Decode(bytes.NewReader(data))
	b.check("decode the screenshot", err)
	return picture
}
