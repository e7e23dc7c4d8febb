package machine

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"powerkeyd/internal/linux/proc"
)

// GoingDown reports whether the init or logind shows that it is shutting down.
func GoingDown(ctx context.Context) bool {
	if pid1Is("systemd-shutdow")() { // after "systemctl poweroff --force"; the kernel cuts the name
		return true
	}
	stopping, _ := New().Stopping(ctx)
	return stopping
}

// UnmountsBeforeKilling reports whether the init takes the disks away while programs
// still run. A file that is open for writing then keeps its disk writable to the end.
func UnmountsBeforeKilling() bool { return underBusyBox() && !pid1Is("sh")() }

// StopsUsInTime reports whether a shutdown by the init will send this process SIGTERM
// while it can still write to the disks.
func StopsUsInTime() bool {
	if !UnmountsBeforeKilling() {
		return true
	}
	inittab, _ := os.ReadFile("/etc/inittab")
	scripts, _ := filepath.Glob("/etc/init.d/*powerkeyd*")
	parent := os.Getppid()
	byScript := parent == 1 || strings.Contains(strings.Join(proc.Of(parent).Argv(), " "), "powerkeyd")
	return len(scripts) > 0 && byScript && leavesUsToScripts(string(inittab))
}

// leavesUsToScripts reports whether BusyBox's inittab runs stop scripts, and does not
// itself start the daemon.
func leavesUsToScripts(inittab string) bool {
	for line := range strings.Lines(inittab) {
		if entry, _, _ := strings.Cut(line, "#"); strings.Contains(entry, "bin/powerkeyd") {
			return false
		}
	}
	return len(busyBoxStops(inittab)) > 0
}
