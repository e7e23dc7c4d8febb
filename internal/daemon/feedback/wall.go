package feedback

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/core/event"
	"powerkeyd/internal/linux/proc"
	"powerkeyd/internal/text"
)

// framed rings the bell, and ends its lines for a terminal in raw mode too.
func framed(message string) string { return "\r\n\apowerkeyd: " + text.Clean(message) + "\r\n" }

func notice(e *event.Event) string {
	if e.Event == event.Failed {
		return framed("the shutdown failed, and the system stays on; the log says why")
	}
	s := "the system is powering off now"
	if e.Kind == event.Reboot {
		s = "the system is restarting now"
	}
	if e.Reason != event.UserRequested {
		s += " (" + e.Reason + ")"
	}
	// A command line is left out, since not everyone may be entitled to read it.
	switch o := e.Origin; {
	case o == nil:
	case o.PID != 0:
		s += ", asked by " + event.Origin{PID: o.PID, UID: o.UID}.String()
	case *o != event.Origin{}:
		s += ", asked by " + o.String()
	}
	return framed(s)
}

// tell gives a terminal what it will take at once. A stopped one takes nothing.
func tell(path, message string) {
	fd, err := unix.Open(path, unix.O_WRONLY|unix.O_NONBLOCK|unix.O_NOCTTY|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return
	}
	defer unix.Close(fd)
	if _, err := unix.IoctlGetTermios(fd, unix.TCGETS); err == nil {
		_, _ = unix.Write(fd, []byte(message))
	}
}

// terminals lists those that someone is logged in on. No other will do: a serial
// line may have a modem or a machine at its end.
func terminals(root string) (paths []string) {
	lines := utmpLines(root)
	if len(lines) == 0 {
		lines = loginShellLines(root)
	}
	slices.Sort(lines)
	for _, line := range slices.Compact(lines) {
		paths = append(paths, filepath.Join(root, "dev", line))
	}
	return paths
}

// utmpLines reads the C library's list of logins.
func utmpLines(root string) (lines []string) {
	const userProcess = 7
	data, err := os.ReadFile(filepath.Join(root, "run/utmp"))
	if err != nil {
		data, _ = os.ReadFile(filepath.Join(root, "var/run/utmp"))
	}
	// The records begin alike everywhere, but arm64's have a wider time. The
	// system's programs need not be of the same kind as this one.
	size, other := 384, 400
	if runtime.GOARCH == "arm64" {
		size, other = other, size
	}
	if len(data)%size != 0 && len(data)%other == 0 {
		size = other
	}
	for ; len(data) >= size; data = data[size:] {
		kind, pid, line := binary.NativeEndian.Uint16(data), binary.NativeEndian.Uint32(data[4:]), unix.ByteSliceToString(data[8:40])
		if kind != userProcess || !isTerminalName(line) {
			continue
		}
		if _, err := os.Stat(filepath.Join(root, "proc", fmt.Sprint(pid))); err == nil { // or the record is stale
			lines = append(lines, line)
		}
	}
	return lines
}

// isTerminalName keeps out X displays, and devices such as a watchdog that act on being opened.
func isTerminalName(line string) bool {
	return !strings.Contains(line, "..") &&
		slices.ContainsFunc([]string{"pts/", "tty", "hvc", "console"}, func(kind string) bool { return strings.HasPrefix(line, kind) })
}

// loginShellLines is for systems that keep no utmp. It finds the controlling
// terminals of login shells, whose names begin with a dash.
func loginShellLines(root string) (lines []string) {
	for _, p := range proc.All(filepath.Join(root, proc.Dir)) {
		stat, _ := p.Stat()
		if stat.Terminal == 0 || !strings.HasPrefix(p.Argv()[0], "-") {
			continue
		}
		if line := lineOf(root, stat.Terminal); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func lineOf(root string, device uint64) string {
	const ptsMajor = 136 // these are not in sysfs
	if unix.Major(device) == ptsMajor {
		return fmt.Sprint("pts/", unix.Minor(device))
	}
	target, err := os.Readlink(filepath.Join(root, fmt.Sprintf("sys/dev/char/%d:%d", unix.Major(device), unix.Minor(device))))
	if err != nil {
		return ""
	}
	return filepath.Base(target)
}
