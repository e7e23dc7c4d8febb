//go:build board && matrix

package board_test

import (
	"testing"
	"time"

	"powerkeyd/test/board"
)

func TestARebootArgumentKeepsOpenRCsStopScripts(t *testing.T) {
	t.Parallel()
	service := func(depend, word string) string {
		return "#!/sbin/openrc-run\ndepend() { " + depend + "; }\nstart() { :; }\nstop() { echo " + word + " >>/root/stopped; }\n"
	}
	b := board.Boot(t, board.Spec{Init: board.OpenRC, Files: map[string]string{
		"/etc/init.d/app": service("need base", "first"), "/etc/init.d/base": service(":", "second"),
		"/etc/init.d/powerkeyd": service("need base", "ourselves"),
	}})
	b.Run("rc-service app start; rc-service powerkeyd start")
	b.StartDaemon()
	wantStopScriptsFirst(t, b)
}

func TestARebootArgumentKeepsRunitsStopScripts(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Init: board.Runit, Files: map[string]string{
		"/etc/runit/runsvdir/default/app/run":    shScript("exec sleep 600"),
		"/etc/runit/runsvdir/default/app/finish": shScript("echo first >>/root/stopped"),
		"/etc/runit/runsvdir/default/button/run": shScript("exec powerkeyd >/dev/console 2>&1"),
		"/etc/rc6.d/K01old":                      shScript(`[ "$1" = stop ] && echo second >>/root/stopped`),
		"/etc/rc6.d/K99reboot":                   shScript("reboot -f"),
	}})
	b.Until("powerkeyctl status; sv check app")
	wantStopScriptsFirst(t, b)
}

// elogind runs poweroff, and tells nobody how that went.
func TestTheKeysWorkAgainWhenElogindFailsOurPowerOff(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Init:   board.Elogind,
		Config: "longPressOnPowerBehavior = 3\n[shutdown]\nbackend = \"logind\"\ntakeOverTimeout = \"15s\"",
		Files:  map[string]string{"/root/broken": shScript("exit 1")},
	})
	b.Run("mount --bind /root/broken /sbin/poweroff")
	button := b.Plug(board.PowerButton)
	b.StartDaemon()
	b.Run("powerkeyctl poweroff")
	b.Wait("logind will power off", "no sign of stopping", "stays on")
	b.Run("umount /sbin/poweroff")
	b.StaysOn(time.Second)
	button.Press(board.KeyPower)
	b.WaitPowerDown()
}

func TestDirectSurvivesSystemd(t *testing.T) {
	t.Parallel()
	files := writers("/data")
	files[hooksDir+"20-crash"] = shScript("echo saved >>/root/once; kill -9 $PPID")
	files["/etc/systemd/system/powerkeyd.service"] = strictUnit
	files["/etc/systemd/system/powerkeyd.service.d/data.conf"] = "[Unit]\nRequiresMountsFor=/data\n[Service]\nTimeoutStopSec=1\n"
	files["/etc/systemd/system/stubborn.service"] = "[Unit]\nStartLimitIntervalSec=0\n" +
		"[Service]\nExecStart=/usr/bin/stubborn\nRestart=always\nRestartSec=0\nStandardOutput=append:/root/log\n"
	b := board.Boot(t, board.Spec{
		Init: board.Systemd, Disk: true, Files: files, Setup: startStrictUnit,
		Config: "[shutdown]\nbackend = \"direct\"\ndirect.killTimeout = \"14s\"", // its first half outlasts the watchdog
	})
	b.Run("systemctl start stubborn")
	b.WaitFile("/root/log", "stubborn is up")
	startWriters(b, "polite")
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	wantOnConsole(t, b, 1, "resumed in the step")
	wantSaved(t, b.Data, "/hook", "/polite")
	wantSaved(t, b.Root, "/root/once")
}

// nfsRoot moves the running system to an NFS export of /data/root. The kernel's
// own server is told by hand what mountd would tell it.
const nfsRoot = `mkdir -p /data/root /new; cd /data/root
	cp -a /bin /sbin /usr /etc .; mkdir -p proc sys dev run tmp var/lib old root
	ip link set lo up; ip addr add 10.9.9.1/32 dev lo
	mount -t nfsd none /proc/fs/nfsd; cd /proc/fs/nfsd
	echo "-3 +4" >versions; echo 10 >nfsv4gracetime; echo 10 >nfsv4leasetime; echo "tcp 2049" >portlist; echo 2 >threads
	cd /proc/net/rpc
	echo "nfsd 10.9.9.1 2147483647 all" >auth.unix.ip/channel
	echo "all /data/root 2147483647 9218 65534 65534 0" >nfsd.export/channel
	printf '%s\n' 'all 1 \x00000000 2147483647 /data/root' >nfsd.fh/channel
	mount -t nfs4 -o vers=4.2,addr=10.9.9.1,clientaddr=10.9.9.1 10.9.9.1:/ /new
	for dir in proc sys dev run; do mount -o rbind /$dir /new/$dir; done
	cd /new; pivot_root . old; umount -l /old`

func TestDirectOnAnNFSRoot(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		DiskRoot: true, Disk: true, Modules: []string{"nfsd", "nfsv4"},
		Config: "[shutdown]\nbackend = \"direct\"\ndirect.killTimeout = \"1m\"\ndirect.stallTimeout = \"10s\"",
		Files: map[string]string{
			"/usr/bin/saver": lateWriter("/root", "saver"),
			// As the real one does, it gives its address up when it ends.
			"/usr/bin/dhcpcd": shScript("trap 'ip addr del 10.9.9.1/32 dev lo; exit' TERM\necho dhcpcd is up\nwhile :; do sleep 600 & wait; done"),
			// An @ keeps it alive, to say how much of the daemon cannot be paged out.
			"/usr/bin/observer": shScript("until grep -q 'VmLck:.*[1-9][0-9][0-9][0-9] kB' /proc/$1/status; do sleep 0.1; done; echo megabytes are locked"),
		},
	})
	b.Run(nfsRoot)
	startWriters(b, "dhcpcd", "saver")
	b.StartDaemon()
	b.Start("exec -a @/sh /bin/sh /usr/bin/observer $(pidof powerkeyd)")
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	b.Never("no progress")
	if got := b.Data.ReadFile("/root/root/saver"); got != "saved\n" {
		t.Errorf("the server has %q", got)
	}
	b.Wait("megabytes are locked")
}
