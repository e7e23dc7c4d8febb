package board

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
)

// Disk is an ext4 image. Inspect it only while the board is off.
type Disk struct {
	Path   string // on the host
	Device string // in the guest
	b      *Board
}

// mke2fsOptions make a file system that the guest need not finish in the background.
var mke2fsOptions = []string{"-q", "-t", "ext4", "-b", "4096", "-E", "root_owner=0:0,lazy_itable_init=0"}

func (b *Board) makeDisks() error {
	system := inits[b.spec.Init]
	var blank []*Disk
	devices := []string{"/dev/vda", "/dev/vdb"}
	add := func(name string) *Disk {
		disk := &Disk{Path: filepath.Join(b.dir, name), Device: devices[0], b: b}
		devices = devices[1:]
		return disk
	}
	if b.spec.Machine == Raspi3B && (system.root != nil || b.spec.DiskRoot || b.spec.Disk || b.spec.GPU) {
		return errors.New("the Raspberry Pi machine has neither disks nor a GPU")
	}
	switch {
	case system.root != nil:
		base, err := system.root.fetch(machines[b.spec.Machine])
		if err != nil {
			return err
		}
		b.Root = add("root.img")
		if _, err := output(exec.Command("cp", "--reflink=auto", base, b.Root.Path)); err != nil {
			return err
		}
	case b.spec.DiskRoot:
		b.Root = add("root.img")
		blank = append(blank, b.Root)
	}
	if b.spec.Disk {
		b.Data = add("data.img")
		blank = append(blank, b.Data)
	}
	for _, disk := range blank {
		if _, err := output(exec.Command(tool("mke2fs"), append(mke2fsOptions, disk.Path, "128M")...)); err != nil {
			return err
		}
	}
	return nil
}

// Header returns the superblock as "dumpe2fs -h" prints it.
func (d *Disk) Header() string {
	d.b.t.Helper()
	header, err := output(exec.Command(tool("dumpe2fs"), "-h", d.Path))
	d.b.check("read the superblock", err)
	return header
}

// Clean reports whether the disk was unmounted or made read-only, so that it
// needs no journal recovery, and passes a full check.
func (d *Disk) Clean() bool {
	d.b.t.Helper()
	if strings.Contains(d.Header(), "needs_recovery") {
		return false
	}
	_, err := output(exec.Command(tool("e2fsck"), "-fn", d.Path))
	if err != nil {
		d.b.t.Log(err)
	}
	return err == nil
}

// Debugfs returns the output of one debugfs request, such as "ls /".
// The journal is not replayed.
func (d *Disk) Debugfs(request string) string {
	d.b.t.Helper()
	out, err := output(exec.Command(tool("debugfs"), "-R", request, d.Path))
	d.b.check("debugfs "+request, err)
	return out
}

// ReadFile returns a file by its path within the disk, or "" if it is missing.
func (d *Disk) ReadFile(path string) string {
	d.b.t.Helper()
	return d.Debugfs(`cat "` + path + `"`)
}
