package logind

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"
)

const patience = 30 * time.Second

// privateBus points the package at a socket of the test's own, and returns the
// function that starts a bus there.
func privateBus(t *testing.T) (start func() (stop func())) {
	t.Helper()
	if _, err := exec.LookPath("dbus-daemon"); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatal(err)
		}
		t.Skip("install dbus-daemon to run this test")
	}
	dir, err := os.MkdirTemp("", "bus") //nolint:usetesting // a socket's path must be short
	must(t, err)
	socket := dir + "/not/yet/socket"
	testBus = "unix:path=" + socket
	t.Cleanup(func() { testBus = ""; os.RemoveAll(dir) })
	must(t, os.WriteFile(dir+"/conf", []byte(`<busconfig><listen>`+testBus+`</listen><policy context="default">
		<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`), 0o644))
	return func() func() {
		must(t, os.MkdirAll(filepath.Dir(socket), 0o755))
		cmd := exec.Command("dbus-daemon", "--nofork", "--print-address", "--config-file", dir+"/conf")
		out, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		stop := sync.OnceFunc(func() { _ = cmd.Process.Kill(); _ = cmd.Wait() })
		t.Cleanup(stop)
		_, err = bufio.NewReader(out).ReadString('\n')
		must(t, err)
		return stop
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// behavior is how a fake answers.
type behavior struct {
	inhibitors   []Inhibitor
	can          string
	refusal      string // the error for PowerOff, Reboot and Suspend
	pid1Denies   bool
	polkitAllows bool
}

// fake is logind and PID 1 on the private bus.
type fake struct {
	t     *testing.T
	conn  *dbus.Conn
	calls chan string

	mu     sync.Mutex
	locks  map[string][2]*os.File // by what: our end and theirs
	locked bool
}

func startFake(t *testing.T, b behavior) *fake {
	t.Helper()
	conn, err := dbus.Connect(testBus)
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	f := &fake{t: t, conn: conn, calls: make(chan string, 100), locks: map[string][2]*os.File{}}
	goDown := func(verb Verb) func(bool) *dbus.Error {
		return func(bool) *dbus.Error {
			f.calls <- string(verb)
			if b.refusal != "" {
				return dbus.NewError(b.refusal, []any{"denied due to active block inhibitor"})
			}
			return nil
		}
	}
	must(t, conn.ExportMethodTable(map[string]any{
		"PowerOff": goDown(PowerOff), "Reboot": goDown(Reboot), "Suspend": goDown(suspend), "Inhibit": f.inhibit,
		"PowerOffWithFlags": func(flags uint64) *dbus.Error {
			if !b.polkitAllows {
				return dbus.NewError("org.freedesktop.DBus.Error.AccessDenied", nil)
			}
			f.calls <- fmt.Sprint("PowerOffWithFlags ", flags)
			return nil
		},
		"CanPowerOff":        func() (string, *dbus.Error) { return b.can, nil },
		"ListInhibitors":     func() ([]Inhibitor, *dbus.Error) { return b.inhibitors, nil },
		"SetRebootParameter": func(s string) *dbus.Error { f.calls <- "parameter=" + s; return nil },
	}, managerPath, manager))
	must(t, conn.ExportMethodTable(map[string]any{"StartUnit": func(name, mode string) (dbus.ObjectPath, *dbus.Error) {
		f.calls <- name + " " + mode
		if b.pid1Denies {
			return "/", dbus.NewError("org.freedesktop.DBus.Error.AccessDenied", nil)
		}
		return "/job", nil
	}}, systemdPath, systemd+".Manager"))
	must(t, conn.ExportSubtreeMethodTable(map[string]any{"Get": f.get}, managerPath+"/seat", properties))
	for _, name := range []string{systemd, service} {
		_, err = conn.RequestName(name, 0)
		must(t, err)
	}
	return f
}

const sessionPath = dbus.ObjectPath(managerPath + "/seat/session")

func (f *fake) get(_, name string) (dbus.Variant, *dbus.Error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if name == "LockedHint" {
		return dbus.MakeVariant(f.locked), nil
	}
	return dbus.MakeVariant(struct {
		ID   string
		Path dbus.ObjectPath
	}{"1", sessionPath}), nil
}

func (f *fake) inhibit(what, _, _, mode string) (dbus.UnixFD, *dbus.Error) {
	ours, theirs, err := os.Pipe()
	if err != nil {
		return 0, dbus.MakeFailedError(err)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.locks[what] = [2]*os.File{ours, theirs}
	f.calls <- fmt.Sprint("inhibit ", what, " ", mode)
	return dbus.UnixFD(theirs.Fd()), nil
}

// awaitRelease is for a lock that is known to have arrived.
func (f *fake) awaitRelease(what string) {
	f.t.Helper()
	f.mu.Lock()
	ends := f.locks[what]
	f.mu.Unlock()
	ends[1].Close()
	must(f.t, ends[0].SetReadDeadline(time.Now().Add(patience)))
	_, err := io.ReadAll(ends[0])
	must(f.t, err)
}

func (f *fake) emit(member string, starting bool) {
	must(f.t, f.conn.Emit(managerPath, manager+"."+member, starting))
}

// called checks all the calls since the last check.
func (f *fake) called(want ...string) {
	f.t.Helper()
	var got []string
	for len(got) < len(want) || len(f.calls) > 0 {
		got = append(got, next(f.t, f.calls))
	}
	if !slices.Equal(got, want) {
		f.t.Fatalf("calls %q, want %q", got, want)
	}
}

func next[T any](t *testing.T, c <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-c:
	case <-time.After(patience):
		t.Fatal("nothing came")
	}
	return v
}
