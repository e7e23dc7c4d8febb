//go:build board

package board_test

import (
	"slices"
	"strings"
	"testing"

	"powerkeyd/internal/core/action"
	"powerkeyd/test/board"
	"powerkeyd/test/presettest"
)

// A NESPi case needs its power line held from the start, and its switch read.
func TestTypoLeavesThePowerHeldAndTheSwitchAlive(t *testing.T) {
	t.Parallel()
	const local, kept = "/etc/powerkeyd/conf.d/local.toml", "/var/lib/powerkeyd/settings.json"
	d := presettest.Devices[slices.IndexFunc(presettest.Devices, func(d presettest.Device) bool { return d.Preset == "nespi" })]
	h := bootHAT(t, d)
	off, _ := h.signal(action.PowerOff)
	startOn := func(fallback, behavior string) {
		t.Helper()
		h.StartDaemon()
		h.Wait("local.toml:2: debounse", "running on "+fallback+", with preset nespi")
		h.awaitLines()
		status := h.Run("powerkeyctl status")
		doctor, code := h.Try("powerkeyctl doctor")
		if !strings.Contains(status, fallback) || !strings.Contains(status, behavior) || !strings.Contains(doctor, "runs on "+fallback) || code == 0 {
			t.Errorf("status:\n%s\ndoctor:\n%s", status, doctor)
		}
		h.wantSeen("on "+fallback, h.levels(d.Running), nil)
	}
	const own = "longPressOnPowerBehavior = 'confirm'\n"

	h.WriteFile("/etc/powerkeyd/conf.d/case.toml", "preset = 'nespi'")
	h.WriteFile(local, own+"debounse = '30ms'")
	startOn("only the files that are good", "menu")
	h.Run("test ! -e " + kept)
	h.WriteFile(local, own)
	h.Run("powerkeyctl reload && test -e " + kept + " && ! powerkeyctl status | grep 'running on'")
	h.WriteFile(local, own+"debounse = '30ms'")
	h.Run("sync")
	h.PowerCut()

	h.PowerOn()
	startOn("the last good settings", "confirm")
	h.play(off)
	h.WaitPowerDown()
	h.wantSeen("after a power-off", h.levels(d.Running), h.steps())
	if !slices.Contains(h.Changes(), board.Low(h.lines[d.Running[0].Pin])) {
		t.Error("the power line was never let go")
	}
}
