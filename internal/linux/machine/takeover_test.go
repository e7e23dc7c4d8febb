package machine

import (
	"testing"
	"time"
)

func (f *fake) keepDeadline(d Deadline) {
	f.t.Helper()
	d.Length, d.Direct = 8*time.Second, f.Direct
	due := time.Now().Add(d.Length)
	if !awaitTakeOver(f.t.Context(), f, d, due) {
		f.t.Fatal("no take-over")
	}
	if err := takeOver(f, d, due, f.Caller); err != nil {
		f.t.Error(err)
	}
}

func TestTheKeeperEndsAStubbornWriterInTime(t *testing.T) {
	withDirect(t, func(_ *testing.T, f *fake) {
		f.running, f.fail = []process{{pid: 10, name: "writer"}}, []string{"SIGTERM writer"}
		f.keepDeadline(Deadline{})
		f.happened("SIGTERM writer @6s", "SIGKILL writer @6.5s", "read-only / @6.5s", "cut", "kernel power off", "no force read-only")
	})
}

func TestTheKeeperStartsSoonerWithMuchToWrite(t *testing.T) {
	withDirect(t, func(_ *testing.T, f *fake) {
		f.running, f.dirty = []process{{pid: 10, name: "writer"}}, func() uint64 { return 10000 }
		f.keepDeadline(Deadline{})
		f.happened("SIGTERM writer @5s")
	})
}

func TestADeadOrBusyDiskDoesNotCostTheOthersTheirTime(t *testing.T) {
	withDirect(t, func(_ *testing.T, f *fake) {
		f.hang, f.fail = []string{"read-only /my data", "sync"}, []string{"read-only /"}
		f.keepDeadline(Deadline{})
		f.happened("read-only / @6s", "force read-only @7.333333333s", "kernel power off")
	})
}

func TestTheKeeperLeavesTheLastHooksToSystemd(t *testing.T) {
	withDirect(t, func(_ *testing.T, f *fake) {
		f.finishing = true
		f.keepDeadline(Deadline{})
		f.happened("read-only /", "no cut", "no kernel power off")

		f.running = []process{{pid: 10, name: "hook"}}
		f.keepDeadline(Deadline{})
		f.happened("no SIGTERM hook")

		f.keepDeadline(Deadline{Overrule: true})
		f.happened("kernel power off @12s")
	})
}
