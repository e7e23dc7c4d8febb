//go:build board

package board_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

const (
	oldDeb = "/root/old.deb"
	newDeb = "/root/new.deb"
	// unpackTarball puts the tarball's files in /root/bundle.
	unpackTarball = "mkdir -p /root/bundle; tar -xzf /root/old.tar.gz -C /root/bundle --strip-components 1\n"
)

// releases holds two versions for arm64, by their paths in a guest.
var releases = sync.OnceValues(func() (map[string]string, error) {
	files := map[string]string{}
	return files, errors.Join(
		buildRelease(files, "old", "1.0~test", "arm64"), buildRelease(files, "new", "1.1~test", "arm64"))
})

// buildRelease adds the package /root/NAME.deb and the tarball /root/NAME.tar.gz to files.
func buildRelease(files map[string]string, name, version, arch string) error {
	dir, err := os.MkdirTemp("", "powerkeyd-dist")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	out, err := exec.Command("make", "-C", "../..", "dist", "DEB_ARCHES="+arch, "TAR_ARCHES="+arch,
		"VERSION="+version, "DIST="+dir, "BUNDLES="+filepath.Join(dir, "bundle")).CombinedOutput()
	if err != nil {
		return fmt.Errorf("make dist: %w\n%s", err, out)
	}
	for _, kind := range []string{".deb", ".tar.gz"} {
		data, err := os.ReadFile(filepath.Join(dir, "powerkeyd_"+version+"_"+arch+kind))
		if err != nil {
			return err
		}
		files["/root/"+name+kind] = string(data)
	}
	return nil
}

// deliver copies releases to the board. It comes after Boot, which skips the
// test on a host that could not build them.
func (p panel) deliver(t *testing.T, paths ...string) {
	t.Helper()
	files, err := releases()
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		p.WriteFile(path, files[path])
	}
}

// servingPID waits for a daemon that answers.
func (p panel) servingPID() string {
	return strings.TrimSpace(p.Until(`PATH=$PATH:/usr/local/bin powerkeyctl status --json | sed 's/.*"pid":\([0-9]*\).*/\1/' | grep .`))
}

// killAndAwaitAnother signals the daemon and waits until a new one answers.
func (p panel) killAndAwaitAnother(t *testing.T, signal string) {
	t.Helper()
	old := p.servingPID()
	p.Run("kill -" + signal + " " + old)
	p.Until("test ! -e /proc/" + old)
	if p.servingPID() == old {
		t.Errorf("the daemon %s still answers", old)
	}
}

// wantNoDaemon gives a supervisor the time to start one, if it were going to.
func (p panel) wantNoDaemon(t *testing.T, after string) {
	t.Helper()
	if out, code := p.Try("sleep 1.5; busybox pidof powerkeyd"); code != 1 {
		t.Fatalf("after %s, a daemon runs: %s", after, out)
	}
}

// holdAndTapOff answers the default settings on a board without a screen.
func (p panel) holdAndTapOff(t *testing.T) {
	t.Helper()
	p.Until("PATH=$PATH:/usr/local/bin powerkeyctl devices | grep pwr_button")
	p.hold()
	p.tap()
	p.WaitPowerDown()
	if !p.Root.Clean() {
		t.Error("the root needs recovery")
	}
}
