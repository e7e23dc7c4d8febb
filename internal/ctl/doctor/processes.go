package doctor

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"powerkeyd/internal/linux/proc"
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
func listProcesses(dir string) (list []process) {
	for _, p := range proc.All(dir) {
		open, hidden := p.OpenFiles()
		open = slices.DeleteFunc(open, func(path string) bool { return !strings.Contains(path, inputDir+"/event") })
		if p.PID != os.Getpid() && (hidden || len(open) > 0) {
			list = append(list, process{p.PID, p.Name(), p.Argv(), open, hidden})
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
