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
