//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

// The state ends while systemd stops a service, when the daemon has gone.
func TestLastLookUnderSystemd(t *testing.T) {
	t.Parallel()
	const latch, lookUnit = 0, "powerkeyd-last-look.service"
	b := bootService(t, board.Spec{
		Init: board.Systemd,
		Config: "[[gpio]]\nline = 'LATCH'\nkey = 'prog1'\nactive = 'high'\n" +
			"[[when]]\nkey = 'prog1'\nfor = '500ms'\naction = 'poweroff'\nrebootIfOver = true\n" +
			"[[when]]\nmains = false\nfor = '500ms'\naction = 'poweroff'\n",
		Lines: map[int]board.Line{latch: {Name: "LATCH"}, mainsLine: {Driver: board.GPIOCharger, High: true}},
		Files: map[string]string{
			unitDir + lookUnit:       shipped(t, lookUnit),
			unitDir + "slow.service": "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStart=true\nExecStop=/usr/bin/slow-stop\n",
			"/usr/bin/slow-stop":     shScript("while busybox pidof powerkeyd; do sleep 0.2; done; echo the daemon has gone >/dev/console; sleep 3"),
			otherHook:                shScript(`echo "other hook: $1" >/dev/console`),
		},
		Setup: "cd " + unitDir + "; mkdir -p poweroff.target.wants; ln -s ../" + lookUnit + " poweroff.target.wants/",
	}, "slow.service")
	begin := func(line int, high bool) {
		b.WaitFile("/run/powerkeyd/conditions.json", "mains")
		b.WaitFile("/run/powerkeyd/conditions.json", `"key"`)
		b.SetLine(line, high)
		b.Wait("the daemon has gone")
	}
	wantReboot := func() {
		t.Helper()
		b.WaitRestart()
		b.Wait("other hook: reboot")
		if !b.Root.Clean() {
			t.Error("the root needs recovery")
		}
		b.PowerOn()
	}

	begin(mainsLine, false)
	b.SetLine(mainsLine, true)
	wantReboot()

	begin(latch, true)
	b.SetLine(latch, false)
	wantReboot()

	begin(mainsLine, false)
	b.WaitPowerDown()
	b.Wait("other hook: poweroff")
}
