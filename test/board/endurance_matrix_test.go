//go:build board && matrix

package board_test

import (
	"fmt"
	"testing"

	"powerkeyd/test/board"
)

func TestEnduranceOfTheDaemon(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Programs: withMeter, Config: `
debounce = "0s"
[[bind]]
keys = ["f13"]
action = "nothing"
[[bind]]
keys = ["f14"]
run = ["true"]
[[bind]]
keys = ["f15"]
action = "confirm"
`})
	keys := b.Plug(board.DeviceSpec{Name: "keys", Keys: []uint16{keyF13, keyF14, keyF15, board.KeyVolumeDown}})
	pid := b.StartDaemon().PID
	b.Start("exec powerkeyctl watch --json >/run/events")
	b.WaitFile("/run/events")
	b.Wait("watching")

	const laps = 10
	var first footprint
	for lap := 1; lap <= laps; lap++ {
		for i := range share(1000 / laps) {
			spec := board.PowerButton
			spec.Name = fmt.Sprintf("button %d.%d", lap, i)
			button := b.Plug(spec)
			b.WaitFile("/run/events", spec.Name+`"`)
			button.Unplug()
		}
		b.Run(fmt.Sprintf("for i in $(seq %d); do powerkeyctl reload; done; : >/run/events", share(1000/laps)))
		presses := share(10000 / laps)
		if got := len(meter(t, b, "press %d 1 %s %d %d %d", max(presses, 150), keys.Path, keyF13, keyF14, keyF15)["press"]); got < presses {
			t.Fatalf("%d of %d presses were recognised", got, presses)
		}
		if lap == 2 {
			first = footprintOf(t, b, pid)
		} else if *endurance == 100 {
			t.Logf("after %d tenths: %+v", lap, footprintOf(t, b, pid))
		}
	}
	last := footprintOf(t, b, pid)
	t.Logf("%d hotplugs, %d reloads, %d presses: %+v after a fifth, %+v at the end",
		laps*share(1000/laps), laps*share(1000/laps), laps*max(share(10000/laps), 150), first, last)
	// A goroutine may be caught on its way out; a leak would be dozens.
	if last.descriptors > first.descriptors || last.goroutines > first.goroutines+2 {
		t.Error("descriptors or goroutines have leaked")
	}
	// The heap is exact. What the runtime keeps around it wanders by some 600 kB.
	if *endurance == 100 && (last.heapKB > first.heapKB+32 || last.privateKB > first.privateKB+1024) {
		t.Error("memory has leaked")
	}
}
