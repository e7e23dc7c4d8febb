package control

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/queue"
	"powerkeyd/internal/text"
)

// lingerTime is how long a client that is being dropped has to read the rest.
const lingerTime = time.Second

// Conn is one client, as the daemon sees it. Sending to it never blocks.
type Conn struct {
	Peer Peer

	conn *net.UnixConn

	backlog *queue.Queue[byte] // what the socket would not take at once

	mu     sync.Mutex
	closed bool
}

func newConn(conn *net.UnixConn) *Conn {
	return &Conn{conn: conn, backlog: queue.New(maxBacklog, func(batch []byte, _ int) {
		if _, err := conn.Write(batch); err != nil {
			conn.Close()
		}
	})}
}

// Reply answers req. A reply without a Code is a success.
func (c *Conn) Reply(req Request, r Reply) { c.Send(r.line(req.ID)) }

func (r Reply) line(id int) []byte {
	r.V, r.ID, r.OK = Version, id, r.Code == ""
	line, err := json.Marshal(r)
	if err != nil {
		return Fail(Failed, "cannot encode the reply: "+err.Error()).line(id)
	}
	return append(text.CleanJSON(line), '\n')
}

// Send sends one whole line. A client that falls too far behind is dropped.
func (c *Conn) Send(line []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return
	}
	if c.backlog.Idle() { // writing at once gets the last lines out before the board goes down
		line = line[c.tryWrite(line):]
	}
	if !c.backlog.Push(line...) {
		c.backlog.PushAlways(Fail(Limit, fmt.Sprintf("disconnected: more than %d KiB were left unread", maxBacklog>>10)).line(0)...)
		c.closeLocked()
	}
}

func (c *Conn) tryWrite(line []byte) (n int) {
	if raw, err := c.conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { n, _ = unix.Write(int(fd), line) })
	}
	return max(n, 0)
}

func (c *Conn) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closeLocked()
}

func (c *Conn) closeLocked() {
	c.closed = true
	if c.backlog.Idle() {
		c.conn.Close()
		return
	}
	go func() {
		c.backlog.Flush(lingerTime)
		c.conn.Close()
	}()
}

func (c *Conn) read(handle func(*Conn, Request)) {
	lines := bufio.NewScanner(c.conn)
	lines.Buffer(make([]byte, 0, 256), maxLine+1)
	for lines.Scan() {
		line := bytes.TrimSpace(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		if req, err := parse(line); err != nil {
			c.Reply(req, Fail(BadRequest, err.Error()))
		} else {
			handle(c, req)
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		c.Reply(Request{}, Fail(Limit, fmt.Sprintf("disconnected: a line is longer than %d bytes", maxLine)))
	case err == nil:
		c.awaitHangUp()
	}
}

// awaitHangUp returns when the client has gone altogether. One that has only
// closed its sending half, as `echo … | nc -U` does, still wants its answers.
func (c *Conn) awaitHangUp() {
	raw, err := c.conn.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Read(func(fd uintptr) bool {
		fds := []unix.PollFd{{Fd: int32(fd)}}
		for {
			if n, err := unix.Poll(fds, 0); !errors.Is(err, unix.EINTR) {
				return n != 0
			}
		}
	})
}

// parse is strict, because a misspelt "confirm" must not skip the confirmation.
func parse(line []byte) (Request, error) {
	var req Request
	d := json.NewDecoder(bytes.NewReader(line))
	d.DisallowUnknownFields()
	err := d.Decode(&req)
	wrongType, _ := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case req.V != 0 && req.V != Version:
		return req, fmt.Errorf("protocol version %d is unknown; this daemon speaks version %d", req.V, Version)
	case wrongType != nil && wrongType.Field != "":
		return req, fmt.Errorf("the field %q must be of type %s, not %s", wrongType.Field, wrongType.Type.Kind(), wrongType.Value)
	case wrongType != nil:
		return req, fmt.Errorf(`this is a JSON %s; send one object a line, such as {"op":"status"}`, wrongType.Value)
	case err != nil:
		return req, fmt.Errorf(`%s; send one object a line, such as {"op":"status"}`, strings.TrimPrefix(err.Error(), "json: "))
	case d.InputOffset() < int64(len(line)):
		return req, errors.New("text follows the object; send one object a line")
	}
	return req, nil
}
