//go:build board

package board_test

import (
	"image"
	"image/color"
	"strings"
	"testing"
	"time"

	"powerkeyd/test/board"
)

const (
	packagedConfig = "/etc/powerkeyd/powerkeyd.toml"
	packagedHooks  = "/etc/powerkeyd/shutdown.d/"
)

// TestPackageUnderSystemd follows one board through three boots.
func TestPackageUnderSystemd(t *testing.T) {
	t.Parallel()
	p := bootPanel(t, board.Spec{
		Init: board.Systemd, NoProduct: true, Disk: true,
		GPU: true, Without: []string{"virtio_gpu"}, Modules: []string{"overlay"},
		Files: map[string]string{
			// As early as a unit can be and still be an ordinary one.
			"/etc/systemd/system/kiosk.service": "[Unit]\nConditionPathExists=!/run/powerkeyd/safe-mode\n" +
				"[Service]\nType=oneshot\nExecStart=touch /run/kiosk\n",
		},
		Setup: "ln -s ../kiosk.service /etc/systemd/system/multi-user.target.wants/",
	})
	p.deliver(t, oldDeb, newDeb, "/root/old.tar.gz")
	checkInstallInChroot(t, p)
	p.Run("dpkg -i " + oldDeb + "; grep ^powerkey: /etc/group")
	p.holdAndTapOff(t)
	p.Wait("asking logind to power off")

	p.PowerOn()
	p.button = p.Plug(board.PowerButton)
	p.Run("test -e /run/kiosk; systemctl is-active powerkeyd")
	p.Never("ordering cycle")
	checkCommandsUnderTheUnit(t, p)
	checkUpgradeAndCrash(t, p)
	p.killAndAwaitAnother(t, "STOP")
	p.Run("journalctl -u powerkeyd | grep 'Watchdog timeout'")
	checkScreenUnderTheUnit(t, p)
	checkDirectUnderTheUnit(t, p)

	p.PowerOn()
	p.Run("test -e /run/powerkeyd/safe-mode; test ! -e /run/kiosk")
	// Neither the upgrade nor the daemon's deaths have counted as the end of a boot.
	wantLastBoot(t, p.Board)
	p.Run("test -s /var/lib/powerkeyd/this-boot.json; test ! -e /var/lib/powerkeyd/endings.json")
	checkPolicyAndPurge(t, p)
	checkTarballAndForeignShutdown(t, p)
}

// The chroot can reach the running systemd, as it can when an image is built.
func checkInstallInChroot(t *testing.T, p panel) {
	p.Run(`mkdir /tmp/upper /tmp/work
		mount -t overlay -o lowerdir=/,upperdir=/tmp/upper,workdir=/tmp/work overlay /mnt
		for dir in proc run dev; do mount --bind /$dir /mnt/$dir; done
		chroot /mnt dpkg -i ` + oldDeb + `
		test -L /mnt/etc/systemd/system/sysinit.target.wants/powerkeyd.service
		umount /mnt/proc /mnt/run /mnt/dev /mnt; rm -r /tmp/upper`)
	p.wantNoDaemon(t, "installing in a chroot")
}

const ownSettings = patientMenu + `
[screen]
startTimeout = "1m"
[shutdown]
backend = "direct"
[[bind]]
keys = ["volumeup"]
run = ["/usr/local/bin/player"]
user = "pi"
`

func checkCommandsUnderTheUnit(t *testing.T, p panel) {
	p.WriteFile("/usr/local/bin/player", `#!/bin/sh
sleep 1000 >/dev/null 2>&1 &
echo $! >/tmp/player
echo "$(id -un) $(/usr/local/bin/setuid-id -un) $(nice) $(cat /proc/self/oom_score_adj) fds" $(ls /proc/$!/fd) end >~/ran
`)
	p.Run("install -m 4755 /usr/bin/id /usr/local/bin/setuid-id")
	p.WriteFile(packagedConfig, "debounce = 2")
	if out, code := p.Try("systemctl reload powerkeyd"); code == 0 {
		t.Errorf("a reload of a bad file succeeded: %s", out)
	}
	p.WriteFile(packagedConfig, ownSettings)
	// The second daemon is passed the stored lock, which no command may inherit.
	p.Run("systemctl reload powerkeyd; powerkeyctl status | grep direct; systemctl restart powerkeyd")
	volume := p.Plug(board.VolumeKeys)
	p.Until("powerkeyctl devices | grep volume-keys")
	volume.Tap(board.KeyVolumeUp)
	if got, want := p.WaitFile("/home/pi/ran", "end"), "pi root 0 0 fds 0 1 2 end\n"; got != want {
		t.Errorf("the command saw %q, want %q", got, want)
	}
	p.Run("test $(readlink /proc/" + p.servingPID() + "/ns/mnt) = $(readlink /proc/1/ns/mnt)")
}

