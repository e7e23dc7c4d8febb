package control

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// serve starts a server that answers each request with its op.
func serve(t *testing.T) (path string, requested, closed chan *Conn) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "s")
	s, err := Listen(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	requested, closed = make(chan *Conn, 1000), make(chan *Conn, 1000)
	go s.Serve(Handler{
		Request: func(c *Conn, req Request) { c.Reply(req, Reply{Detail: string(req.Op)}); requested <- c },
		Closed:  func(c *Conn) { closed <- c },
	})
	return path, requested, closed
}

type rawClient struct {
	*net.UnixConn
	lines *bufio.Reader
}

func dialRaw(t *testing.T, path string) rawClient {
	t.Helper()
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	return rawClient{conn, bufio.NewReader(conn)}
}

func (c rawClient) say(t *testing.T, line string) (reply Reply) {
	t.Helper()
	_, _ = io.WriteString(c, line+"\n")
	answer, err := c.lines.ReadBytes('\n')
	if err := errors.Join(err, json.Unmarshal(answer, &reply)); err != nil {
		t.Fatalf("%.40s: %v", line, err)
	}
	return reply
}

func TestBadLinesAreAnsweredAndSurvived(t *testing.T) {
	path, _, _ := serve(t)
	c := dialRaw(t, path)
	for line, want := range map[string]string{
		`status`:                           "one object a line",
		`{"op":"shutdown","confrim":true}`: `unknown field "confrim"`,
		`{"op":"status","force":"yes"}`:    `"force" must be of type bool, not string`,
		`[]`:                               "a JSON array",
		`{"v":2,"op":"status"}`:            "speaks version 1",
		`{"op":"status"} {"op":"menu"}`:    "text follows",
	} {
		if r := c.say(t, line); r.OK || r.Code != BadRequest || !strings.Contains(r.Error, want) {
			t.Errorf("%s: got %+v, want %q", line, r, want)
		}
	}
	if r := c.say(t, "\r\n"+`{"op":"status","id":7}`+"\r"); !r.OK || r.ID != 7 || r.V != Version {
		t.Errorf("a good line afterwards: %+v", r)
	}
}

func TestLineLimit(t *testing.T) {
	path, _, _ := serve(t)
	c := dialRaw(t, path)
	longest := `{"op":"status"}` + strings.Repeat(" ", maxLine-15)
	if r := c.say(t, longest); !r.OK {
		t.Errorf("at the limit: %+v", r)
	}
	if r := c.say(t, longest+" "); r.Code != Limit {
		t.Errorf("past the limit: %+v", r)
	}
}

func TestClientLimit(t *testing.T) {
	path, _, closed := serve(t)
	var last rawClient
	for range maxClients {
		if last = dialRaw(t, path); !last.say(t, `{"op":"status"}`).OK {
			t.Fatal("refused within the limit")
		}
	}
	c, err := Dial(path)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	if _, err := c.Call(Request{Op: OpStatus}); err == nil || !strings.Contains(err.Error(), "limit of 128 clients") {
		t.Errorf("past the limit: %v", err)
	}
	last.Close()
	<-closed
	if r := dialRaw(t, path).say(t, `{"op":"status"}`); !r.OK {
		t.Errorf("after one left: %+v", r)
	}
}

func TestClientThatDoesNotReadIsDropped(t *testing.T) {
	path, requested, closed := serve(t)
	dialRaw(t, path).say(t, `{"op":"watch"}`)
	conn := <-requested
	line := []byte(strings.Repeat("x", 1023) + "\n")
	for range 4096 {
		conn.Send(line)
	}
	if gone := <-closed; gone != conn {
		t.Error("another client was dropped")
	}
}

func TestHalfClosedClientStillHears(t *testing.T) {
	path, requested, closed := serve(t)
	c := dialRaw(t, path)
	c.say(t, `{"op":"watch"}`)
	conn := <-requested
	_ = c.CloseWrite()
	dialRaw(t, path).say(t, `{"op":"status"}`) // lets the server see the half-close
	conn.Send([]byte("later\n"))
	if line, err := c.lines.ReadString('\n'); line != "later\n" {
		t.Errorf("got %q, %v", line, err)
	}
	c.Close()
	if gone := <-closed; gone != conn || conn.Peer.PID != os.Getpid() {
		t.Errorf("the close was reported for %+v", gone.Peer)
	}
}

func TestOneDaemonOnly(t *testing.T) {
	path, _, _ := serve(t)
	if _, err := Listen(path); !errors.Is(err, ErrRunning) {
		t.Errorf("a second server: %v", err)
	}
	if !dialRaw(t, path).say(t, `{"op":"status"}`).OK {
		t.Error("the first was disturbed")
	}
}

func TestStaleSocketIsReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	dead, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	dead.SetUnlinkOnClose(false)
	dead.Close()
	if _, err := Dial(path); !errors.Is(err, ErrNotRunning) {
		t.Errorf("dialling it: %v", err)
	}
	s, err := Listen(path)
	if err != nil {
		t.Fatal(err)
	}
	s.Close()
}

func TestOtherFilesAreNotReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notes")
	if err := os.WriteFile(path, []byte("keep"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Listen(path)
	if kept, _ := os.ReadFile(path); err == nil || string(kept) != "keep" {
		t.Errorf("error %v, file %q", err, kept)
	}
}

func TestPeerGroupsAgreeWithProc(t *testing.T) {
	path, requested, _ := serve(t)
	dialRaw(t, path).say(t, `{"op":"status"}`)
	want := append(procGroups(os.Getpid()), uint32(os.Getegid()))
	if got := (<-requested).Peer.groups; !slices.Equal(got, want) {
		t.Errorf("groups %v, want %v", got, want)
	}
}

func TestDirectoryIsOpenWhateverTheUmask(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	defer syscall.Umask(syscall.Umask(0o077))
	s, err := Listen(filepath.Join(dir, "s"))
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	if info, err := os.Stat(dir); err != nil || info.Mode().Perm() != 0o755 {
		t.Errorf("got %v, %v", info.Mode(), err)
	}
}
