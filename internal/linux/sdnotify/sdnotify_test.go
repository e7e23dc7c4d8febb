package sdnotify

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestMessages(t *testing.T) {
	path := fmt.Sprint("@sdnotify-test-", os.Getpid())
	manager, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	must(t, err)
	defer manager.Close()
	must(t, manager.SetDeadline(time.Now().Add(time.Minute)))
	t.Setenv("NOTIFY_SOCKET", path)

	Ready()
	Ping()
	ExtendTimeout(time.Minute)
	Store("lock", os.Stderr)
	for _, want := range []string{
		"READY=1", "WATCHDOG=1", "EXTEND_TIMEOUT_USEC=60000000", "FDSTOREREMOVE=1\nFDNAME=lock", "FDSTORE=1\nFDNAME=lock+descriptor",
	} {
		message := make([]byte, 100)
		n, rights, _, _, err := manager.ReadMsgUnix(message, make([]byte, unix.CmsgSpace(4)))
		must(t, err)
		got := string(message[:n])
		if rights > 0 {
			got += "+descriptor"
		}
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	for range 2000 { // more than the socket holds
		Ping()
	}
}

func TestWatchdogInterval(t *testing.T) {
	for _, c := range []struct {
		usec, pid string
		want      time.Duration
	}{
		{"30000000", "", 30 * time.Second}, {"1000", strconv.Itoa(os.Getpid()), time.Millisecond},
		{"1000", "0", 0}, {"", "", 0}, {"-1", "", 0}, {"18446744073709551615", "", 0},
	} {
		t.Setenv("WATCHDOG_USEC", c.usec)
		t.Setenv("WATCHDOG_PID", c.pid)
		if got := WatchdogInterval(); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestTake(t *testing.T) {
	if os.Getenv("LISTEN_FDNAMES") == "first:second" {
		t.Setenv("LISTEN_PID", strconv.Itoa(os.Getpid()))
		text, err := io.ReadAll(Take("second"))
		flags, _ := unix.FcntlInt(3, unix.F_GETFD, 0)
		if string(text) != "stored" || Take("second") != nil || Take("third") != nil || flags != unix.FD_CLOEXEC {
			t.Errorf("read %q, %v; the other's flags are %d", text, err, flags)
		}
		return
	}
	r, w, err := os.Pipe()
	must(t, err)
	defer r.Close()
	fmt.Fprint(w, "stored")
	w.Close()
	restarted := exec.Command(os.Args[0], "-test.run=^TestTake$")
	restarted.Env = []string{"LISTEN_FDS=2", "LISTEN_FDNAMES=first:second"}
	restarted.ExtraFiles = []*os.File{os.Stderr, r}
	if out, err := restarted.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}
