//go:build board && matrix

package board_test

import (
	"syscall"
	"testing"
	"time"

	"powerkeyd/test/board"
)

func TestIdleInhibitor(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Init: board.Systemd, Config: idleRule})
	film := b.Start("exec systemd-inhibit --what=idle --who=player --why=film sleep 1000")
	b.Until("systemd-inhibit --list | grep -q film")
	b.StartDaemon()
	b.StaysOn(15 * time.Second)
	wantExit(t, b, board.Command{Script: "powerkeyctl status"}, 0, "inhibited by player")
	film.Signal(syscall.SIGTERM)
	b.WaitPowerDown()
	b.Wait("asked by Nobody there")
}
