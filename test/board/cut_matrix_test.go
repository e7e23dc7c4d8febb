//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

const cutHook = "/usr/lib/systemd/system-shutdown/powerkeyd"

func bootWithLinkedHook(t *testing.T, init board.Init) *board.Board {
	t.Helper()
	spec := hatSpec(init)
	spec.Config, spec.Files[cutHook] = hatSettings, shipped(t, "powerkeyd.shutdown")
	spec.Files["/etc/rc0.d/K01app"] = shScript("echo app: $1 >/dev/console")
	spec.Setup = "ln -s " + cutHook + " /etc/init.d/ups-monitor"
	b := board.Boot(t, spec)
	b.StartDaemon()
	awaitOutputs(b)
	return b
}

// The holder must outlive Debian's sendsigs, for its halt script to make the cut.
func TestCutUnderSysvinit(t *testing.T) {
	t.Parallel()
	b := bootWithLinkedHook(t, board.OpenRC)
	b.Never("no cut")
	b.Try("shutdown -h -P now")
	wantCut(t, b)

	b.PowerOn()
	b.StartDaemon()
	awaitOutputs(b)
	b.Try("powerkeyctl reboot")
	b.WaitRestart()
	b.Wait("asking init to reboot")
	wantNoCut(t, b, "a reboot")
}

// Runit never runs Debian's halt script, so the link must not pass for a cure.
func TestCutUnderRunit(t *testing.T) {
	t.Parallel()
	b := bootWithLinkedHook(t, board.Runit)
	b.Wait("no cut comes")
	b.Try("powerkeyctl poweroff")
	wantCut(t, b)
	b.Wait("direct will power off", "app: stop", "command: poweroff")
}

func TestCutUnderSystemdByOtherWays(t *testing.T) {
	t.Parallel()
	spec := hatSpec(board.Systemd)
	spec.Config, spec.Files[cutHook] = hatSettings, shipped(t, "powerkeyd.shutdown")
	b := bootService(t, spec)

	// A bad file keeps the line and the cut. Systemd stays alive beside direct.
	awaitOutputs(b)
	b.Run("cd /etc/powerkeyd; cp powerkeyd.toml good; echo 'debounce = 2' >powerkeyd.toml; systemctl restart powerkeyd")
	awaitOutputs(b)
	wantHeld(t, b, "a start with a bad file")
	b.Run(`cd /etc/powerkeyd; { echo 'shutdown.backend = "direct"'; cat good; } >powerkeyd.toml; powerkeyctl reload`)
	b.Try("powerkeyctl poweroff")
	wantCut(t, b)
	b.Wait("direct will power off", "other hook: poweroff", "command: poweroff")
	wantOnConsole(t, b, 1, "command: poweroff")

	b.PowerOn()
	awaitOutputs(b)
	b.Try("systemctl halt")
	b.Wait("other hook: halt", "reboot: System halted")
	b.PowerCut()
	wantNoCut(t, b, "a halt")
}
