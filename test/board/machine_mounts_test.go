//go:build board

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

// lateWriter keeps dir busy, and saves a file there some time after SIGTERM.
func lateWriter(dir, file string) string {
	return shScript("cd " + dir + "\ntrap 'sleep 1; echo saved >" + file + "; exit' TERM\necho " + file + " is up\nwhile :; do sleep 600 & wait; done")
}

func TestAFUSEServerOutlastsItsWriters(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{
		Init: board.Systemd, Setup: "mkdir -p /fuse /silent /stacked /srv/under; echo text >/srv/under/file",
		Config: "[shutdown]\nunmount = [\"/fuse\", \"/silent\"]\ndirect.killTimeout = \"1m\"\ndirect.critical = [\"vital\"]",
		Files: map[string]string{
			"/usr/bin/saver": lateWriter("/fuse", "saver"),
			"/usr/bin/plain": lateWriter("/stacked", "plain"),
			"/usr/bin/vital": lateWriter("/fuse", "vital"),
		},
	})
	b.Run(`systemd-run -u fuse bindfs -f /srv/under /fuse; systemd-run -u silent bindfs -f /srv/under /silent`)
	b.Until("test -e /fuse/file -a -e /silent/file")
	b.Run(`systemd-run -p After=fuse.service -p KillMode=mixed -p StandardOutput=journal+console saver; systemctl kill -s STOP silent`)
	b.Wait("saver is up")
	b.Start("cat /silent/file || echo the reader is let go")
	b.StartDaemon()
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	wantSaved(t, b.Root, "/srv/under/saver")
	b.Wait("the reader is let go")
	wantOnConsole(t, b, 1, "cannot unmount /fuse")

	b.PowerOn()
	b.Run(`sed -i 's/^unmount.*/backend = "direct"/' /etc/powerkeyd/powerkeyd.toml; bindfs /srv/under /fuse; bindfs /fuse /stacked`)
	startWriters(b, "plain", "vital")
	b.StartDaemon()
	b.Try("powerkeyctl poweroff")
	b.WaitPowerDown()
	wantSaved(t, b.Root, "/srv/under/plain", "/srv/under/vital")
	b.Never("forcing it read-only", "no progress")
}

func TestWhichDirectoriesOutliveABoot(t *testing.T) {
	t.Parallel()
	b := board.Boot(t, board.Spec{Disk: true, Modules: []string{"overlay"}, Programs: []string{"./test/board/testdata/outlives"}})
	got := b.Run(`mkdir /ramfs /hidden /data/a /data/b; mount -t ramfs none /ramfs; ln -s /data /link
		over() { mkdir $1 $2/upper $2/work; mount -t overlay -o lowerdir=/etc,upperdir=$2/upper,workdir=$2/work none $1; }
		over /over-tmpfs /tmp; over /over-ramfs /ramfs; over /over-disk /data/a
		mount -t tmpfs none /hidden; over /over-hidden-tmpfs /hidden; umount /hidden
		mount --bind /data/b /hidden; over /over-hidden-disk /hidden; umount /hidden
		outlives /var/lib/x /run /ramfs /data/not/yet /link /over-*`)
	if want := "/data/not/yet\n/link\n/over-disk\n/over-hidden-disk\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
