//go:build board && matrix

package board_test

import (
	"os"
	"path/filepath"
	"testing"

	"powerkeyd/test/board"
)

func TestWakingUnderSystemd(t *testing.T) {
	t.Parallel()
	b := bootService(t, board.Spec{Init: board.Systemd, Config: alarmAtTheCut, Files: map[string]string{
		"/usr/lib/systemd/system-shutdown/powerkeyd": shipped(t, "powerkeyd.shutdown"),
		// It stands for an init that outlasts the alarm, and for one that sets the clock.
		unitDir + "late.service": "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStop=sh -c 'echo 0 >" + rtc0 + "wakealarm'\n",
	}}, "late.service")
	b.Wait("holding the handle-power-key lock")
	wantExit(t, b, board.Command{Script: "powerkeyctl hibernate"}, 3, "there is no swap")

	// The rule leaves the board on, so it sleeps on, with its wake time. The second
	// time the rule removes itself. A sleeping board answers only on the console.
	b.WriteFile("/run/plain.toml", alarmAtTheCut)
	b.WriteFile("/run/act", shScript("[ ! -e /run/acted ] || { cp /run/plain.toml "+inputConfig+"; powerkeyctl reload; }; touch /run/acted"))
	b.WriteFile(inputConfig, alarmAtTheCut+"[[when]]\nasleep = true\nfor = '5s'\nrun = ['sh', '/run/act']")
	b.Start("sleep 1; powerkeyctl reload; powerkeyctl suspend --wake 1h; exec sleep 1000")
	b.Wait("asked logind to suspend; the board will wake at", "resumed from suspend", "when asleep for 5s: run now",
		"sleeps on", "asked logind to suspend; the board will wake at", "resumed from suspend", "reloaded")
	b.Until("test -z $(cat " + rtc0 + "wakealarm)") // woken early, it must not keep the alarm

	b.Until("! systemctl is-active systemd-suspend.service")
	// A power-off takes over the wake time of the suspend. It is near, so the alarm is put off.
	b.WriteFile(inputConfig, alarmAtTheCut+"[[when]]\nasleep = true\nfor = '5s'\naction = 'poweroff'")
	b.Start("sleep 1; powerkeyctl reload; powerkeyctl suspend --wake 55s; exec sleep 1000")
	b.Wait("when asleep for 5s: poweroff now")
	wantAlarmAtTheCut(t, b, 40, 60)
}

func TestHibernationResumes(t *testing.T) {
	t.Parallel()
	swap := filepath.Join(t.TempDir(), "swap")
	if err := os.WriteFile(swap, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(swap, 512<<20); err != nil {
		t.Fatal(err)
	}
	b := board.Boot(t, board.Spec{
		Config: onTap("action = 'hibernate'\nwake = '1h'"), Modules: []string{"virtio_blk"}, Cmdline: "no_console_suspend",
		QEMU: []string{"-drive", "if=none,format=raw,id=swap,file=" + swap, "-device", "virtio-blk-device,drive=swap,bus=virtio-mmio-bus.9"},
	})
	const nameTheSwap = "cat /sys/block/vda/dev >/sys/power/resume"
	button := b.Plug(board.PowerButton)
	b.StartDaemon()
	b.Run("mkswap /dev/vda; swapon /dev/vda")
	button.Tap(board.KeyPower)
	b.Wait("the next boot would not find the hibernated system")

	b.Run(nameTheSwap)
	b.Play(button.Down(0, board.KeyPower), button.Up(100*milli, board.KeyPower))
	b.Wait("the board will wake at ")
	b.WaitPowerDown()

	b.PowerOn() // with no daemon but the one in the swap
	b.Start(nameTheSwap)
	b.WaitAll("hibernated, and woke again", "resumed from suspend")
}
