//go:build board

package board_test

import (
	"strings"
	"syscall"
	"testing"

	"powerkeyd/test/board"
)

// The init's command fails here, so that a shutdown that begins is undone.
func TestRequestsThatLeaveTheBoardOn(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Init: board.OpenRC, Modules: []string{"overlay"},
		DeviceTree: `reboot-mode { mode-normal = <0x10>; mode-bootloader = <0x11>; mode-ums = <0x12>; };`,
		Config: `[shutdown]
			backend = "init"
			guardCommand = ["/run/guard"]
			guardTimeout = "3s"
			prepareCommand = ["sh", "-c", "sleep 600 & echo $! >/run/preparing; wait"]
			stopServices = ["modem"]
			miscPartition = "/misc"`,
		Files: map[string]string{
			"/misc":             strings.Repeat("\x00", 4096),
			"/etc/init.d/modem": shScript(`echo "told to $1"`),
		},
		Setup: "echo powerkey:x:900: >>/etc/group",
	})
	b.Run(`mount --bind /bin/false "$(command -v shutdown)"`)
	daemon := b.StartDaemon()
	root := func(script string) board.Command { return board.Command{Script: script} }
	const undone = "the keys work again"

	t.Log("guards")
	b.Run("powerkeyctl poweroff")
	b.Wait("the guard /run/guard failed: there is no such file", "step record", undone)
	b.WriteFile("/run/guard", shScript("echo $$ >/run/guarding; exec sleep 600"))
	b.Run("powerkeyctl poweroff")
	b.Wait("the guard /run/guard failed: not done after 3s", "step record", undone)
	b.Until("! kill -0 $(cat /run/guarding)")
	b.WriteFile("/run/guard", shScript(`printf 'no %s: \033[2Jprinting\nlayer 80\n' $POWERKEY_KIND; exit 1`))
	wantExit(t, b, root("powerkeyctl poweroff"), 3, `no poweroff: \x1b[2Jprinting`)
	for _, forced := range []string{"--force", "--reason battery"} {
		b.Run("powerkeyctl poweroff " + forced)
		b.Wait("step record", undone)
	}
	b.Never("layer 80")

	t.Log("a kill during the checks")
	b.WriteFile("/run/guard", shScript("[ -e /run/killed ] || { : >/run/killed; kill -9 $PPID; }"))
	b.Try("powerkeyctl poweroff --reason survivor")
	daemon.Wait()
	daemon = b.StartDaemon()
	b.Wait("poweroff (survivor)", "resumed in the step prepare", undone)

	t.Log("a marker that would be lost")
	b.Run(`mkdir /run/upper /run/work
		mount -t overlay -o lowerdir=/var/lib,upperdir=/run/upper,workdir=/run/work none /var/lib`)
	wantExit(t, b, root("powerkeyctl reboot --safe-mode"), 3, "lost at a reboot")
	b.Run("test ! -e /var/lib/powerkeyd/safe-mode.json; powerkeyctl poweroff")
	b.Wait("the next boot will not find the history", undone)
	b.Run("umount /var/lib")

	t.Log("a start three days after a crash")
	b.WriteFile("/etc/init.d/modem", shScript(`echo "told to $1"; [ $1 = start ] || kill -9 $(pidof powerkeyd)`))
	b.Try("powerkeyctl poweroff")
	daemon.Wait()
	b.Run("sed -i /backend/d /etc/powerkeyd/powerkeyd.toml; grep -q services " + shutdownRecord)
	b.Unread()
	daemon = b.Start("exec unshare --time --boottime 259200 --fork powerkeyd")
	b.WaitAll("undoing poweroff", "told to start", "ready: ")
	b.Until("powerkeyctl history | grep -q 'not restarted in time'")
	b.Run("test ! -e " + shutdownRecord + "; kill $(pidof powerkeyd)")
	daemon.Wait()
	b.WriteFile("/etc/init.d/modem", shScript("true"))
	b.Never("resumed in the step services")

	t.Log("modes that are root's")
	daemon = b.StartDaemon()
	b.WriteFile("/run/guard", shScript("echo not today; exit 1"))
	for reason, code := range map[string]int{"loader": 77, "EDL": 77, "ums": 77, "ums,quiescent": 77, "normal": 3, "upgrade": 3} {
		wantExit(t, b, board.Command{Script: "powerkeyctl reboot --reason " + reason, UID: 1000, Groups: []uint32{900}},
			code, map[int]string{77: "only root", 3: "not today"}[code])
	}

	t.Log("SIGTERM during the prepare command")
	b.Start("exec powerkeyctl reboot --force --reason recovery-update")
	b.WaitFile("/run/preparing", "\n")
	daemon.Signal(syscall.SIGTERM)
	daemon.Wait()
	b.Until("! kill -0 $(cat /run/preparing)")
	b.Run("test ! -e " + shutdownRecord)

	b.StartDaemon()
	b.Try("powerkeyctl reboot --force --reason bootloader,quiescent")
	if argument := b.WaitRestart(); argument != "bootloader" {
		t.Errorf("the kernel got %q, which is no mode of the device tree", argument)
	}
	if misc := b.Root.ReadFile("/misc"); !strings.HasPrefix(misc, "bootonce-bootloader\x00") {
		t.Errorf("the control block starts with %q", misc[:32])
	}
}
