//go:build board

package board_test

import (
	"strings"
	"testing"

	"powerkeyd/test/board"
)

// writers start programs that write under dir: one ignores SIGTERM, and the
// others save when they get it.
func writers(dir string) map[string]string {
	polite := func(name, before string) string {
		return shScript("trap '" + before + "echo saved >" + dir + "/" + name + "; exit' TERM\necho " + name + " is up\nwhile :; do sleep 600 & wait; done")
	}
	return map[string]string{
		"/usr/bin/stubborn":  shScript("trap '' TERM; exec 3>>" + dir + "/busy; echo stubborn is up; while :; do seq 500 >&3; sleep 0.05; done"),
		"/usr/bin/polite":    polite("polite", "sleep 0.3; "),
		"/usr/bin/stopped":   polite("stopped", ""),
		"/usr/bin/vital":     polite("vital", "pidof stubborn >"+dir+"/survivors; "),
		hooksDir + "10-save": shScript("echo saved >" + dir + "/hook"),
	}
}

func startWriters(b *board.Board, names ...string) {
	for _, name := range names {
		b.Start("exec " + name)
		b.Wait(name + " is up")
	}
}

func wantSaved(t *testing.T, disk *board.Disk, paths ...string) {
	t.Helper()
	if !disk.Clean() {
		t.Errorf("the disk needs recovery:\n%s", disk.Header())
	}
	for _, path := range paths {
		if got := disk.ReadFile(path); got != "saved\n" {
			t.Errorf("%s holds %q", path, got)
		}
	}
}

func TestDirectWithNestedAndBusyMounts(t *testing.T) {
	t.Parallel()
	files := writers("/data")
	files["/sbin/fsck.ext4"] = shScript(`echo "checked $2"`)
	b := board.Boot(t, board.Spec{
		Disk: true, Modules: []string{"loop", "softdog"}, Files: files,
		Config: `[shutdown]
			backend = "direct"
			[shutdown.direct]
			killTimeout = "12s"
			critical = ["vital"]
			fsck = true
			watchdog = "/dev/watchdog"`,
	})
	// The image is mounted higher up than the disk that holds it.
	b.Run(`cd /data; mkdir "in side" /srv
		mount -t tmpfs none "in side"; mkdir "in side/proc"; mount -t proc none "in side/proc"
		mount --bind /data /srv; mount -t tmpfs none /srv
		dd if=/dev/zero of=swap bs=1M count=2; mkswap swap; swapon swap
		dd if=/dev/zero of=image bs=1M count=2; mke2fs -F image; mount -t ext4 -o loop image /mnt; echo saved >/mnt/note
		mkdir -p /deep/er; mount --move /data /deep/er; mount --bind /deep/er /data`)
	b.Start("cd '/deep/er/in side'; trap '' TERM; exec sleep 600")
	startWriters(b, "stubborn", "polite", "stopped", "vital")
	b.Run("kill -STOP $(pidof stopped)")
	b.StartDaemon()
	// The dog bites 4 s after its feeder has gone, and ending processes takes 6.
	b.Run("watchdog -T 4 -t 1 /dev/watchdog; sleep 0.5; kill -9 $(pidof watchdog); powerkeyctl poweroff")
	b.WaitPowerDown()
	wantSaved(t, b.Data, "/hook", "/polite", "/stopped", "/vital")
	if got := b.Data.ReadFile("/survivors"); got != "" {
		t.Errorf("the critical process was ended before %s", got)
	}
	if !strings.HasPrefix(b.Data.ReadFile("/busy"), "1\n2\n") {
		t.Error("what the stubborn process wrote is lost")
	}
	b.Wait("checked " + b.Data.Device)
	b.Never("forcing it read-only")
}

func TestDirectWithTheRootOnDisk(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Machine: board.ARM32, DiskRoot: true, Files: writers("/root"),
		Config: "[shutdown]\nbackend = \"direct\"\ndirect.killTimeout = \"4s\""})
	startWriters(b, "stubborn", "polite")
	b.Start("exec powerkeyd >/var/log/powerkeyd 2>&1")
	b.WaitFile("/var/log/powerkeyd", "ready")
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	wantSaved(t, b.Root, "/root/hook", "/root/polite")
	b.Wait("step direct: unmount")
	b.Never("forcing it read-only")

	// No signal frees a file that the kernel itself has open for writing.
	b.PowerOn()
	b.Modprobe("loop")
	b.Run("rm /root/hook; dd if=/dev/zero of=/image bs=1k count=64; losetup /dev/loop0 /image")
	b.StartDaemon()
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	b.Wait("/ is still in use; forcing it read-only")
	wantSaved(t, b.Root, "/root/hook")
}
