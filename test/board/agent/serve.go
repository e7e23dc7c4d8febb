package main

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board/wire"
)

type server struct {
	sending sync.Mutex
	encoder *gob.Encoder

	mu        sync.Mutex
	processes map[int]*process
	devices   []*device // a device's number is its index plus one
}

// serve returns only if it fails.
func serve(path string) error {
	port, err := openPort(path)
	if err != nil {
		return err
	}
	s := &server{encoder: gob.NewEncoder(port), processes: map[int]*process{}}

	// Leave at the first request, so that no shutdown waits for the agent.
	term := make(chan os.Signal, 1)
	signal.Notify(term, unix.SIGTERM)
	go func() {
		<-term
		s.send(wire.Reply{Farewell: true})
		os.Exit(0)
	}()

	if _, err := port.WriteString(wire.Greeting); err != nil {
		return err
	}
	decoder := gob.NewDecoder(patientReader{port})
	for {
		var req wire.Request
		if err := decoder.Decode(&req); err != nil {
			return err
		}
		go func() {
			reply, err := s.handle(req)
			if err != nil {
				reply.Err = err.Error()
			}
			reply.ID = req.ID
			s.send(reply)
		}()
	}
}

// openPort opens a virtio port or a UART, the latter in raw mode.
func openPort(path string) (*os.File, error) {
	awaitPath(path)
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	if mode, notUART := unix.IoctlGetTermios(fd, unix.TCGETS); notUART == nil {
		mode.Iflag, mode.Oflag, mode.Lflag = 0, 0, 0
		mode.Cflag |= unix.CLOCAL
		mode.Cc[unix.VMIN], mode.Cc[unix.VTIME] = 1, 0
		err = unix.IoctlSetTermios(fd, unix.TCSETS, mode)
	}
	return os.NewFile(uintptr(fd), path), err
}

// patientReader hides the end-of-file that a virtio port reports while it
// reconnects, at boot and after a suspend.
type patientReader struct{ io.Reader }

func (r patientReader) Read(p []byte) (int, error) {
	for {
		n, err := r.Reader.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		}
		time.Sleep(20 * time.Millisecond)
	}
}

func (s *server) send(reply wire.Reply) {
	s.sending.Lock()
	defer s.sending.Unlock()
	if err := s.encoder.Encode(reply); err != nil {
		fmt.Fprintln(os.Stderr, "board agent cannot reply:", err)
	}
}

func (s *server) handle(req wire.Request) (reply wire.Reply, err error) {
	switch req.Op {
	case wire.Run:
		reply.Data, reply.Code, err = run(req.Command)
	case wire.Start:
		reply.PID, err = s.start(req.Command)
	case wire.Wait:
		reply.Code = s.process(req.PID).wait()
	case wire.Signal:
		err = unix.Kill(req.PID, unix.Signal(req.Signal))
	case wire.Type:
		_, err = s.process(req.PID).terminal.Write(req.Data)
	case wire.Put:
		err = put(req.Path, req.Data, fs.FileMode(req.Mode))
	case wire.Get:
		reply.Data, err = os.ReadFile(req.Path)
	case wire.WaitFile:
		reply.Data, err = waitFile(req.Path, req.Texts, req.Limit)
	case wire.Insmod:
		err = insmod(req.Data)
	case wire.Plug:
		reply, err = s.plug(req.Device)
	case wire.Play:
		reply.Times, err = s.play(req.Steps)
	}
	return reply, err
}
