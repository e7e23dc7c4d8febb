package doctor

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

type process struct {
	pid    int
	name   string
	argv   []string
	open   []string // the event nodes that it has open
	hidden bool     // we may not see which those are
}

func (p process) String() string { return fmt.Sprintf("%s (pid %d)", p.name, p.pid) }

// option returns the value of a command-line option that has several spellings.
func (p process) option(names ...string) string {
	for i, arg := range p.argv {
		name, value, joined := strings.Cut(arg, "=")
		switch {
		case !slices.Contains(names, name):
		case joined:
			return value
		case i+1 < len(p.argv):
			return p.argv[i+1]
		}
	}
	return ""
}

// listProcesses returns the other processes that have an event node open, or may.
func listProcesses(proc string) (list []process) {
	entries, _ := os.ReadDir(proc)
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil || pid == os.Getpid() {
			continue
		}
		dir := filepath.Join(proc, entry.Name())
		fds, err := os.ReadDir(filepath.Join(dir, "fd"))
		p := process{pid: pid, hidden: os.IsPermission(err)}
		for _, fd := range fds {
			target, err := os.Readlink(filepath.Join(dir, "fd", fd.Name()))
			if p.hidden = p.hidden || os.IsPermission(err); strings.Contains(target, inputDir+"/event") {
				p.open = append(p.open, target)
			}
		}
		if p.hidden || len(p.open) > 0 {
			p.name = strings.TrimSpace(readFile(filepath.Join(dir, "comm")))
			p.argv = strings.Split(readFile(filepath.Join(dir, "cmdline")), "\x00")
			list = append(list, p)
		}
	}
	return list
}

// readers returns who has the device open, apart from the daemon, and from
// logind and systemd, which hold it for a desktop or have their own check.
func (e *Exam) readers(d *device) []process {
	return slices.DeleteFunc(slices.Clone(e.processes), func(p process) bool {
		return !slices.Contains(p.open, d.Path) || e.status != nil && p.pid == e.status.PID ||
			slices.Contains([]string{"systemd", "systemd-logind", "elogind", "elogind-daemon"}, p.name)
	})
}

func list[T fmt.Stringer](items []T) string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = item.String()
	}
	return strings.Join(names, ", ")
}
