// Powerkey-lines holds the GPIO lines that can cut a board's power, whatever becomes
// of powerkeyd, and makes the cut at the end of a power-off. It is not for people to run.
//
// Usage:
//
//	powerkey-lines start RUNDIR   leave a holder running; powerkeyd does this
//	powerkey-lines poweroff       have it make the cut; the init's hook does this
package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/cut"
	"powerkeyd/internal/linux/proc"
	"powerkeyd/internal/linux/sysfs"
)

func main() {
	var err error
	switch args := os.Args[1:]; {
	case os.Args[0] == holderName && len(args) == 1:
		err = hold(args[0])
	case len(args) == 2 && args[0] == "start":
		err = start(args[1])
	case len(args) == 1 && args[0] == "poweroff":
		err = powerOff()
	default:
		fmt.Fprintln(os.Stderr, cut.Program+": only powerkeyd and the init run this; see powerkey-lines(8)")
		os.Exit(2)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, cut.Program+":", err)
		os.Exit(1)
	}
}

func powerOff() error {
	switch {
	case sysfs.Peek("/proc/1/comm") == "systemd-shutdow":
		// Systemd runs all its hooks at once, and another may still be saving.
		return cut.AsHook(func(limit time.Duration) {
			for end := time.Now().Add(limit); hasSiblings() && time.Now().Before(end); {
				time.Sleep(20 * time.Millisecond)
			}
		})
	case os.Getenv("RUNLEVEL") == "0", sysfs.Peek("/run/openrc/softlevel") == "shutdown" && rootIsReadOnly():
		return cut.Now()
	}
	// A read-only root alone proves nothing: many boards run that way.
	return errors.New("the board is still running, so this would pull its plug; use powerkeyctl poweroff")
}

func rootIsReadOnly() bool {
	var root unix.Statfs_t
	return unix.Statfs("/", &root) == nil && root.Flags&unix.ST_RDONLY != 0
}

func hasSiblings() bool {
	return slices.ContainsFunc(proc.All(proc.Dir), func(p proc.Process) bool {
		stat, alive := p.Stat()
		return alive && stat.Parent == os.Getppid() && p.PID != os.Getpid()
	})
}
