package machine

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/proc"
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
			open, _ := proc.Of(p.pid).OpenFiles()
			all[i].servesFUSE = slices.Contains(open, "/dev/fuse")
		}
	}
	return all
}

// isRunitsStage2 finds what must never end: runit would begin a shutdown of its
// own, and power off in the middle of ours.
func isRunitsStage2(p process) bool {
	return (p.name == "runsvdir" || slices.Contains(p.argv, "/etc/runit/2")) && pid1Is("runit")()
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
	return unix.Stat(proc.Of(pid).Path("."), &st) == nil && st.Uid == 0
}

func listProcesses() (all []process) {
	for _, p := range proc.All(proc.Dir) {
		if stat, alive := p.Stat(); alive {
			all = append(all, process{pid: p.PID, parent: stat.Parent, name: stat.Name, argv: p.Argv(), supervisor: p.PID == os.Getppid()})
		}
	}
	return all
}

func (*linux) signal(p process, sig unix.Signal) {
	testguard.PanicInTest()
	_ = unix.Kill(p.pid, sig)
}

func (*linux) awaitExit(ctx context.Context, processes []process) {
	for _, p := range processes {
		fd, err := unix.PidfdOpen(p.pid, 0)
		for ctx.Err() == nil {
			if _, alive := proc.Of(p.pid).Stat(); !alive {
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
