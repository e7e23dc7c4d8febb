//go:build board && matrix

package board_test

import (
	"testing"

	"powerkeyd/test/board"
)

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
