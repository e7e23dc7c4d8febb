package main

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/cut"
	"powerkeyd/internal/linux/memlock"
	"powerkeyd/internal/linux/sysfs"
)

// holderName starts with the mark that systemd and the direct back end spare.
const holderName = "@" + cut.Program

// start returns once the socket of a holder takes requests.
func start(runDir string) error {
	socket, link := filepath.Join(runDir, cut.Socket), filepath.Join(runDir, cut.Link)
	if c, err := cut.Dial(runDir); err == nil {
		return c.Close()
	}
	_, _ = os.Remove(socket), os.Remove(link)
	umask := unix.Umask(0o077)
	listener, err := net.ListenUnix("unixpacket", &net.UnixAddr{Name: socket})
	if unix.Umask(umask); err != nil {
		return err
	}
	listening, err := listener.File()
	if err != nil {
		return err
	}
	// From memory: a running program whose file has been replaced keeps its disk
	// from becoming read-only.
	program, err := copyOfSelf()
	if err != nil {
		return fmt.Errorf("cannot copy itself to memory: %w", err)
	}
	holder := &exec.Cmd{
		Path: "/proc/self/fd/4", Args: []string{holderName, runDir}, Dir: "/", ExtraFiles: []*os.File{listening, program},
		Env:         []string{"PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "GOMAXPROCS=1"},
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	return holder.Start()
}

// shelter puts the holder out of reach of what kills a service, of the OOM killer,
// of swap and of Debian's sendsigs. It comes before the first answer, and so before any line.
func shelter(runDir string) error {
	signal.Notify(make(chan os.Signal, 1)) // ignoring them would be inherited by the cut's command
	pid := strconv.Itoa(os.Getpid())
	for _, hierarchy := range []string{"", "/unified", "/systemd", "/openrc", "/elogind"} {
		_ = sysfs.Write("/sys/fs/cgroup"+hierarchy+"/cgroup.procs", pid)
	}
	_ = sysfs.Write("/proc/self/oom_score_adj", "-1000")
	_ = memlock.All()
	_ = sysfs.Write("/proc/self/comm", cut.Program)
	_ = os.Mkdir("/run/sendsigs.omit.d", 0o755)
	_ = os.WriteFile("/run/sendsigs.omit.d/"+cut.Program, []byte(pid+"\n"), 0o644)
	// This can be run when /run allows no programs and the installed one is unmounted.
	return os.Symlink("/proc/"+pid+"/exe", filepath.Join(runDir, cut.Link))
}

func copyOfSelf() (*os.File, error) {
	self, err := os.Open("/proc/self/exe")
	if err != nil {
		return nil, err
	}
	defer self.Close()
	fd, err := unix.MemfdCreate(cut.Program, unix.MFD_CLOEXEC|unix.MFD_EXEC)
	if err != nil { // the flag came with Linux 6.3
		if fd, err = unix.MemfdCreate(cut.Program, unix.MFD_CLOEXEC); err != nil {
			return nil, err
		}
	}
	program := os.NewFile(uintptr(fd), cut.Program)
	_, err = io.Copy(program, self)
	return program, err
}

// hold never returns once it listens.
func hold(runDir string) error {
	if err := shelter(runDir); err != nil {
		return err
	}
	listening := os.NewFile(3, cut.Socket)
	listener, err := net.FileListener(listening)
	if err != nil {
		return err
	}
	_, _ = listening.Close(), unix.Close(4)
	h := holder{makeCut: board().cut}
	for {
		if c, err := listener.(*net.UnixListener).AcceptUnix(); err == nil {
			go h.serve(cut.Conn{UnixConn: c})
		} else {
			time.Sleep(time.Second)
		}
	}
}

type holder struct {
	makeCut func(cut.Plan) error

	mu   sync.Mutex
	plan cut.Plan
}

func (h *holder) serve(c cut.Conn) {
	defer c.Close()
	for {
		if m, err := c.Receive(); err != nil || h.answer(c, m) != nil {
			return
		}
	}
}

func (h *holder) answer(c cut.Conn, m cut.Message) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	var reply cut.Message
	switch m.Op {
	case cut.Get:
		reply.Plan = h.plan
	case cut.Set:
		h.plan, m.Plan = m.Plan, h.plan
	case cut.Do:
		if err := h.makeCut(h.plan); err != nil {
			reply.Error = err.Error()
		}
	default:
		reply.Error = fmt.Sprintf("the running %s does not know %q; reboot", cut.Program, m.Op)
	}
	for _, l := range m.Plan.Lines {
		_ = l.Request.Close()
	}
	_ = c.SetWriteDeadline(time.Now().Add(cut.Patience)) // one who does not read must not keep the lock
	return c.Send(reply)
}
