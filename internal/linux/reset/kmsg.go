package reset

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/sysfs"
)

// maxRecord is the most that one read of /dev/kmsg can give.
const maxRecord = 8192

type logFindings struct{ recovery, underVoltage bool }

// searchKernelLog reads this boot's messages. An os.File would wait for more at their end.
func searchKernelLog(root, disk string) (found logFindings) {
	fd, err := unix.Open(filepath.Join(root, "dev/kmsg"), unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return found
	}
	defer unix.Close(fd)
	recovery, underVoltage := []byte(";EXT4-fs ("+disk+"): recovery complete"), []byte(": Undervoltage detected!")
	record := make([]byte, maxRecord)
	for {
		n, err := unix.Read(fd, record)
		if errors.Is(err, unix.EPIPE) || errors.Is(err, unix.EINTR) { // EPIPE: some were overwritten meanwhile
			continue
		}
		if n <= 0 {
			return found
		}
		found.recovery = found.recovery || bytes.Contains(record[:n], recovery)
		found.underVoltage = found.underVoltage || bytes.Contains(record[:n], underVoltage)
	}
}

// recoveredInInitramfs is for Debian's, whose fsck replays the root's journal before the kernel can.
func recoveredInInitramfs(root, disk string) bool {
	return disk != "" && disk == diskHolding(root, root) &&
		strings.Contains(sysfs.Peek(filepath.Join(root, "run/initramfs/fsck.log")), ": recovering journal")
}

// diskHolding returns the kernel's name for the block device, such as mmcblk0p2, or "".
func diskHolding(root, dir string) string {
	var st unix.Stat_t
	if unix.Stat(dir, &st) != nil {
		return ""
	}
	link, err := os.Readlink(filepath.Join(root, fmt.Sprintf("sys/dev/block/%d:%d", unix.Major(st.Dev), unix.Minor(st.Dev))))
	if err != nil {
		return ""
	}
	return filepath.Base(link)
}
