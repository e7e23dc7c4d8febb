package logind

import (
	"context"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/timelimit"
)

// A socket exists a moment before it listens, and nothing announces the
// listening, so a new one is tried a few times.
const (
	firstRetry = 20 * time.Millisecond
	lastRetry  = 6 * time.Second
)

// busAttempts yields each time that connecting to the bus is worth a try: at
// once, after a connection has ended, and when its socket appears.
func busAttempts(ctx context.Context, address string) iter.Seq[struct{}] {
	_, path, _ := strings.Cut(address, "path=")
	path, _, _ = strings.Cut(path, ",")
	return func(yield func(struct{}) bool) {
		for retry := firstRetry; ctx.Err() == nil; retry *= 2 {
			began := time.Now()
			tried, _ := os.Stat(path)
			if !yield(struct{}{}) {
				return
			}
			if time.Since(began) > lastRetry {
				retry = firstRetry
			}
			if tried != nil && retry <= lastRetry {
				timelimit.Sleep(ctx, retry)
				continue
			}
			if path == "" {
				return
			}
			awaitSocket(ctx, path, tried)
			retry = firstRetry
		}
	}
}

// awaitSocket returns when there is a file at path other than the stale one.
func awaitSocket(ctx context.Context, path string, stale os.FileInfo) {
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		timelimit.Sleep(ctx, lastRetry)
		return
	}
	events := os.NewFile(uintptr(fd), "inotify")
	defer events.Close()
	defer context.AfterFunc(ctx, func() { _ = events.SetReadDeadline(time.Now()) })()
	buf := make([]byte, unix.SizeofInotifyEvent+unix.NAME_MAX+1)
	for {
		// From the top down, so that no directory is made unseen. One that is
		// missing is announced by its parent.
		dir := "/"
		for name := range strings.SplitSeq(filepath.Dir(path), "/") {
			dir = filepath.Join(dir, name)
			_, _ = unix.InotifyAddWatch(fd, dir, unix.IN_CREATE|unix.IN_MOVED_TO)
		}
		now, err := os.Stat(path)
		if err == nil && (stale == nil || !os.SameFile(now, stale) || !now.ModTime().Equal(stale.ModTime())) {
			return
		}
		if _, err := events.Read(buf); err != nil {
			return
		}
	}
}
