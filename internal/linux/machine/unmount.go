package machine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/errlist"
	"powerkeyd/internal/timelimit"
)

// attempt calls f unless the file system has stalled before. Only a stall is an
// error: what is busy gets another pass.
func (d *direct) attempt(m mount, f func() error) error {
	if d.dead[m.device] {
		return nil
	}
	if err, ok := errors.AsType[stalled](awaitWhileWriting(d.kernel, d.Direct.StallTimeout, f)); ok {
		d.dead[m.device] = true
		return fmt.Errorf("%s: %w", m.target, err)
	}
	return nil
}

func (d *direct) unmount(m mount) error {
	force := d.silent[m.device] || !d.dead[m.device] && serverIsSilent(d.kernel, m, d.Direct.StallTimeout)
	d.silent[m.device] = force
	return d.attempt(m, func() error { return d.kernel.unmount(m, force) })
}

// unmountAll leaves every disk unmounted or read-only, and returns the former.
func (d *direct) unmountAll() ([]mount, error) {
	before := d.kernel.mounts()
	stalls := []error{d.endServers()}
	writable := func() []mount {
		return slices.DeleteFunc(d.kernel.mounts(), func(m mount) bool { return !m.onDisk() || m.readOnly || d.dead[m.device] })
	}
	for range unmountPasses {
		mounts := d.kernel.mounts()
		for _, m := range mounts {
			// Read-only first: that holds for the file system itself, even if
			// another namespace keeps it mounted.
			if m.onDisk() && !m.readOnly {
				stalls = append(stalls, d.attempt(m, func() error { return d.kernel.remountReadOnly(m) }))
			}
			if !mustStayMounted(m) {
				stalls = append(stalls, d.unmount(m))
			}
		}
		if len(writable()) == 0 {
			if len(d.kernel.mounts()) == len(mounts) {
				break
			}
			continue // what has gone may have been holding others
		}
		// The init may have restarted what we ended.
		d.end(context.Background(), filter(d.processes(), d.mayEnd), 12, unix.SIGKILL)
	}
	if busy := writable(); len(busy) > 0 {
		d.Note(busy[0].target+" is still in use; forcing it read-only", nil)
		stalls = append(stalls, d.forceReadOnly(writable))
	}
	after := d.kernel.mounts()
	return slices.DeleteFunc(before, func(m mount) bool {
		return !m.onDisk() || slices.ContainsFunc(after, func(left mount) bool { return left.device == m.device })
	}), errlist.Join(stalls...)
}

func (d *direct) forceReadOnly(writable func() []mount) error {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	return awaitWhileWriting(d.kernel, d.Direct.StallTimeout, func() error {
		if err := d.kernel.forceReadOnly(); err != nil {
			return err
		}
		// The kernel forces only what is on a block device.
		return timelimit.PollWhile(ctx, remountPoll, func() bool { return slices.ContainsFunc(writable(), mount.onBlockDevice) })
	})
}

// mustStayMounted reports whether the mount has to stay for us to finish.
func mustStayMounted(m mount) bool {
	return m.target == "/" || m.target == "/usr" ||
		!m.onDisk() && !m.hasServer() && slices.ContainsFunc([]string{"/proc", "/sys", "/dev", "/run"}, m.below)
}
