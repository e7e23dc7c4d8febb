// Package survivor starts a copy of this program that outlasts it, its service and
// the init's rounds of killing.
package survivor

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/memlock"
	"powerkeyd/internal/linux/sysfs"
)

// Mark starts the name of a process that systemd and the direct back end spare.
const Mark = "@"

const self = "/proc/self/exe"

// Start runs the copy under the name Mark+name. The files become its descriptors from 3 on.
// It runs from memory, since a running program whose file has been replaced keeps its
// disk from becoming read-only.
func Start(name string, args []string, files ...*os.File) (*os.Process, error) {
	program, err := copyOfSelf(name)
	if err != nil {
		return nil, fmt.Errorf("cannot copy itself to memory: %w", err)
	}
	defer program.Close()
	return start(fmt.Sprint("/proc/self/fd/", 3+len(files)), name, args, append(files, program))
}

// StartQuickly is Start for a copy that will be gone before the next upgrade. It runs
// from the program's file, unless that has been replaced already.
func StartQuickly(name string, args []string) (*os.Process, error) {
	if path, _ := os.Readlink(self); strings.HasSuffix(path, " (deleted)") {
		return Start(name, args)
	}
	return start(self, name, args, nil)
}

func start(path, name string, args []string, files []*os.File) (*os.Process, error) {
	cmd := &exec.Cmd{
		Path: path, Args: append([]string{Mark + name}, args...), Dir: "/", ExtraFiles: files,
		Env:         []string{"PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "GOMAXPROCS=1"},
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	spareFromKilling(name, strconv.Itoa(cmd.Process.Pid))
	return cmd.Process, nil
}

// spareFromKilling puts the process out of reach of what kills a service, of the OOM killer
// and of Debian's sendsigs.
func spareFromKilling(name, pid string) {
	for _, hierarchy := range []string{"", "/unified", "/systemd", "/openrc", "/elogind"} {
		_ = sysfs.Write("/sys/fs/cgroup"+hierarchy+"/cgroup.procs", pid)
	}
	_ = sysfs.Write("/proc/"+pid+"/oom_score_adj", "-1000")
	_ = os.Mkdir("/run/sendsigs.omit.d", 0o755)
	_ = os.WriteFile("/run/sendsigs.omit.d/"+name, []byte(pid+"\n"), 0o644)
}

// Begin is the copy's first call. It makes the process deaf to signals, and keeps it in memory.
func Begin(name string) {
	signal.Notify(make(chan os.Signal, 1)) // ignoring them would be inherited by what it runs
	_ = sysfs.Write("/proc/self/comm", name)
	_ = memlock.All()
}

func copyOfSelf(name string) (*os.File, error) {
	file, err := os.Open(self)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC|unix.MFD_EXEC)
	if err != nil { // the flag came with Linux 6.3
		if fd, err = unix.MemfdCreate(name, unix.MFD_CLOEXEC); err != nil {
			return nil, err
		}
	}
	program := os.NewFile(uintptr(fd), name)
	if _, err := io.Copy(program, file); err != nil {
		program.Close()
		return nil, err
	}
	return program, nil
}
