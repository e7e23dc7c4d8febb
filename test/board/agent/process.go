package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board/wire"
)

type process struct {
	terminal *os.File
	done     chan struct{}
	code     int
}

func (p *process) wait() int {
	<-p.done
	return p.code
}

func (s *server) process(pid int) *process {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.processes[pid]
}

func command(c wire.Command) *exec.Cmd {
	cmd := exec.Command("/bin/sh", "-ec", c.Script)
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Setsid:     true,
		Credential: &syscall.Credential{Uid: c.UID, Gid: c.UID, Groups: c.Groups},
	}
	return cmd
}

// exitCode waits for cmd and reports a signal as a shell does.
func exitCode(cmd *exec.Cmd) int {
	_ = cmd.Wait() // the status says it all
	if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal())
	}
	return cmd.ProcessState.ExitCode()
}

// run collects output in memory, not through a pipe, so that what the script
// leaves running neither holds up the reply nor dies of SIGPIPE.
func run(c wire.Command) (output []byte, code int, err error) {
	fd, err := unix.MemfdCreate("output", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, 0, err
	}
	f := os.NewFile(uintptr(fd), "output")
	defer f.Close()
	if _, err := unix.FcntlInt(uintptr(fd), unix.F_SETFL, unix.O_APPEND); err != nil {
		return nil, 0, err
	}
	cmd := command(c)
	cmd.Stdout, cmd.Stderr = f, f
	if err := cmd.Start(); err != nil {
		return nil, 0, err
	}
	code = exitCode(cmd)
	output, err = io.ReadAll(io.NewSectionReader(f, 0, 64<<20))
	return output, code, err
}

// start sends output straight to the console, where it outlives the agent.
func (s *server) start(c wire.Command) (pid int, err error) {
	p := &process{done: make(chan struct{})}
	cmd := command(c)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	if c.Terminal != "" {
		var peer *os.File
		if p.terminal, peer, err = openTerminal(c.Terminal); err != nil {
			return 0, err
		}
		defer peer.Close()
		cmd.Stdin, cmd.Stdout, cmd.Stderr = peer, peer, peer
		cmd.SysProcAttr.Setctty = true
	}
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	pid = cmd.Process.Pid
	s.mu.Lock()
	s.processes[pid] = p
	s.mu.Unlock()
	go func() {
		p.code = exitCode(cmd)
		close(p.done)
	}()
	return pid, nil
}

func openTerminal(logPath string) (master, peer *os.File, err error) {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, nil, err
	}
	master = os.NewFile(uintptr(fd), "/dev/ptmx")
	if err := unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0); err != nil {
		return nil, nil, err
	}
	if err := unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80}); err != nil {
		return nil, nil, err
	}
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	if err != nil {
		return nil, nil, err
	}
	if peer, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0); err != nil {
		return nil, nil, err
	}
	log, err := os.Create(logPath)
	if err != nil {
		return nil, nil, err
	}
	go func() {
		defer log.Close()
		_, _ = io.Copy(log, master) // ends with EIO when the last peer closes
	}()
	return master, peer, nil
}

// waitFile polls, because sysfs and procfs offer no notification.
func waitFile(path string, texts []string, limit time.Duration) ([]byte, error) {
	for start := time.Now(); ; time.Sleep(25 * time.Millisecond) {
		data, err := os.ReadFile(path)
		if err == nil {
			err = containsInOrder(data, texts)
		}
		if err == nil || time.Since(start) > limit {
			return data, err
		}
	}
}

func containsInOrder(data []byte, texts []string) error {
	rest, found := data, false
	for _, text := range texts {
		if _, rest, found = bytes.Cut(rest, []byte(text)); !found {
			return fmt.Errorf("no %q in its place in %q", text, data)
		}
	}
	return nil
}
