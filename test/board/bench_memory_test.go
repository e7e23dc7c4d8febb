//go:build board

package board_test

import (
	"fmt"
	"testing"
	"time"

	"powerkeyd/test/board"
)

// BenchmarkMemory weighs a daemon with no line or rule after reloads, commands and
// menus, and times the menus on the way.
func BenchmarkMemory(tb *testing.B) {
	binding := "[[bind]]\nkeys = ['f13']\n" + touches("powerkeyd")
	spec := withService(tb, binding)
	spec.GPU = true
	b := board.Boot(tb, spec)
	power, key := b.Plug(board.PowerButton), b.Plug(board.DeviceSpec{Name: "ours", Keys: []uint16{keyF13}})
	keyboard := b.Plug(board.Keyboard)
	b.Run("udevadm settle; systemctl start powerkeyd")
	for _, config := range []string{"debounce = '0s'\n" + binding, binding} {
		reconfigure(b, config)
		meter(tb, b, "command 10 powerkeyd,%s,%d,0", key.Path, keyF13)
	}

	printComparisonHeading()
	const holdTime = 500 * time.Millisecond
	menu := median(meter(tb, b, "menu 7 %s %s", power.Path, keyboard.Path)["menu"])
	printRatio("Threshold to menu visible, 1280x800", inMS, menu, holdTime, "the hold, "+inMS(holdTime))

	b.StaysOn(5 * time.Second)
	ours, logind := mainPID(tb, b, "powerkeyd"), mainPID(tb, b, "systemd-logind")
	row := func(measure, field string) {
		theirs := residentKB(tb, b, field, logind)
		printRatio(measure, inMB, residentKB(tb, b, field, ours), theirs, "logind "+inMB(theirs))
	}
	row("Resident memory after use", "Rss")
	row("Of that, not backed by a file", "Anonymous")
	tb.Log("resident and anonymous kB of each mapping:\n" + b.Run(fmt.Sprintf(
		`awk '$1 ~ /-/ { at = $1 " " $2 " " $6 } /^Rss/ { rss = $2 } /^Anonymous/ && rss { print rss, $2, at }' /proc/%d/smaps`, ours)))
}
