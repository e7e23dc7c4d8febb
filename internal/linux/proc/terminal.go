package proc

import (
	"strconv"
	"strings"

	"powerkeyd/internal/linux/sysfs"
)

// Terminal returns the device number of the process's controlling terminal, or 0.
func (p Process) Terminal() (device uint64) {
	const place = 4 // after the name
	stat := sysfs.Peek(p.Path("stat"))
	if fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:]); len(fields) > place {
		device, _ = strconv.ParseUint(fields[place], 10, 64)
	}
	return device
}
