//go:build board

package board_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/control"
	"powerkeyd/test/board"
)

var endurance = flag.Int("endurance", 4, "how much of the endurance tests to run, in percent")

func share(full int) int { return max(full**endurance/100, 1) }

type footprint struct{ descriptors, goroutines, heapKB, privateKB int }

func footprintOf(t *testing.T, b *board.Board, pid int) footprint {
	t.Helper()
	b.StaysOn(6 * time.Second) // the daemon gives its garbage back once it is left alone
	f := footprint{
		descriptors: countOf(t, b, fmt.Sprintf("ls /proc/%d/fd | wc -l", pid)),
		privateKB:   residentKB(t, b, "Anonymous", pid),
	}
	status := decodeLines[control.Status](t, b.Run("powerkeyctl status --json"))[0]
	f.goroutines, f.heapKB = status.Goroutines, status.HeapKB
	return f
}

func TestEnduranceOfTheDisk(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Disk: true,
		Config: "longPressOnPowerBehavior = 3\n[shutdown]\nbackend = 'direct'\n[shutdown.direct]\nkillTimeout = '2s'",
		Files:  map[string]string{"/etc/powerkeyd/shutdown.d/10-note": "#!/bin/sh\necho saved >>/data/notes\n"},
	})
	for n := 1; ; n++ {
		button := b.Plug(board.PowerButton)
		b.StartDaemon()
		b.Start("trap '' TERM; while :; do dd if=/dev/zero of=/data/load bs=64k count=64 2>/dev/null || :; echo x >>/data/lines; done")
		b.WaitFile("/data/lines", "x")
		button.Hold(board.KeyPower, time.Second)
		b.WaitPowerDown()
		if notes := strings.Count(b.Data.ReadFile("/notes"), "saved\n"); !b.Data.Clean() || notes != n {
			t.Fatalf("after shutdown %d: clean %v, %d notes", n, b.Data.Clean(), notes)
		}
		if n == share(50) {
			t.Logf("%d shutdowns under write load, each with a clean disk", n)
			return
		}
		b.PowerOn()
	}
}
