//go:build board && matrix

package board_test

import (
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

func TestHooksKeepTheirMountsOnDebian12(t *testing.T) {
	t.Parallel()
	checkHooksKeepTheirMounts(t, board.Systemd252)
}

// Elogind's poweroff is a script that only tells of the call.
func TestKeyLockUnderElogind(t *testing.T) {
	t.Parallel()
	const script = "/etc/init.d/powerkeyd"
	b := board.Boot(t, board.Spec{
		Init: board.Elogind,
		// Without a grab, only the lock stands between the key and elogind.
		Config: "[[device]]\nname = '*'\ngrab = false",
		Files:  map[string]string{script: shipped(t, "powerkeyd.sysv"), "/usr/bin/logger": fakeLogger},
		Setup:  `rm /usr/sbin/poweroff; printf '#!/bin/sh\necho elogind powers off >/dev/console\n' >/usr/sbin/poweroff; chmod +x /usr/sbin/poweroff`,
	})
	tapIsOurs := func(when string) {
		t.Log("a tap " + when)
		b.TapGPIO()
		b.StaysOn(2 * time.Second)
		b.Run("busctl get-property " + logindManager + " PreparingForShutdown | grep false")
		b.Never("elogind powers off", "shutdown: ")
	}
	// What udev would have noted, without which elogind watches no button.
	b.Run(`mkdir -p /run/udev/data /run/udev/tags/power-switch; : >/run/udev/tags/power-switch/c13:64
		printf '%s\n' I:1 G:power-switch Q:power-switch V:1 >/run/udev/data/c13:64; rc-service elogind restart`)
	b.Until("ls -l /proc/$(cat /run/elogind.pid)/fd | grep event0")
	b.Run(script + " start")
	b.Wait("holding the handle-power-key lock")
	tapIsOurs("with the daemon started as at boot")

	// As from a login on a terminal that is not in front.
	b.Run(script + " stop")
	b.Start(`busctl call ` + logindManager + ` CreateSession 'uusssssussbssa(sv)' 0 $$ login tty user '' seat0 5 tty5 '' false '' '' 0
		` + script + ` start; exec sleep 1000`)
	b.Wait("holding the handle-power-key lock")
	b.Run("loginctl show-session c1 | grep Active=no")
	b.Until("test $(elogind-inhibit --list | grep -c handle-power-key) = 1") // the first daemon's has ended
	tapIsOurs("with the daemon started from an inactive session")

	b.Run("kill -STOP $(cat /run/powerkeyd.pid); kill -KILL $(powerkeyctl status --json | sed 's/.*\"pid\":\\([0-9]*\\).*/\\1/')")
	b.Until("! elogind-inhibit --list | grep delay") // elogind has seen it die
	tapIsOurs("before a dead daemon is restarted")

	b.Run("kill -CONT $(cat /run/powerkeyd.pid); " + script + " stop")
	b.Until("! elogind-inhibit --list | grep ^powerkeyd")
	b.TapGPIO()
	b.Wait("elogind powers off")
}

func TestTarballUnderRunit(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{Init: board.Runit, NoProduct: true, Files: map[string]string{"/usr/bin/logger": fakeLogger}})
	p.deliver(t, "/root/old.tar.gz")
	p.Run(unpackTarball + `eval "$(/root/bundle/install.sh | sed -n 's/.*run as root: //p')"`)
	p.Wait("daemon.info", "ready: ")
	p.killAndAwaitAnother(t, "KILL")
	p.Run("sv -w 60 stop powerkeyd")
	p.wantNoDaemon(t, "stop")
	p.WriteFile(packagedConfig, patientMenu)
	p.Run("sv -w 60 start powerkeyd; /usr/local/bin/powerkeyctl status")
	p.holdAndTapOff(t)
	p.Wait("asking init to power off")

	p.PowerOn()
	p.servingPID()
	p.Run("/root/bundle/install.sh uninstall; test ! -e /etc/sv/powerkeyd; test ! -L /etc/service/powerkeyd")
	p.wantNoDaemon(t, "uninstall")
}

// holdLocks starts a program that blocks shutdowns, and one that wants to be told of them.
func holdLocks(b *board.Board) {
	b.Until("systemd-inhibit --list | grep -q 'powerkeyd.*delay'")
	b.Start("exec systemd-inhibit --what=shutdown --who=backup sh -c 'echo blocking; exec sleep 1000'")
	b.Wait("blocking")
	b.Start(`exec systemd-inhibit --what=shutdown --mode=delay --who=editor sh -c 'echo delaying
		until busctl get-property ` + logindManager + ` PreparingForShutdown | grep -q true; do sleep 0.5; done; echo editor: told'`)
	b.Wait("delaying")
}

const logindManager = "org.freedesktop.login1 /org/freedesktop/login1 org.freedesktop.login1.Manager"

