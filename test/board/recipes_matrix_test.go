//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

func TestRecipeForAContainer(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{DiskRoot: true, Config: recipe(t, "influxd"), Files: map[string]string{"/usr/bin/influxd": slowSaver}})
	b.StartDaemon()
	b.Start("exec unshare -p -f influxd")
	b.Wait("influxd runs")
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	if saved := b.Root.ReadFile("/root/influxd"); saved != "saved by 1\n" {
		t.Errorf("the container left %q", saved)
	}
}

func TestRecipeForNUT(t *testing.T) {
	t.Parallel()
	spec := board.Spec{
		Init:   board.Systemd,
		Config: "[shutdown]\nstopServices = ['database']\nguardCommand = ['false']\nhookTimeout = '1m'",
		Files: map[string]string{
			"/etc/nut/nut.conf":   "MODE=standalone\n",
			"/etc/nut/ups.conf":   "driverpath = /opt/drivers\n[ups]\ndriver = dummy-ups\nport = ups.dev\nmode = dummy-once\n",
			"/etc/nut/ups.dev":    "ups.status: OL\nbattery.charge: 100\n",
			"/etc/nut/upsd.conf":  "LISTEN 127.0.0.1\n",
			"/etc/nut/upsd.users": "[monitor]\npassword = test\nupsmon primary\nactions = SET\n",
			"/etc/nut/upsmon.conf": "MONITOR ups@127.0.0.1 1 monitor test primary\nPOWERDOWNFLAG /etc/killpower\n" +
				"POLLFREQ 1\nPOLLFREQALERT 1\nFINALDELAY 0\n" + recipe(t, "SHUTDOWNCMD"),
			"/opt/drivers/dummy-ups": shScript(`case " $* " in *" -k "*)
				echo "the UPS is told to cut; the root is $(awk '$2 == "/" { print substr($4, 1, 2) }' /proc/mounts)" >/dev/console
				esac
				exec "$(ls /usr/lib/nut/dummy-ups /usr/libexec/nut/dummy-ups 2>/dev/null)" "$@"`),
			unitDir + "database.service": "[Service]\nExecStart=sleep infinity\nExecStopPost=sh -c 'echo database stopped >/dev/console'\n",
			// It outlasts the 5 s that logind would give.
			hooksDir + "10-dump": shScript(`sleep 7; echo "for $2, the database is $(systemctl is-active database)"`),
		},
		// What the packages' own scripts would do.
		Setup: "echo nut:x:110:110::/var/lib/nut:/bin/false >>/etc/passwd; echo nut:x:110: >>/etc/group",
	}
	b := bootService(t, spec.WithPackages(t, "nut-server", "nut-client"), "database.service")
	b.Run("install -d -o nut -g nut -m 770 /run/nut /var/lib/nut; upsdrvctl start >/dev/console 2>&1; systemctl start nut-server nut-monitor")
	b.Until("upsc ups@127.0.0.1 ups.status | grep OL")
	b.Until("upsc -c ups@127.0.0.1 | grep 127.0.0.1")

	b.Run("upsrw -s ups.status=OB -u monitor -p test ups@127.0.0.1")
	b.Until("journalctl -u nut-monitor | grep 'on battery'")
	b.Never("shutdown: ")
	b.Try("upsrw -s 'ups.status=OB LB' -u monitor -p test ups@127.0.0.1")
	b.WaitPowerDown()
	b.Wait("for battery, the database is active", "database stopped", "asking logind to power off", "the UPS is told to cut; the root is ro")
	if !b.Root.Clean() {
		t.Error("the root needs recovery")
	}
	wantInOrder(t, b.Root.ReadFile("/var/lib/powerkeyd/history.json"), `"kind":"poweroff","reason":"battery"`, `"step":"hooks"`, `"step":"services"`)
}
