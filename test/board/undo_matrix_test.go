//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

func TestUndoingUnderSystemd(t *testing.T) {
	t.Parallel()
	const idles = "[Service]\nExecStart=sleep 600\n"
	b := bootService(t, board.Spec{
		Init: board.Systemd, Config: "[shutdown]\nbackend = 'logind'\nstopServices = ['up', 'down']\n",
		Files: map[string]string{
			unitDir + "up.service": idles, unitDir + "down.service": idles,
			hooksDir + "10-break": shScript("systemctl stop systemd-logind"),
		},
	}, "up.service")
	b.Until("systemctl is-active systemd-logind")
	b.Run("powerkeyctl poweroff")
	b.Wait("stop up: done", "the keys work again")
	if got := b.Run("systemctl is-active up down || true"); got != "active\ninactive\n" {
		t.Errorf("the service that ran and the one that did not are now %q", got)
	}
}
