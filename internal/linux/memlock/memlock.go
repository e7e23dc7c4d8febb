// Package memlock keeps this program in memory, so that it runs on when the disk
// that it came from has gone.
package memlock

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// All keeps the program's files in memory, and its data out of swap from now on.
// It needs CAP_IPC_LOCK. The program's children are not affected.
func All() error {
	// Without MCL_ONFAULT this would fill the tens of megabytes that Go reserves and never touches.
	if err := unix.Mlockall(unix.MCL_CURRENT | unix.MCL_FUTURE | unix.MCL_ONFAULT); err != nil {
		return fmt.Errorf("mlockall(2): %w", err)
	}
	return Files()
}

// Files reads in all that is mapped from files, and keeps it there.
func Files() error {
	maps, err := os.ReadFile("/proc/self/maps")
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(maps)) {
		var start, end uintptr
		var access string
		if _, err := fmt.Sscanf(line, "%x-%x %s", &start, &end, &access); err != nil {
			return fmt.Errorf("/proc/self/maps: %w", err)
		}
		if access[0] != 'r' || !strings.Contains(line, " /") {
			continue
		}
		if _, _, errno := unix.Syscall(unix.SYS_MLOCK, start, end-start, 0); errno != 0 {
			return fmt.Errorf("mlock(2): %w", errno)
		}
	}
	return nil
}
