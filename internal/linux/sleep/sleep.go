// Package sleep finds out whether a board can hibernate. It only reads. In its
// functions, root stands for "/".
package sleep

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"powerkeyd/internal/linux/sysfs"
)

// CanHibernate says why the kernel could not write its memory to a disk.
func CanHibernate(root string) error {
	if !slices.Contains(strings.Fields(sysfs.Peek(filepath.Join(root, "sys/power/state"))), "disk") {
		return errors.New("this kernel cannot hibernate: /sys/power/state does not offer disk; use suspend or poweroff instead")
	}
	swaps := strings.Split(sysfs.Peek(filepath.Join(root, "proc/swaps")), "\n")[1:] // after the heading
	switch {
	case len(swaps) == 0:
		return errors.New("there is no swap to hibernate to; turn on a swap partition or file as large as the memory")
	case !slices.ContainsFunc(swaps, func(swap string) bool { return !strings.HasPrefix(swap, "/dev/zram") }):
		return errors.New("the only swap is zram, which is lost with the power; turn on a swap partition or file as large as the memory")
	}
	return nil
}

// CanResume says why the next boot would not find what was written. The kernel
// hibernates all the same, and that would be a pulled plug.
func CanResume(root string) error {
	if sysfs.Peek(filepath.Join(root, "sys/power/resume")) == "0:0" {
		return errors.New("the next boot would not find the hibernated system; name the swap with resume= on the kernel's command line")
	}
	return nil
}
