package control

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"syscall"
	"time"

	"powerkeyd/internal/core/event"
)

// ErrNotRunning means that no daemon answers, or that it went away.
var ErrNotRunning = errors.New("powerkeyd is not running")

// Error is a request that was turned down.
type Error struct {
	Code    Code
	Message string
}

func (e *Error) Error() string { return e.Message }

// Client is a connection to the daemon. One goroutine may read (Next, Call)
// while others Send.
type Client struct {
	conn   net.Conn
	lines  *bufio.Reader
	lastID int
	early  []event.Event // arrived while Call waited for its reply
}

// Dial connects to the daemon.
func Dial(path string) (*Client, error) {
	conn, err := net.DialTimeout("unix", path, 5*time.Second)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, &Error{Denied, fmt.Sprintf("access to %s is denied; use sudo, or join the group %s and log in again", path, Group)}
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED):
		return nil, fmt.Errorf("%w: nothing listens on %s; start the service, or name its socket with --socket", ErrNotRunning, path)
	case err != nil:
		return nil, fmt.Errorf("cannot reach powerkeyd: %w", err)
	}
	return &Client{conn: conn, lines: bufio.NewReader(conn)}, nil
}

// Close ends the connection, and with it any claim, subscription or front end.
func (c *Client) Close() error { return c.conn.Close() }

// SetDeadline limits all waiting. The zero time lifts the limit.
func (c *Client) SetDeadline(t time.Time) { _ = c.conn.SetDeadline(t) }

// Send sends a request whose reply is of no interest. Next passes over it.
func (c *Client) Send(req Request) error {
	req.ID = -1
	return c.write(req)
}

func (c *Client) write(req Request) error {
	req.V = Version
	return json.NewEncoder(c.conn).Encode(req)
}

// Call sends a request and waits for its reply. A failure is an *Error.
func (c *Client) Call(req Request) (Reply, error) {
	c.lastID++
	req.ID = c.lastID
	// If the daemon has hung up, the reason is still there to be read.
	_ = c.write(req)
	for {
		e, reply, err := c.read()
		switch {
		case err != nil:
			return Reply{}, err
		case reply == nil:
			c.early = append(c.early, e)
		case reply.ID == req.ID && reply.OK:
			return *reply, nil
		case reply.ID == req.ID:
			return *reply, &Error{reply.Code, reply.Error}
		}
	}
}

// Next waits for the next event.
func (c *Client) Next() (event.Event, error) {
	if len(c.early) > 0 {
		e := c.early[0]
		c.early = c.early[1:]
		return e, nil
	}
	for {
		if e, reply, err := c.read(); err != nil || reply == nil {
			return e, err
		}
	}
}

// read returns an event, or else a reply.
func (c *Client) read() (e event.Event, reply *Reply, err error) {
	line, err := c.lines.ReadBytes('\n')
	if errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) {
		return e, nil, fmt.Errorf("%w any more: it closed the connection", ErrNotRunning)
	} else if err != nil {
		return e, nil, fmt.Errorf("no answer from powerkeyd: %w", err)
	}
	var kind struct{ Event event.Type }
	if err = json.Unmarshal(line, &kind); err == nil && kind.Event != "" {
		err = json.Unmarshal(line, &e)
	} else if err == nil {
		reply = new(Reply)
		err = json.Unmarshal(line, reply)
	}
	switch {
	case err != nil:
		return e, nil, fmt.Errorf("cannot understand powerkeyd: %w", err)
	case reply != nil && reply.ID == 0 && !reply.OK: // about the connection itself
		return e, nil, &Error{reply.Code, reply.Error}
	}
	return e, reply, nil
}
