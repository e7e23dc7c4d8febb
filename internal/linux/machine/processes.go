package machine

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/sysfs"
	"powerkeyd/internal/linux/testguard"
	"powerkeyd/internal/timelimit"
)

const (
	commSize = 15 // the kernel cuts a process's name to this
	// exitPoll is how soon a wait notices its end, and an exit on kernels before 5.3.
	exitPoll = 20 * time.Millisecond
	// listPatience is needed because a process on a dead disk cannot be read.
	listPatience = 3 * time.Second
)

type process struct {
	pid, parent int
	name        string
	argv        []string
	servesFUSE  bool
	supervisor  bool // of this process
}

func (l *linux) processes() []process {
	all := slices.DeleteFunc(listProcesses(), func(p process) bool {
		// By convention, "@" marks a program from the initramfs that serves the
		// root file system.
		return p.pid == 1 || p.pid == os.Getpid() || isRunitsStage2(p) || len(p.argv) > 0 && strings.HasPrefix(p.argv[0], "@") && ownedByRoot(p.pid)
	})
	if slices.ContainsFunc(l.mounts(), mount.fuse) {
		for i, p := range all {
			all[i].servesFUSE = hasOpen(p.pid, "/dev/fuse")
		}
	}
	return all
}

// isRunitsStage2 finds what must never end: runit would begin a shutdown of its
// own, and power off in the middle of ours.
func isRunitsStage2(p process) bool {
	return (p.name == "runsvdir" || slices.Contains(p.argv, "/etc/runit/2")) && pid1Is("runit")()
}

func hasOpen(pid int, path string) bool {
	dir := fmt.Sprintf("/proc/%d/fd/", pid)
	descriptors, _ := os.ReadDir(dir)
	return slices.ContainsFunc(descriptors, func(fd os.DirEntry) bool {
		target, _ := os.Readlink(dir + fd.Name())
		return target == path
	})
}

// isOneOf goes by the program's name or path.
func (p process) isOneOf(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return name == p.name || len(p.argv) > 0 && (name == p.argv[0] || name == filepath.Base(p.argv[0])) ||
			len(p.name) == commSize && len(name) > commSize && name[:commSize] == p.name
	})
}

func ownedByRoot(pid int) bool {
	var st unix.Stat_t
	return unix.Stat(fmt.Sprint("/proc/", pid), &st) == nil && st.Uid == 0
}

func listProcesses() (all []process) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		if p, ok := readProcess(pid); ok {
			p.argv = strings.Split(strings.TrimRight(sysfs.Peek(fmt.Sprintf("/proc/%d/cmdline", pid)), "\x00"), "\x00")
			p.supervisor = pid == os.Getppid()
			all = append(all, p)
		}
	}
	return all
}

func readProcess(pid int) (process, bool) {
	return parseStat(pid, sysfs.Peek(fmt.Sprintf("/proc/%d/stat", pid)))
}

// parseStat reads /proc/PID/stat, and reports whether that is a living program.
func parseStat(pid int, stat string) (process, bool) {
	const (
		state, parent, flags, threads = 0, 1, 6, 17 // places after the name
		kernelThread                  = 0x00200000  // PF_KTHREAD
	)
	open, end := strings.IndexByte(stat, '('), strings.LastIndexByte(stat, ')')
	fields := strings.Fields(stat[end+1:])
	if open < 0 || end < open || len(fields) <= threads {
		return process{}, false
	}
	p := process{pid: pid, name: stat[open+1 : end]}
	p.parent, _ = strconv.Atoi(fields[parent])
	bits, _ := strconv.ParseUint(fields[flags], 10, 64)
	// A process shows as a zombie as soon as its first thread has ended.
	dead := (fields[state] == "Z" || fields[state] == "X") && fields[threads] == "1"
	return p, bits&kernelThread == 0 && !dead
}

func (*linux) signal(p process, sig unix.Signal) {
	testguard.PanicInTest()
	_ = unix.Kill(p.pid, sig)
}

func (*linux) awaitExit(ctx context.Context, processes []process) {
	for _, p := range processes {
		fd, err := unix.PidfdOpen(p.pid, 0)
		for ctx.Err() == nil {
			if _, alive := readProcess(p.pid); !alive {
				break
			}
			if err != nil {
				timelimit.Sleep(ctx, exitPoll)
			} else if n, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, int(exitPoll.Milliseconds())); n > 0 {
				break
			}
		}
		if err == nil {
			_ = unix.Close(fd)
		}
	}
}