func checkUpgradeAndCrash(t *testing.T, p panel) {
	// A slow start makes sure that taps fall where there is no daemon.
	const slow = "/run/systemd/system/powerkeyd.service.d/slow.conf"
	p.WriteFile(slow, "[Service]\nExecStartPre=sleep 2\n")
	awaitKeyLock(p.Board)
	for _, script := range []string{
		"dpkg -i " + newDeb,
		"kill -9 $(busybox pidof powerkeyd); sleep 1; until systemctl is-active powerkeyd; do sleep 0.3; done",
	} {
		const seen = "journalctl -u systemd-logind | grep -c 'Power key pressed' || true"
		before := p.Run("rm -f /tmp/done; " + seen)
		job := p.Start("trap ': >/tmp/done' EXIT; " + script)
		for code := 1; code == 1; _, code = p.Try("sleep 0.4; test -e /tmp/done") {
			p.TapGPIO()
		}
		if code := job.Wait(); code != 0 {
			t.Fatalf("exit code %d from: %s", code, script)
		}
		p.StaysOn(time.Second)
		if p.Run(seen) == before {
			t.Errorf("no tap reached logind, so nothing is proven of: %s", script)
		}
	}
	p.Run("rm " + slow + "; systemctl daemon-reload; kill -0 $(cat /tmp/player); powerkeyctl status | grep -F 1.1~test")
	if got := p.ReadFile(packagedConfig); got != ownSettings {
		t.Errorf("the upgrade changed the configuration to:\n%s", got)
	}
}

func checkScreenUnderTheUnit(t *testing.T, p panel) {
	// The console's text has two colours; smooth text has many.
	smooth := func(picture image.Image) bool {
		colours := map[color.Color]bool{}
		for y := range picture.Bounds().Dy() {
			for x := range picture.Bounds().Dx() {
				colours[picture.At(x, y)] = true
			}
		}
		return len(colours) > 32
	}
	p.Modprobe("virtio_gpu")
	p.Until("test -e /dev/fb0")
	if smooth(p.Screenshot()) {
		t.Fatal("the console looks like a dialog")
	}
	p.hold()
	for patient := p.Patient(); !smooth(p.Screenshot()); time.Sleep(200 * time.Millisecond) {
		if !patient() {
			t.Fatal("no dialog is on the screen")
		}
	}
	p.Run("powerkeyctl dismiss")
}

func checkDirectUnderTheUnit(t *testing.T, p panel) {
	p.WriteFile(packagedHooks+"10-crash", "#!/bin/sh\necho crash >>/data/hooks; kill -9 $PPID\n")
	p.WriteFile(packagedHooks+"20-save", "#!/bin/sh\necho \"$1 $2\" | tee -a /data/hooks >/home/pi/saved\n")
	p.Start("trap '' TERM; exec 3>/data/busy 4>/root/busy; while :; do echo x >&3; echo x >&4; sleep 1; done")
	p.Try("powerkeyctl reboot --safe-mode")
	p.WaitRestart()
	p.Wait("resumed in the step", "direct will reboot")
	if !p.Root.Clean() || !p.Data.Clean() {
		t.Error("a disk needs recovery")
	}
	if got := p.Data.ReadFile("/hooks") + p.Root.ReadFile("/home/pi/saved"); got != "crash\nreboot safe-mode\nreboot safe-mode\n" {
		t.Errorf("the hooks wrote %q", got)
	}
}

func checkPolicyAndPurge(t *testing.T, p panel) {
	pid := p.servingPID()
	p.WriteFile("/usr/sbin/policy-rc.d", "#!/bin/sh\nexit 101\n")
	p.Run("systemctl disable powerkeyd; dpkg -i " + newDeb + "; rm /usr/sbin/policy-rc.d")
	if p.servingPID() != pid {
		t.Error("the daemon was restarted against policy-rc.d")
	}
	if out, _ := p.Try("systemctl is-enabled powerkeyd"); !strings.Contains(out, "disabled") {
		t.Errorf("after an upgrade, the service that was disabled is %s", out)
	}

	// Locking stands in for powering off, which would cost another boot.
	p.WriteFile("/etc/systemd/logind.conf.d/test.conf", "[Login]\nHandlePowerKey=lock\nInhibitDelayMaxSec=1\n")
	p.Run("systemctl enable powerkeyd; systemctl restart systemd-logind")
	awaitKeyLock(p.Board)
	p.Run("dpkg -r powerkeyd; test -e " + packagedConfig)
	p.wantNoDaemon(t, "removal")
	p.TapGPIO()
	p.Until("journalctl -b -u systemd-logind | grep 'Locking sessions'")

	p.WriteFile("/var/lib/powerkeyd/screenshots/mine.png", "")
	p.Run("dpkg -P powerkeyd; rm /etc/systemd/system/powerkeyd.service.d/console.conf")
	left := p.Run("find /etc /usr/bin /usr/lib/sys* /usr/share /var/lib -path '*powerkey*' ! -type d | sort")
	if want := packagedHooks + "10-crash\n" + packagedHooks + "20-save\n/var/lib/powerkeyd/screenshots/mine.png\n"; left != want {
		t.Errorf("the purge left:\n%swant only the user's own:\n%s", left, want)
	}
}

func checkTarballAndForeignShutdown(t *testing.T, p panel) {
	// The installer's last line ends in the command that starts the service.
	const install = `eval "$(/root/bundle/install.sh | sed -n 's/.*run as root: //p')"; systemctl is-active powerkeyd` + "\n"
	p.Run(unpackTarball + install + "/root/bundle/install.sh uninstall; test ! -L /etc/systemd/system/sysinit.target.wants/powerkeyd.service")
	p.wantNoDaemon(t, "uninstall")

	// The hooks outlast logind's patience.
	p.Run(install + "rm " + packagedHooks + "*")
	p.WriteFile(packagedHooks+"10-slow", "#!/bin/sh\nsleep 6\n")
	p.WriteFile(packagedHooks+"20-last", "#!/bin/sh\necho \"$1\" >/root/last\n")
	p.Try("systemctl poweroff")
	p.WaitPowerDown()
	if got := p.Root.ReadFile("/root/last"); got != "poweroff\n" || !p.Root.Clean() {
		t.Errorf("the last hook wrote %q, or the root needs recovery", got)
	}
}
