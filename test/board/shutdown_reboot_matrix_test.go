//go:build board && matrix

package board_test

import (
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

const (
	softBlocks   = "echo $(cat /sys/class/rfkill/rfkill*/soft)"
	safeModeFlag = "/run/powerkeyd/safe-mode"
)

// One BusyBox board goes through four boots, for what must and must not last.
func TestWhatOutlastsAReboot(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		DiskRoot: true, Modules: []string{"mac80211_hwsim"},
		Config: "[shutdown]\nbackend = \"init\"\nradios = [\"wlan\"]\nmiscPartition = \"/misc\"",
		Files: map[string]string{
			"/misc":              strings.Repeat("\x00", 4096),
			hooksDir + "10-copy": shScript("cp " + shutdownRecord + " /root/record"),
			"/etc/init.d/rcK":    shScript(`echo "radios blocked: $(` + softBlocks + `)"`),
		},
		Setup: "echo powerkey:x:900: >>/etc/group",
	})
	b.StartDaemon()
	pi := board.Command{Script: "powerkeyctl poweroff", UID: 1000}
	wantExit(t, b, pi, 77, "powerkey")
	pi.Script, pi.Groups = "powerkeyctl reboot --reason recovery", []uint32{900}
	wantExit(t, b, pi, 77, "only root")
	wantExit(t, b, board.Command{Script: "powerkeyctl reboot --reason tryboot"}, 3, "takes no argument")
	b.Never("step ")

	b.Run("sed -i /backend/d /etc/powerkeyd/powerkeyd.toml; powerkeyctl reload; echo 1 >/sys/class/rfkill/rfkill1/soft")
	pi.Script = "powerkeyctl reboot --safe-mode"
	b.Exec(pi)
	if argument := b.WaitRestart(); argument != "" {
		t.Errorf("safe mode rebooted with %q", argument)
	}
	b.Wait("radios blocked: 1 1")

	// Both radios come up off, and /run holds the last boot's record.
	b.PowerOn()
	b.Run("mkdir /run/powerkeyd; cp /root/record " + shutdownRecord + "; echo 1 | tee /sys/class/rfkill/rfkill*/soft")
	b.StartDaemon()
	b.Run("test -e " + safeModeFlag + "; test ! -e " + shutdownRecord)
	b.Until(`test "$(` + softBlocks + `)" = "0 1"`)
	b.StaysOn(time.Second)
	wantExit(t, b, board.Command{Script: "powerkeyctl history"}, 0, "safe-mode", "uid 1000")
	b.Try("powerkeyctl powerctl reboot,sideload,quiescent")
	if argument := b.WaitRestart(); argument != "recovery,quiescent" {
		t.Errorf("the kernel got %q", argument)
	}
	if misc := b.Root.ReadFile("/misc"); !strings.HasPrefix(misc, "boot-recovery\x00") || !strings.HasPrefix(misc[64:], "recovery\n--sideload\n\x00") {
		t.Errorf("the control block starts with %q", misc[:100])
	}

	b.PowerOn()
	b.StartDaemon()
	b.Run("test ! -e " + safeModeFlag)
	b.Try("powerkeyctl reboot")
	if argument := b.WaitRestart(); argument != "quiescent" {
		t.Errorf("the kernel got %q", argument)
	}

	// With this boot's id, such a record is obeyed, as after a crash in the first step.
	b.PowerOn()
	b.Run(`mkdir /run/powerkeyd; sed "s/\"boot\":\"[^\"]*/\"boot\":\"$(cat /proc/sys/kernel/random/boot_id)/
		s/\"step\":\"hooks\"/\"step\":\"record\"/" /root/record >` + shutdownRecord)
	b.Start("exec powerkeyd")
	b.WaitRestart()
	b.Wait("resumed in the step record", "10-copy: done")
}
