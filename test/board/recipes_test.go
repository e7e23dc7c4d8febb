//go:build board

package board_test

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"powerkeyd/test/board"
)

// recipe returns the block of the manual's recipes that has the text.
func recipe(t *testing.T, text string) string {
	t.Helper()
	page, err := os.ReadFile("../../docs/recipes.md")
	if err != nil {
		t.Fatal(err)
	}
	for i, part := range strings.Split(string(page), "```") {
		if _, block, _ := strings.Cut(part, "\n"); i%2 == 1 && strings.Contains(block, text) {
			return block
		}
	}
	t.Fatalf("no recipe has %q", text)
	return ""
}

func wantInOrder(t *testing.T, output string, texts ...string) {
	t.Helper()
	rest := output
	for _, text := range texts {
		var found bool
		if _, rest, found = strings.Cut(rest, text); !found {
			t.Fatalf("%q is not in its place in:\n%s", text, output)
		}
	}
}

// slowSaver needs longer than any back end gives.
var slowSaver = shScript(`trap 'sleep 5; echo "saved by $$" >/root/${0##*/}; exit' TERM; echo "${0##*/} runs"; while :; do sleep 0.2; done`)

func TestRecipeForAFrontEnd(t *testing.T) {
	t.Parallel()
	stubborn := shScript(`trap '' TERM; echo "${0##*/} runs"; while :; do sleep 1; done`)
	b := board.Boot(t, board.Spec{DiskRoot: true, Setup: "echo powerkey:x:1000:pi >>/etc/group", Files: map[string]string{
		"/etc/powerkeyd/conf.d/games.toml": recipe(t, "retroarch"),
		"/usr/bin/retroarch":               slowSaver,
		"/usr/bin/emulationstation":        stubborn,
		"/usr/bin/miner":                   stubborn,
	}})
	b.StartDaemon()
	checkHookTrial(t, b)
	b.Start("exec retroarch")
	b.Wait("retroarch runs")
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	b.Wait("real poweroff", "end retroarch: done", "init: stopping")

	b.PowerOn()
	b.Run("grep saved /root/retroarch")
	b.WriteFile("/etc/powerkeyd/conf.d/hurry.toml", "[shutdown]\nstopTimeout = '1s'\nbackend = 'direct'\ndirect.killTimeout = '2s'")
	b.StartDaemon()
	b.Start("exec emulationstation")
	b.Start("exec miner")
	b.WaitAll("emulationstation runs", "miner runs")
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	b.Wait(`had to kill ["miner"`) // the other was gone by then
	if !b.Root.Clean() {
		t.Error("the root needs recovery")
	}
	wantInOrder(t, b.Root.ReadFile("/var/lib/powerkeyd/history.json"), `"backend":"init"`, `"backend":"direct"`, `"killed":["emulationstation","miner"`)
}

// checkHookTrial leaves one hook behind, which says whether the shutdown is real.
func checkHookTrial(t *testing.T, b *board.Board) {
	b.WriteFile(hooksDir+"10-tells", shScript(`echo "${POWERKEY_TRIAL:-real} $1 $2 $POWERKEY_ARGUMENT in $PWD by $(cat /proc/$PPID/comm)${SECRET:-}"`))
	b.WriteFile(hooksDir+"20-fails", shScript("exit 3"))
	wantExit(t, b, board.Command{Script: "SECRET=! powerkeyctl hooks --run --reboot --reason tryboot"}, 1,
		"10-tells: 1 reboot tryboot 0 tryboot in / by powerkeyd\n", "20-fails: exit status 3")
	b.Run("rm " + hooksDir + "20-fails")
	wantExit(t, b, board.Command{Script: "SECRET=! powerkeyctl hooks --run --config /etc/powerkeyd/conf.d/games.toml"}, 0,
		"1 poweroff userrequested  in / by powerkeyctl\n", "Every hook succeeded")
	wantExit(t, b, board.Command{Script: "powerkeyctl hooks --run", UID: 1000}, 77, "only root may try the hooks")

	b.WriteFile(hooksDir+"20-waits", shScript("echo $$ >/run/waits; echo waiting; exec sleep 600"))
	client := b.Start("exec powerkeyctl hooks --run")
	b.Wait("20-waits: waiting")
	wantExit(t, b, board.Command{Script: "powerkeyctl hooks --run"}, 1, "being tried already")
	client.Signal(syscall.SIGINT)
	b.Until("test ! -e /proc/$(cat /run/waits)")
	b.Run("rm " + hooksDir + "20-waits; test ! -e /var/lib/powerkeyd/history.json")
	b.Never("shutdown: ")
}
