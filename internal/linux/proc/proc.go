// Package proc reads what /proc says of processes. One that has gone, or that may not
// be looked into, reads as empty.
package proc

import (
	"os"
	"strconv"
	"strings"

	"powerkeyd/internal/linux/sysfs"
)

// Dir is where the kernel lists the processes.
const Dir = "/proc"

// Process is a folder there.
type Process struct {
	PID int
	dir string
}

// Of returns the process with that id.
func Of(pid int) Process { return Process{pid, Dir + "/" + strconv.Itoa(pid)} }

// All lists the processes in dir, which is Dir outside tests.
func All(dir string) (all []Process) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			all = append(all, Process{pid, dir + "/" + entry.Name()})
		}
	}
	return all
}

// Path returns the path of one of the process's files, such as "cwd".
func (p Process) Path(name string) string { return p.dir + "/" + name }

// Name returns the program's name, which the kernel cuts to 15 bytes.
func (p Process) Name() string { return sysfs.Peek(p.Path("comm")) }

// Argv returns the first page of the command line. It has at least one word.
func (p Process) Argv() []string {
	return strings.Split(strings.TrimRight(sysfs.Peek(p.Path("cmdline")), "\x00"), "\x00")
}

// OpenFiles returns what the descriptors lead to, and whether some may not be seen.
func (p Process) OpenFiles() (paths []string, hidden bool) {
	descriptors, err := os.ReadDir(p.Path("fd"))
	hidden = os.IsPermission(err)
	for _, fd := range descriptors {
		target, err := os.Readlink(p.Path("fd/" + fd.Name()))
		if err == nil {
			paths = append(paths, target)
		}
		hidden = hidden || os.IsPermission(err)
	}
	return paths, hidden
}

// Stat is a living program's name, parent and controlling terminal.
type Stat struct {
	Name     string
	Parent   int
	Terminal uint64 // a device number; 0 for none
}

// Stat reports whether the process is a living program: no zombie, and no thread of the kernel.
func (p Process) Stat() (Stat, bool) { return parseStat(sysfs.Peek(p.Path("stat"))) }

func parseStat(stat string) (Stat, bool) {
	const (
		state, parent, terminal, flags, threads = 0, 1, 4, 6, 17 // places after the name
		kernelThread                            = 0x00200000     // PF_KTHREAD
	)
	open, end := strings.IndexByte(stat, '('), strings.LastIndexByte(stat, ')')
	fields := strings.Fields(stat[end+1:])
	if open < 0 || end < open || len(fields) <= threads {
		return Stat{}, false
	}
	s := Stat{Name: stat[open+1 : end]}
	s.Parent, _ = strconv.Atoi(fields[parent])
	device, _ := strconv.ParseInt(fields[terminal], 10, 64)
	s.Terminal = uint64(uint32(device))
	bits, _ := strconv.ParseUint(fields[flags], 10, 64)
	// A process shows as a zombie as soon as its first thread has ended.
	dead := (fields[state] == "Z" || fields[state] == "X") && fields[threads] == "1"
	return s, bits&kernelThread == 0 && !dead
}