// TestServiceBesideLogind follows one board through three boots.
func TestServiceBesideLogind(t *testing.T) {
	t.Parallel()
	b := bootService(t, board.Spec{Init: board.Systemd, Polkit: true, Programs: []string{lidProgram}, Files: map[string]string{
		polkitRule:                              shipped(t, "powerkeyd.rules"),
		"/etc/systemd/logind.conf.d/delay.conf": "[Login]\nInhibitDelayMaxSec=600\n",
		unitDir + "kiosk.service": "[Unit]\nConditionPathExists=!" + safeModeFlag +
			"\n[Service]\nType=oneshot\nExecStart=touch /run/kiosk\n",
		// The daemon cannot start until an ordinary unit has, except in safe mode, where it is only slow.
		unitDir + "powerkeyd.service.d/slow.conf": "[Service]\nTimeoutStartSec=5min\nExecStartPre=/usr/bin/slow\n",
		"/usr/bin/slow": shScript(`[ ! -e /var/lib/powerkeyd/safe-mode.json ] || exec sleep 8
until [ -e /run/kiosk ]; do sleep 0.5; done`),
	}}, "kiosk.service")
	b.Run("test $(systemctl show -P ActiveEnterTimestampMonotonic powerkeyd) -le $(systemctl show -P ExecMainStartTimestampMonotonic systemd-logind)")
	if chain := b.Until("systemd-analyze critical-chain kiosk.service basic.target"); strings.Contains(chain, "powerkeyd") {
		t.Errorf("ordinary units waited for the daemon:\n%s", chain)
	}
	checkLidLock(b)

	holdLocks(b)
	// The rule is for our unit alone.
	wantExit(t, b, board.Command{Script: "busctl --allow-interactive-authorization=no call " + logindManager + " PowerOffWithFlags t 16"}, 1, "uthentication")
	b.Try("powerkeyctl reboot --force --safe-mode")
	b.WaitRestart()
	b.Wait("editor: told")
	b.Never("polkit", "ordering cycle")

	b.PowerOn()
	b.Run("test -e " + safeModeFlag + "; test ! -e /run/kiosk; rm " + unitDir + "powerkeyd.service.d/slow.conf")
	holdLocks(b)
	b.Try("powerkeyctl poweroff --force")
	b.WaitPowerDown()
	b.Wait("editor: told")

	b.PowerOn()
	t.Log(b.Until("systemd-analyze critical-chain multi-user.target systemd-logind.service powerkeyd.service"))
	b.Run("test -e /run/kiosk; systemctl mask --runtime --now polkit")
	holdLocks(b)
	b.Try("powerkeyctl poweroff --force")
	b.WaitPowerDown()
	b.Wait("polkit")
	b.Never("editor: told")
}

const (
	lidProgram = "./internal/linux/logind/testdata/lidlock"
	polkitRule = "/usr/share/polkit-1/rules.d/60-powerkeyd.rules"
)

func checkLidLock(b *board.Board) {
	const (
		held     = "systemd-inhibit --list | grep handle-lid-switch"
		handled  = "journalctl -b -u systemd-logind | grep 'Locking sessions'"
		awaitPID = "p=$(systemctl show -P MainPID lidlock); [ $p != 0 ]; systemd-inhibit --list | grep \" $p .*handle-power-key\""
	)
	b.WriteFile("/run/systemd/logind.conf.d/lid.conf", "[Login]\nHandleLidSwitch=lock\nHandleLidSwitchDocked=lock\nHoldoffTimeoutSec=0\n")
	b.WriteFile("/run/systemd/system/lidlock.service",
		"[Service]\nType=notify\nExecStart=/usr/bin/lidlock /run/want-lid\nFileDescriptorStoreMax=2\nRestart=always\nRestartSec=1h\n")
	lid := b.Plug(board.Lid)
	b.Run("systemctl restart systemd-logind; touch /run/want-lid; systemctl start lidlock")
	b.Until("journalctl -b -u systemd-logind | grep -i 'Watching system buttons.*(" + board.Lid.Name + ")'")
	b.Until(held)

	b.Run("systemctl kill -s KILL lidlock")
	b.Until("systemctl show -P SubState lidlock | grep auto-restart")
	b.Play(lid.Switch(0, board.SwLid, true), lid.Switch(0, board.SwLid, false))
	b.Until("journalctl -b -u systemd-logind | grep 'Lid opened'")
	b.Run(held + "; if " + handled + "; then exit 1; fi")

	b.Run("rm /run/want-lid; systemctl restart lidlock")
	b.Until(awaitPID)
	b.Until("! " + held)
	b.Run("touch /run/want-lid; systemctl kill -s HUP lidlock")
	b.Until(held)
	b.Run("rm /run/want-lid; systemctl kill -s HUP lidlock")
	b.Until("! " + held)
	b.Play(lid.Switch(0, board.SwLid, true), lid.Switch(0, board.SwLid, false))
	b.Until(handled)
	b.Run("systemctl stop lidlock")
}

func TestHooksKeepTheirMounts(t *testing.T) {
	t.Parallel()
	checkHooksKeepTheirMounts(t, board.Systemd, "fuse", "latefuse")
}
