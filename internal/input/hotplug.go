package input

import (
	"errors"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/evdev"
)

// dirWatch makes its descriptor readable when the device directory changes.
type dirWatch struct {
	fd      int
	dir     string
	watches []int
	err     error // why changes may go unnoticed
}

func newDirWatch(dir string) *dirWatch {
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	return &dirWatch{fd: fd, dir: dir, err: err}
}

// renew forgets the changes so far and watches what exists now. Scan after it,
// not before, and nothing is missed.
//
// The parent is always watched: devtmpfs removes the directory with its last
// node and makes a new one later, and a removed directory says so only once
// everyone has closed its nodes.
func (w *dirWatch) renew() {
	if w.fd < 0 {
		return
	}
	var buf [1024]byte
	for n := 1; n > 0; {
		n, _ = unix.Read(w.fd, buf[:]) // until EAGAIN
	}
	old := w.watches
	w.watches, w.err = nil, nil
	const entries = unix.IN_CREATE | unix.IN_DELETE | unix.IN_MOVE
	for parent := filepath.Dir(w.dir); !w.add(parent, entries) && parent != filepath.Dir(parent); {
		parent = filepath.Dir(parent)
	}
	for _, dir := range evdev.LinkDirs(w.dir) {
		w.add(dir, entries|unix.IN_ATTRIB) // udev sets the permissions after the node appears
	}
	for _, watch := range old {
		if !slices.Contains(w.watches, watch) {
			_, _ = unix.InotifyRmWatch(w.fd, uint32(watch)) // may have gone with its directory
		}
	}
}

func (w *dirWatch) add(dir string, mask uint32) bool {
	watch, err := unix.InotifyAddWatch(w.fd, dir, mask|unix.IN_ONLYDIR)
	if err == nil {
		w.watches = append(w.watches, watch)
	} else if errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.ENOMEM) {
		w.err = err
	}
	return err == nil
}
