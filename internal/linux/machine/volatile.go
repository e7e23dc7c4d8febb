package machine

import (
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/store"
)

func (*linux) OutlivesBoot(dir string) bool { return OutlivesBoot(dir) }

// OutlivesBoot reports whether the next boot will find what is written in dir,
// which need not exist yet.
func OutlivesBoot(dir string) bool {
	mountinfo, _ := os.ReadFile("/proc/self/mountinfo")
	dir, _ = filepath.Abs(dir)
	for !store.Exists(dir) && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
	}
	var st unix.Statfs_t
	if unix.Statfs(dir, &st) != nil {
		return true
	}
	holder := mountHolding(parseMounts(string(mountinfo)), resolve(dir))
	switch uint32(st.Type) {
	case unix.TMPFS_MAGIC, unix.RAMFS_MAGIC: // an initramfs is one or the other
		return false
	case unix.OVERLAYFS_SUPER_MAGIC:
		// An overlay reports the sizes of its upper layer. The path to that layer is
		// as it was when mounting, perhaps in the initramfs, and may now lead elsewhere.
		var upper unix.Statfs_t
		if unix.Statfs(holder.upperDir, &upper) == nil && upper.Type != st.Type && upper.Blocks == st.Blocks {
			return OutlivesBoot(holder.upperDir)
		}
		return !sizedLikeMemory(st)
	}
	return !strings.HasPrefix(holder.source, "/dev/zram") && !strings.HasPrefix(holder.source, "/dev/ram")
}

// sizedLikeMemory tells a tmpfs or ramfs by its numbers: ext4 and f2fs keep
// blocks in reserve, and btrfs, ubifs and jffs2 count no inodes. XFS passes for
// memory.
func sizedLikeMemory(st unix.Statfs_t) bool {
	return st.Blocks == 0 || st.Bavail == st.Bfree && st.Files > 0
}

func mountHolding(deepestFirst []mount, path string) mount {
	for _, m := range deepestFirst {
		if isBelow(path, m.target) {
			return m
		}
	}
	return mount{}
}
