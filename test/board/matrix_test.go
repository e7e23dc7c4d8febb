//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

// Each init is slower to stop than the daemon would wait without a sign from it.
func TestOtherInitsPowerOffAndReboot(t *testing.T) {
	t.Parallel()
	const (
		slowInittab = "sed -i '/^l0:/i s0:06:wait:/etc/slow' /etc/inittab"
		slowOpenRC  = "sed -i 's,start() {,& /etc/slow;,' /etc/init.d/board-down"
	)
	for name, c := range map[string]struct {
		init           board.Init
		setup, backend string
	}{
		"elogind":     {board.Elogind, slowInittab, "logind"},
		"runit":       {board.Runit, "ln -sf /etc/slow /etc/runit/rc.shutdown", "init"},
		"openrc-init": {board.OpenRCInit, slowOpenRC, "init"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := bootPanel(t, board.Spec{
				Init: c.init, Setup: c.setup, Config: patientMenu + "[shutdown]\ntakeOverTimeout = '2s'",
				Files: map[string]string{
					"/etc/slow":         shScript("sleep 4; echo stopped >>/root/story"),
					hooksDir + "10-log": shScript("echo $1 >>/root/story"),
				},
			})
			wantEnd := func(request, story string) {
				t.Helper()
				p.Wait("asking " + c.backend + " to " + request)
				p.Never(c.backend+" cannot", "no sign of stopping", "direct will")
				if got := p.Root.ReadFile("/root/story"); got != story || !p.Root.Clean() {
					t.Errorf("the hook and the init wrote %q, want %q; or the root needs recovery", got, story)
				}
			}
			p.StartDaemon()
			p.hold()
			p.Wait(askedToConfirm)
			p.tap()
			p.WaitPowerDown()
			wantEnd("power off", "poweroff\nstopped\n")

			p.PowerOn()
			p.StartDaemon()
			p.Try("powerkeyctl reboot")
			if argument := p.WaitRestart(); argument != "" {
				t.Errorf("reboot argument %q, want none", argument)
			}
			wantEnd("reboot", "poweroff\nstopped\nreboot\nstopped\n")
		})
	}
}

// Before systemd 257, logind lets root past an inhibitor by itself.
func TestPackageOnDebian12(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{Init: board.Systemd252, NoProduct: true})
	p.deliver(t, oldDeb)
	p.Run("systemctl --version | grep '^systemd 252'; dpkg -i " + oldDeb)
	p.WriteFile(hooksDir+"10-log", shScript(`echo "$1 $2" >>/root/hooks`))
	awaitKeyLock(p.Board)
	p.TapGPIO()
	p.Wait("key: power up")
	p.stayOn()

	p.Start("exec systemd-inhibit --what=shutdown --who=backup --why=copying sh -c 'echo inhibiting; exec sleep 600'")
	p.Wait("inhibiting")
	wantExit(t, p.Board, board.Command{Script: "powerkeyctl poweroff"}, 3, "backup", "copying")
	p.Try("powerkeyctl reboot --force --reason tryboot")
	if argument := p.WaitRestart(); argument != "0 tryboot" {
		t.Errorf("the kernel got %q", argument)
	}
	p.Wait("asking logind to reboot")
	p.Never("logind cannot")

	p.PowerOn()
	p.button = p.Plug(board.PowerButton)
	p.holdAndTapOff(t)
	p.Wait("asking logind to power off")
	if got, want := p.Root.ReadFile("/root/hooks"), "reboot tryboot\npoweroff userrequested\n"; got != want {
		t.Errorf("the hook ran for %q, want %q", got, want)
	}
}

func TestPackageOnARMHF(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{Machine: board.ARM32, Init: board.Systemd, NoProduct: true})
	files := map[string]string{}
	if err := buildRelease(files, "old", "1.0~test", "armhf"); err != nil {
		t.Fatal(err)
	}
	p.WriteFile(oldDeb, files[oldDeb])
	p.Run("test $(dpkg --print-architecture) = armhf; dpkg -i " + oldDeb + "; systemctl is-active powerkeyd")
	awaitKeyLock(p.Board)
	p.holdAndTapOff(t)
	p.Wait("asking logind to power off")
}

func TestPackageUnderOpenRC(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{Init: board.OpenRC, NoProduct: true, Files: map[string]string{"/usr/bin/logger": fakeLogger}})
	p.deliver(t, oldDeb, newDeb, "/root/old.tar.gz")

	// The package brings the sysvinit script, which Debian's OpenRC runs too.
	p.Run("dpkg -i " + oldDeb + "; powerkeyctl status")
	p.Run("dpkg -i " + newDeb + "; powerkeyctl status | grep -F 1.1~test")
	p.Run("dpkg -P powerkeyd")
	p.wantNoDaemon(t, "the purge")

	p.Run(unpackTarball + `eval "$(/root/bundle/install.sh | sed -n 's/.*run as root: //p')"; grep openrc-run /etc/init.d/powerkeyd`)
	exerciseScript(t, p, "rc-service powerkeyd")
	p.holdAndTapOff(t)
	p.Wait("asking init to power off")
	p.Never("direct will")

	p.PowerOn()
	p.Run("/usr/local/bin/powerkeyctl history | grep pwr_button; /root/bundle/install.sh uninstall")
	p.wantNoDaemon(t, "uninstall")
}

func TestSystemdRestartFromMenu(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{Init: board.Systemd, Config: blinkMenu})
	p.StartDaemon()
	awaitKeyLock(p.Board)
	p.TapGPIO()
	p.stayOn()

	p.hold()
	p.Wait("[Power off]")
	p.tap()
	p.Wait("[Restart]")
	p.hold()
	p.Wait(askedToConfirm)
	p.tap()
	p.Wait("shutdown: reboot (userrequested)", "asking logind to reboot")
	if argument := p.WaitRestart(); argument != "" {
		t.Errorf("reboot argument %q, want none", argument)
	}
	p.Never("logind cannot", "asking init")
}
