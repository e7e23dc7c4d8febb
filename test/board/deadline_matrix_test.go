//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

func TestDeadlineUnderSystemd(t *testing.T) {
	t.Parallel()
	const request = "powerkeyctl poweroff --deadline 8s"
	b := bootService(t, againstTheClock(board.Systemd, map[string]string{
		unitDir + "stubborn.service": "[Unit]\nRequiresMountsFor=/data\n[Service]\nExecStart=/usr/bin/stubborn\nRestart=always\n",
	}), "stubborn.service")
	pullThePlug(b, 8, request)
	wantSafe(t, b, 8, true)
	b.Wait("asking logind to power off", tookOver)

	b.PowerOn()
	b.Run("touch /run/kill")
	pullThePlug(b, 8, request)
	wantSafe(t, b, 8, false)
	b.Wait("hanging", tookOver)

	// An init that is in time is left alone.
	b.PowerOn()
	b.Until("test -s /data/log")
	b.Run("systemctl kill -s KILL stubborn; systemctl stop --no-block stubborn; systemctl kill -s KILL stubborn || true; rm " + hooksDir + "20-hang")
	if !pullThePlug(b, 60, "powerkeyctl poweroff --deadline 60s") {
		t.Error("the board stayed on")
	}
	wantSafe(t, b, 60, true)
	b.Never(tookOver)
}

// The same board and plug without a deadline, to show that the other tests can fail.
func TestNoDeadlineLosesTheRace(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, againstTheClock(board.BusyBox, nil))
	b.StartDaemon()
	b.Start("exec stubborn")
	if pullThePlug(b, 8, "powerkeyctl poweroff --force") || b.Data.Clean() {
		t.Error("the plug did no harm")
	}
}
