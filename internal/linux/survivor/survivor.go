// Package survivor starts a copy of this program that outlasts it, its service and
// the init's rounds of killing.
package survivor

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/memlock"
	"powerkeyd/internal/linux/sysfs"
)

// Mark starts the name of a process that systemd and the direct back end spare.
const Mark = "@"

// Start runs the copy under the name Mark+name. The files become its descriptors from 3 on.
func Start(name string, args []string, files ...*os.File) (*os.Process, error) {
	// From memory: a running program whose file has been replaced keeps its disk
	// from becoming read-only.
	program, err := copyOfSelf(name)
	if err != nil {
		return nil, fmt.Errorf("cannot copy itself to memory: %w", err)
	}
	defer program.Close()
	cmd := &exec.Cmd{
		Path: fmt.Sprint("/proc/self/fd/", 3+len(files)), Args: append([]string{Mark + name}, args...), Dir: "/", ExtraFiles: append(files, program),
		Env:         []string{"PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "GOMAXPROCS=1"},
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	shelter(name, strconv.Itoa(cmd.Process.Pid))
	return cmd.Process, nil
}

// shelter puts the process out of reach of what kills a service, of the OOM killer
// and of Debian's sendsigs.
func shelter(name, pid string) {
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
	// Noting the access would wait for a disk that is busy.
	self, err := os.OpenFile("/proc/self/exe", os.O_RDONLY|unix.O_NOATIME, 0)
	if errors.Is(err, unix.EPERM) {
		self, err = os.Open("/proc/self/exe")
	}
	if err != nil {
		return nil, err
	}
	defer self.Close()
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC|unix.MFD_EXEC)
	if err != nil { // the flag came with Linux 6.3
		if fd, err = unix.MemfdCreate(name, unix.MFD_CLOEXEC); err != nil {
			return nil, err
		}
	}
	program := os.NewFile(uintptr(fd), name)
	if _, err := io.Copy(program, self); err != nil {
		program.Close()
		return nil, err
	}
	return program, nil
}
