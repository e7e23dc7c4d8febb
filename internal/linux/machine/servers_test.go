package machine

import (
	"context"
	"errors"
	"testing"
	"time"
)

func withServers(t *testing.T, mounts string, test func(*testing.T, *fake)) {
	t.Helper()
	withDirect(t, func(t *testing.T, f *fake) {
		f.mounted, f.Direct.Critical = parseMounts(mounts), []string{"vital"}
		f.running = []process{
			{pid: 2, name: "app"}, {pid: 3, name: "vital"}, {pid: 4, name: "bindfs", servesFUSE: true}, {pid: 5, parent: 4, name: "helper"},
			{pid: 6, name: "runsv"}, {pid: 7, parent: 6, name: "dhcpcd"},
		}
		test(t, f)
	})
}

const served = mountinfo + `30 20 0:40 / /fuse rw - fuse.bindfs /srv rw
31 20 0:41 / /nfs rw - nfs4 host:/ rw
32 20 8:33 / /ntfs rw - fuseblk /dev/sdc1 rw
`

func TestServersEndAfterTheirMountsAndBeforeTheDisks(t *testing.T) {
	withServers(t, served, func(_ *testing.T, f *fake) {
		f.powerOff()
		f.happened("lock", "SIGTERM app", "SIGTERM vital", "sync", "unmount /ntfs", "unmount /nfs", "unmount /fuse @0s",
			"SIGTERM bindfs @3s", "SIGTERM helper", "SIGTERM runsv", "SIGTERM dhcpcd", "read-only /my data", "read-only /", "sync", "kernel power off", "unprotect")
	})
	withServers(t, mountinfo, func(_ *testing.T, f *fake) {
		f.powerOff()
		f.happened("SIGTERM dhcpcd @0s", "SIGTERM vital")
	})
}

func TestWhatTheRootNeedsNeverEnds(t *testing.T) {
	const nfsRoot = "20 1 0:41 / / rw - nfs host:/ rw\n23 20 8:1 / /busy rw - ext4 /dev/sda1 rw\n30 20 0:40 / /fuse rw - fuse /srv rw\n"
	withServers(t, nfsRoot, func(_ *testing.T, f *fake) {
		f.fail = []string{"read-only /busy", "unmount /busy"}
		f.powerOff()
		f.happened("SIGTERM bindfs", "kernel power off", "no SIGTERM dhcpcd", "no SIGKILL dhcpcd", "no SIGTERM runsv", "no SIGKILL runsv")
	})
}

func TestOnlyASilentServerIsForced(t *testing.T) {
	faults := func(f *fake) {
		f.fail, f.slow["ask /ntfs"], f.hang = []string{"unmount /fuse"}, 4*time.Second, []string{"ask /nfs"}
	}
	withServers(t, served, func(t *testing.T, f *fake) {
		faults(f)
		ctx, stop := context.WithTimeout(t.Context(), 20*time.Second)
		defer stop()
		if err := unmountListed(ctx, f, []string{"/fuse", "/nfs", "/ntfs"}); !errors.Is(err, errBroken) {
			t.Errorf("got %v for a busy mount", err)
		}
		f.happened("unmount /ntfs @4s", "force /nfs @12s", "unmount /fuse", "no force /fuse", "no force /ntfs")
	})
	withServers(t, served, func(_ *testing.T, f *fake) {
		faults(f)
		f.powerOff()
		f.happened("force /nfs @34s", "sync", "SIGTERM bindfs", "kernel power off", "no force /fuse", "no force /ntfs")
	})
}
