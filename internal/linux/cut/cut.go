// Package cut is about the last moment of a power-off, when a HAT is told to cut
// the power, and about the lines that must not move before it.
//
// A line may fall when its last descriptor closes. So a process of its own, the
// holder (cmd/powerkey-lines), keeps a copy of each along with the [Plan], and
// lasts as long as the boot does. This package is the way to talk to it.
package cut

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/gpio"
)

// The holder's program, and its files in the daemon's run directory.
const (
	Program = "powerkey-lines"
	RunDir  = "/run/powerkeyd"
	Socket  = "lines.sock"
	Link    = "cut" // to the running program, for the init's hook
)

// Plan is what the holder keeps.
type Plan struct {
	Lines   []Line        `json:"lines,omitempty"`
	I2C     *I2CWrite     `json:"i2c,omitempty"`
	Command []string      `json:"command,omitempty"`
	Timeout time.Duration `json:"timeout,omitempty"`
	Chips
}

// Empty reports whether there is nothing to hold and nothing to do.
func (p Plan) Empty() bool {
	return len(p.Lines) == 0 && p.I2C == nil && len(p.Command) == 0 && p.None()
}

// I2CWrite is one message to a chip.
type I2CWrite struct {
	Bus     int    `json:"bus"`
	Address uint16 `json:"address"`
	Write   []byte `json:"write"`
}

// Device is the file of the write's bus.
func (w I2CWrite) Device() string { return fmt.Sprint("/dev/i2c-", w.Bus) }

// Line is an output that stays at one level until the cut.
type Line struct {
	gpio.Line
	Name  string        `json:"name"` // as configured
	High  bool          `json:"high"` // before the cut
	Role  Role          `json:"role"`
	Pulse time.Duration `json:"pulse,omitempty"` // 0: it does not come back

	Request gpio.Request `json:"-"` // active means high
}

// Role is what becomes of a line at the cut.
type Role string

// The roles.
const (
	Signal  Role = "cut"     // changes level
	Running Role = "running" // changes level after those, as the power may go with it
	Kept    Role = "kept"    // stays: it is no longer configured
)

// Op is what a message asks for.
type Op string

// The requests. Each gets one reply.
const (
	Get Op = "get" // the reply has the plan
	Set Op = "set"
	Do  Op = "cut"
)

// version must stay readable: after an upgrade, the old holder serves the new daemon.
const version = 1

// Message is one packet on the socket. The lines' descriptors go along, in order.
type Message struct {
	Version int    `json:"version"`
	Op      Op     `json:"op,omitempty"`
	Plan    Plan   `json:"plan"`
	Error   string `json:"error,omitempty"`
}

// Conn is either end of a connection to the holder.
type Conn struct{ *net.UnixConn }

// ErrNoHolder means that no holder is running.
var ErrNoHolder = errors.New(Program + " is not running")

// Dial connects to the holder.
func Dial(runDir string) (Conn, error) {
	c, err := net.DialUnix("unixpacket", nil, &net.UnixAddr{Name: filepath.Join(runDir, Socket)})
	if errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ECONNREFUSED) {
		err = ErrNoHolder
	}
	return Conn{c}, err
}

// Send sends m. The sender keeps its descriptors.
func (c Conn) Send(m Message) error {
	m.Version = version
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	var fds []int
	for _, l := range m.Plan.Lines {
		fds = append(fds, int(l.Request))
	}
	var rights []byte
	if len(fds) > 0 {
		rights = unix.UnixRights(fds...)
	}
	_, _, err = c.WriteMsgUnix(data, rights, nil)
	return err
}

// Receive returns the next message, whose descriptors are the caller's to close.
func (c Conn) Receive() (m Message, err error) {
	const maxSize, maxDescriptors = 128 << 10, 253
	data, rights := make([]byte, maxSize), make([]byte, unix.CmsgSpace(4*maxDescriptors))
	n, rightsSize, _, _, err := c.ReadMsgUnix(data, rights)
	if err != nil {
		return m, err
	}
	var fds []int
	if controls, _ := unix.ParseSocketControlMessage(rights[:rightsSize]); len(controls) > 0 {
		fds, _ = unix.ParseUnixRights(&controls[0])
	}
	if err = json.Unmarshal(data[:n], &m); err == nil && (m.Version != version || len(fds) != len(m.Plan.Lines)) {
		err = fmt.Errorf("a message of version %d has %d descriptors for %d lines", m.Version, len(fds), len(m.Plan.Lines))
	}
	for i, fd := range fds {
		if err != nil {
			_ = unix.Close(fd)
		} else {
			m.Plan.Lines[i].Request = gpio.Request(fd)
		}
	}
	return m, err
}

// Ask sends a request and awaits its reply.
func (c Conn) Ask(op Op, plan Plan, limit time.Duration) (Plan, error) {
	_ = c.SetDeadline(time.Now().Add(limit))
	defer func() { _ = c.SetDeadline(time.Time{}) }()
	if err := c.Send(Message{Op: op, Plan: plan}); err != nil {
		return Plan{}, err
	}
	reply, err := c.Receive()
	if err != nil {
		return Plan{}, fmt.Errorf("%s does not answer: %w", Program, err)
	} else if reply.Error != "" {
		return Plan{}, errors.New(reply.Error)
	}
	return reply.Plan, nil
}
