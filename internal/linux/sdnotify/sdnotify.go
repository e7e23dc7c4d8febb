// Package sdnotify speaks to the service manager as sd_notify(3) does. Without
// one, nothing here does anything.
package sdnotify

import (
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Ready says that the service has started.
func Ready() { send("READY=1", nil, 0) }

// Ping feeds the watchdog. It cannot block, so a loop may call it to prove
// itself alive.
func Ping() { send("WATCHDOG=1", nil, unix.MSG_DONTWAIT) }

// WatchdogInterval is how long the manager waits for a Ping, or 0 if it wants none.
func WatchdogInterval() time.Duration {
	usec, err := strconv.ParseUint(os.Getenv("WATCHDOG_USEC"), 10, 53)
	if pid := os.Getenv("WATCHDOG_PID"); err != nil || pid != "" && pid != strconv.Itoa(os.Getpid()) {
		return 0
	}
	return time.Duration(usec) * time.Microsecond
}

// ExtendTimeout keeps the time limit of a start or stop from ending within d. It
// cannot block.
func ExtendTimeout(d time.Duration) {
	send("EXTEND_TIMEOUT_USEC="+strconv.FormatInt(d.Microseconds(), 10), nil, unix.MSG_DONTWAIT)
}

// Store leaves a copy of f with the manager, in place of any other of that name.
// It stays open until the service is stopped for good, and is passed to each
// restarted process. FileDescriptorStoreMax= in the unit must leave room for it.
func Store(name string, f *os.File) {
	if raw, err := f.SyscallConn(); err == nil {
		Forget(name)
		_ = raw.Control(func(fd uintptr) { send("FDSTORE=1\nFDNAME="+name, unix.UnixRights(int(fd)), 0) })
	}
}

// Forget has the manager close its copy.
func Forget(name string) { send("FDSTOREREMOVE=1\nFDNAME="+name, nil, 0) }

// Take returns what an earlier process stored under that name, once, or nil.
// From the first call on, no child inherits any stored descriptor.
func Take(name string) *os.File {
	taking.Lock()
	defer taking.Unlock()
	f := passed()[name]
	delete(passed(), name)
	return f
}

var taking sync.Mutex

var passed = sync.OnceValue(func() map[string]*os.File {
	const first = 3
	byName := map[string]*os.File{}
	count, _ := strconv.Atoi(os.Getenv("LISTEN_FDS"))
	for i, name := range strings.Split(os.Getenv("LISTEN_FDNAMES"), ":") {
		if i < count && os.Getenv("LISTEN_PID") == strconv.Itoa(os.Getpid()) {
			unix.CloseOnExec(first + i)
			byName[name] = os.NewFile(uintptr(first+i), name)
		}
	}
	return byName
})

func send(message string, rights []byte, flags int) {
	path := os.Getenv("NOTIFY_SOCKET")
	if path == "" {
		return
	}
	socket, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return
	}
	defer unix.Close(socket)
	_ = unix.Sendmsg(socket, []byte(message), rights, &unix.SockaddrUnix{Name: path}, flags)
}
