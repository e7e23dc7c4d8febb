//go:build board

package board_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

func TestShutdownsThatCannotWait(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{
		Disk: true,
		Config: patientMenu + `[[bind]]
			keys = ["prog1"]
			hold = "1s"
			action = "poweroff"
			deadline = "10s"
			[shutdown]
			hookTimeout = "10m"
			prepareCommand = ["sh", "-c", "echo preparing the update; exec sleep 600"]`,
		Files: map[string]string{
			hooksDir + "10-hangs": shScript(`[ $POWERKEY_KIND = poweroff ] || { echo hanging; exec sleep 600; }`),
			hooksDir + "20-saves": shScript(`echo "$POWERKEY_KIND $POWERKEY_REASON" >>/data/saved`),
		},
	})
	p.StartDaemon()
	p.Wait("has a deadline of 10s, which leaves 5s for hooks")

	t.Log("a question starts the flush, and a tap does not")
	p.Run("echo 0 >/proc/sys/vm/dirty_writeback_centisecs; dd if=/dev/zero of=/data/big bs=1M count=4")
	p.tap()
	p.Wait("gesture: tap power")
	p.StaysOn(time.Second)
	const dirtyKB = `awk '/^Dirty:/ { print $2 }' /proc/meminfo`
	if kB, _ := strconv.Atoi(strings.TrimSpace(p.Run(dirtyKB))); kB < 4000 {
		t.Errorf("after a tap, only %d kB of 4 MB are still unwritten", kB)
	}
	asker := p.Start("exec powerkeyctl poweroff --confirm --wait")
	p.Until("[ $(" + dirtyKB + ") -lt 1000 ]")

	t.Log("a flat battery ends an update's preparation")
	p.Start("exec powerkeyctl reboot --reason recovery-update")
	p.Wait("preparing the update")
	if code := asker.Wait(); code != 4 {
		t.Errorf("the question that nobody answered ended with %d, not as declined", code)
	}
	p.Start("exec powerkeyctl poweroff --reason battery")
	p.WaitPowerDown()
	p.WaitAll("a power-off (battery) cannot wait", "shutdown: poweroff (battery)")

	t.Log("a key with a deadline replaces a reboot that hangs")
	p.PowerOn()
	signal := p.Plug(board.DeviceSpec{Name: "case", Phys: "gpio-keys/input1", Keys: []uint16{board.KeyProg1}})
	p.StartDaemon()
	p.Run("powerkeyctl reboot")
	p.Wait("hanging")
	signal.Press(board.KeyProg1)
	p.WaitPowerDown()
	if saved := p.Data.ReadFile("/saved"); saved != "poweroff battery\npoweroff userrequested\n" || !p.Data.Clean() {
		t.Errorf("the hook has saved %q, and the disk is clean: %v", saved, p.Data.Clean())
	}
}
