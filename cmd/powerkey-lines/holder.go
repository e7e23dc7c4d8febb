package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/cut"
	"powerkeyd/internal/linux/survivor"
)

const holderName = survivor.Mark + cut.Program

// start returns once the socket of a holder takes requests.
func start(runDir string) error {
	socket, link := filepath.Join(runDir, cut.Socket), filepath.Join(runDir, cut.Link)
	if c, err := cut.Dial(runDir); err == nil {
		return c.Close()
	}
	_, _ = os.Remove(socket), os.Remove(link)
	umask := unix.Umask(0o077)
	listener, err := net.ListenUnix("unixpacket", &net.UnixAddr{Name: socket})
	unix.Umask(umask)
	if err != nil {
		return err
	}
	listening, err := listener.File()
	if err != nil {
		return err
	}
	_, err = survivor.Start(cut.Program, []string{runDir}, listening)
	return err
}

// hold never returns once it listens.
func hold(runDir string) error {
	survivor.Begin(cut.Program)
	// This can be run when /run allows no programs and the installed one is unmounted.
	if err := os.Symlink(fmt.Sprintf("/proc/%d/exe", os.Getpid()), filepath.Join(runDir, cut.Link)); err != nil {
		return err
	}
	listening := os.NewFile(3, cut.Socket)
	listener, err := net.FileListener(listening)
	if err != nil {
		return err
	}
	_, _ = listening.Close(), unix.Close(4)
	h := holder{makeCut: board().cut, setFan: board().setFan}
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
	setFan  func(fan cut.Chip, percent int) error

	mu     sync.Mutex
	plan   cut.Plan
	daemon cut.Conn // the one that set the plan, until the cut
}

func (h *holder) serve(c cut.Conn) {
	defer c.Close()
	defer h.hungUp(c)
	for {
		if m, err := c.Receive(); err != nil || h.answer(c, m) != nil {
			return
		}
	}
}

// hungUp runs the fan at full speed if the daemon has gone, even by a crash.
func (h *holder) hungUp(c cut.Conn) {
	h.mu.Lock()
	fan, wasDaemon := h.plan.Fan, c == h.daemon
	h.mu.Unlock()
	if wasDaemon && fan != nil {
		_ = h.setFan(*fan, 100) // there is nobody to tell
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
		h.plan, m.Plan, h.daemon = m.Plan, h.plan, c
	case cut.Do:
		h.daemon = cut.Conn{}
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
