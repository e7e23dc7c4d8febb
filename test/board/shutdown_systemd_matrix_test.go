//go:build board && matrix

package board_test

import (
	"testing"
	"time"

	"powerkeyd/test/board"
)

// strictUnit is as hard on the daemon as a unit may be: a short watchdog, a
// mount namespace, and an end if its state's disk goes.
const strictUnit = `[Unit]
DefaultDependencies=no
After=local-fs.target
Before=basic.target shutdown.target
Conflicts=shutdown.target
[Service]
Type=notify
ExecStart=/usr/bin/powerkeyd
Restart=always
WatchdogSec=6
KillMode=mixed
PrivateTmp=yes
RuntimeDirectory=powerkeyd
RuntimeDirectoryPreserve=yes
`

const startStrictUnit = "ln -s ../powerkeyd.service /etc/systemd/system/multi-user.target.wants/"

const (
	radioList  = "/var/lib/powerkeyd/radios.json"
	savedBlock = "/var/lib/systemd/rfkill/wlan"
)

// systemd-rfkill saves only some seconds after a change, and may need a further uevent.
const untilSavedAsOff = `until grep -q 1 ` + savedBlock + `; do
	sleep 1; echo change | tee /sys/class/rfkill/*/uevent >/dev/null
done`

// checkStuckRfkill has systemd-rfkill miss the uevents of the radios that are
// turned on again, as it does by chance when udev is busy with them.
func checkStuckRfkill(b *board.Board, list string) {
	const udev = " systemd-udevd-kernel.socket systemd-udevd-control.socket systemd-udevd.service"
	b.Run("systemctl stop powerkeyd; echo 1 | tee /sys/class/rfkill/*/soft\n" + untilSavedAsOff)
	b.Run("udevadm settle; systemctl stop" + udev + "; echo E:ID_PROCESSING=1 | tee -a /run/udev/data/+rfkill*")
	b.WriteFile(radioList, list)
	b.Run("systemctl start powerkeyd")
	b.Until("ls -l /proc/$(busybox pidof systemd-rfkill)/fd | grep eventpoll")
	b.Run("systemctl start" + udev)
	b.WaitFile(savedBlock, "0")
	b.Until("test ! -e " + radioList)
}

func TestShutdownBesideSystemd(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Init: board.Systemd, Modules: []string{"mac80211_hwsim"}, Programs: []string{subscriberProgram},
		Config: "[shutdown]\nradios = [\"wlan\"]\nanimationCommand = [\"linger\"]\nanimationTimeout = \"1m\"",
		Files: map[string]string{
			"/usr/bin/linger":                       shScript("[ $POWERKEY_REASON = tryboot ] || exit 0\n" + untilSavedAsOff),
			"/etc/systemd/system/powerkeyd.service": strictUnit,
			"/etc/systemd/system/kiosk.service": "[Unit]\nConditionPathExists=!" + safeModeFlag +
				"\n[Service]\nType=oneshot\nExecStart=/bin/touch /run/kiosk\n",
			"/etc/systemd/logind.conf.d/delay.conf": "[Login]\nInhibitDelayMaxSec=600\n",
			hooksDir + "10-log":                     shScript(`echo "$1 $2" >>/root/hooks`),
		},
		Setup: startStrictUnit + "\nln -s ../kiosk.service /etc/systemd/system/multi-user.target.wants/",
	})
	// The daemon started before the bus and logind did.
	b.Wait("ready", "holding the handle-power-key lock")
	b.Run("test -e /run/kiosk; systemctl restart systemd-logind")
	b.Wait("logind went away", "holding the handle-power-key lock")
	b.TapGPIO()
	b.Wait("key: power up")
	b.StaysOn(time.Second)

	b.Start("exec systemd-inhibit --what=shutdown --who=backup --why=copying sh -c 'echo inhibiting; exec sleep 600'")
	b.Wait("inhibiting")
	wantExit(t, b, board.Command{Script: "powerkeyctl poweroff"}, 3, "backup", "copying")
	b.Run("test ! -e /root/hooks")
	b.Try("powerkeyctl reboot --force --reason tryboot")
	if argument := b.WaitRestart(); argument != "0 tryboot" {
		t.Errorf("the kernel got %q", argument)
	}
	b.Wait("asking logind to reboot")
	b.Never("logind cannot")
	if saved := b.Root.ReadFile(savedBlock); saved != "1\n" {
		t.Fatalf("systemd-rfkill saved %q, so the next boot proves nothing", saved)
	}
	radios := b.Root.ReadFile(radioList)

	b.PowerOn()
	b.Wait("turned the radio phy0 on again")
	b.WaitFile(savedBlock, "0")
	b.Run(`test "$(` + softBlocks + `)" = "0 0"`)
	checkStuckRfkill(b, radios)

	// Someone else reboots. The delay lock would hold that up for ten minutes.
	b.Until("systemd-inhibit --list | grep -q 'powerkeyd.*delay'")
	b.Start("exec subscriber")
	b.Wait("subscriber: listening")
	b.Try("systemctl reboot")
	if argument := b.WaitRestart(); argument != "" {
		t.Errorf("the kernel got %q", argument)
	}
	wantOnConsole(t, b, 1, "subscriber: told")

	// Without D-Bus.
	b.PowerOn()
	b.Run("systemctl mask --runtime dbus.socket dbus.service; systemctl stop dbus.socket dbus.service")
	wantExit(t, b, board.Command{Script: "powerkeyctl history"}, 0, "tryboot", "external")
	b.Try("powerkeyctl reboot --reason safe-mode,quiescent")
	if argument := b.WaitRestart(); argument != "quiescent" {
		t.Errorf("the kernel got %q", argument)
	}
	b.Wait("asking init to reboot")
	b.Never("direct will")

	b.PowerOn()
	b.Run("test -e " + safeModeFlag + "; test ! -e /run/kiosk")
	if got, want := b.ReadFile("/root/hooks"), "reboot tryboot\nreboot external\nreboot safe-mode,quiescent\n"; got != want {
		t.Errorf("the hook ran for %q, want %q", got, want)
	}
}
