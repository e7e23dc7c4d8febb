//go:build board

package board_test

import (
	"os"
	"strings"
	"testing"

	"powerkeyd/test/board"
)

const unitDir = "/etc/systemd/system/"

func shipped(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("../../configs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// bootService boots a board that has the shipped units, and the named ones enabled.
func bootService(t *testing.T, spec board.Spec, enabled ...string) *board.Board {
	t.Helper()
	for _, unit := range []string{"powerkeyd.service", "powerkeyd-safe-mode.service"} {
		spec.Files[unitDir+unit] = shipped(t, unit)
	}
	spec.Setup += "\ncd " + unitDir + "; mkdir -p sysinit.target.wants; ln -s ../powerkeyd.service sysinit.target.wants/"
	for _, unit := range enabled {
		spec.Setup += "\nln -s ../" + unit + " multi-user.target.wants/"
	}
	return board.Boot(t, spec)
}

// Each /mnt/KIND shows /srv/KIND, so a write that comes too late is not found there.
func checkHooksKeepTheirMounts(t *testing.T, init board.Init, fuse ...string) {
	kinds := append([]string{"nofail", "auto", "idle", "net", "hand", "late", "noauto"}, fuse...)
	const oneshot = "[Service]\nType=oneshot\nRemainAfterExit=yes\n"
	files := map[string]string{
		unitDir + "link.service":                "[Unit]\nWants=network.target\nBefore=network.target\n" + oneshot + "ExecStart=touch /run/link\nExecStop=rm /run/link\n",
		unitDir + "bystander.service":           oneshot + "ExecStop=touch /run/stopping\n",
		"/etc/systemd/logind.conf.d/delay.conf": "[Login]\nInhibitDelayMaxSec=15\n",
		hooksDir + "10-slow": shScript(`
mount --bind /srv/late /mnt/late; mount /mnt/noauto
[ ! -e ` + unitDir + `latefuse.service ] || systemctl start latefuse
until [ -e /run/stopping ]; do sleep 0.5; done
# Only the units that wait for us are left when the list of jobs no longer changes.
until [ "$jobs" = "$(systemctl list-jobs)" ]; do jobs=$(systemctl list-jobs); sleep 3; done
for kind in ` + strings.Join(kinds, " ") + `; do echo saved >/mnt/$kind/note; done
echo saved >/data/note
[ ! -e /run/link ] || echo up >/root/link`),
	}
	for _, kind := range fuse {
		files[unitDir+kind+".service"] = "[Service]\nExecStart=bindfs -f /srv/" + kind + " /mnt/" + kind + "\n"
	}
	b := bootService(t, board.Spec{
		Init: init, Disk: true, Files: files, Modules: []string{"autofs4"}, Config: "shutdown.hookTimeout = \"3m\"",
		Setup: `for kind in absent away ` + strings.Join(kinds, " ") + `; do mkdir -p /srv/$kind /mnt/$kind; done
cat >/etc/fstab <<END
/dev/vdb /data ext4 nofail
/dev/absent /mnt/absent ext4 nofail,x-systemd.device-timeout=1h
/dev/away /mnt/away ext4 nofail,x-systemd.automount,x-systemd.device-timeout=1h
/srv/nofail /mnt/nofail none bind,nofail
/srv/auto /mnt/auto none bind,nofail,x-systemd.automount
/srv/idle /mnt/idle none bind,nofail,x-systemd.automount
/srv/net /mnt/net none bind,nofail,_netdev
/srv/noauto /mnt/noauto none bind,nofail,noauto
END`,
	}, "link.service", "bystander.service")
	b.Until("systemd-inhibit --list | grep -q 'powerkeyd.*delay'")
	if len(fuse) > 0 {
		b.Run("systemctl start fuse")
	}
	b.Run("systemctl start data.mount mnt-net.mount; ls /mnt/auto/; mount --bind /srv/hand /mnt/hand; systemctl list-jobs | grep absent")
	b.Try("systemctl poweroff")
	b.WaitPowerDown()
	b.Never("ordering cycle", "not done after")
	for _, kind := range kinds {
		if !strings.Contains(b.Root.Debugfs("cat /srv/"+kind+"/note"), "saved") {
			t.Errorf("the mount %q was gone", kind)
		}
	}
	if !strings.Contains(b.Root.Debugfs("cat /root/link"), "up\n") {
		t.Error("the network was gone")
	}
	wantSaved(t, b.Data, "/note")
}
