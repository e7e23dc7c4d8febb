//go:build dist

package dist_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// freshClone has the last commit, without the changes since.
func freshClone(t *testing.T) string {
	t.Helper()
	origin, err := filepath.Abs(checkout)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(origin + "/.git"); err != nil {
		t.Skip("this is not a git checkout")
	}
	clone := t.TempDir()
	run(t, ".", "git", "clone", "file://"+origin, clone)
	return clone
}

func TestRelease(t *testing.T) {
	release := func(umask, zone string) (dist string) {
		clone := freshClone(t)
		run(t, clone, "sh", "-c", "umask "+umask+"; chmod -R go=,+rX .; TZ="+zone+" make release DEB_ARCHES=arm64 TAR_ARCHES=arm64")
		return clone + "/dist"
	}
	dist := release("022", "UTC")
	if sums := run(t, dist, "sha256sum", "--check", "--strict", "SHA256SUMS"); strings.Count(sums, "\n")+1 != 3 {
		t.Fatalf("want the sums of a package, a tarball and the source, got:\n%s", sums)
	}

	t.Run("is repeatable", func(t *testing.T) {
		if first, second := read(t, dist+"/SHA256SUMS"), read(t, release("077", "JST-9")+"/SHA256SUMS"); first != second {
			t.Errorf("two clones gave\n%s\nand\n%s", first, second)
		}
	})

	t.Run("builds from its source with no network and no git", func(t *testing.T) {
		source, root, noGit := t.TempDir(), t.TempDir(), t.TempDir()
		if err := os.Symlink("/bin/false", noGit+"/git"); err != nil {
			t.Fatal(err)
		}
		run(t, source, "sh", "-c", `tar -xzf "$0"/*_source.tar.gz --strip-components 1`, dist)
		run(t, source, "env", "PATH="+noGit+":"+os.Getenv("PATH"), "GOPROXY=off", "GOMODCACHE="+t.TempDir(),
			"make", "install", "PREFIX=/usr", "DESTDIR="+root)
		checkVersion(t, root+"/usr/bin", run(t, dist+"/..", "mk/version"))
		checkProgram(t, root+"/usr/bin/powerkey-screen", runtime.GOARCH, "")
		for _, file := range []string{"share/doc/powerkeyd/THIRD-PARTY", "share/man/man8/powerkeyd.8"} {
			run(t, root, "cmp", "usr/"+file, dist+"/../bin/bundle/arm64/"+file)
		}
	})
}

func TestMakeSaysHowToGetGo(t *testing.T) {
	const oldGo = "echo \"go: invalid go version '1.26.0': must match format 1.23\"; exit 1"
	for name, tc := range map[string]struct {
		programs map[string]string
		want     []string
	}{
		"Debian 13":          {map[string]string{"apt-cache": "echo '  Candidate: 2:1.24~2'"}, []string{"no Go here", "apt install golang-go"}},
		"Debian 12":          {map[string]string{"apt-cache": "echo '  Candidate: 2:1.19~1'"}, []string{"no Go here", "https://go.dev/dl/"}},
		"Debian 12's own Go": {map[string]string{"go": oldGo}, []string{"needs Go 1.26", "must match format", "https://go.dev/dl/"}},
	} {
		t.Run(name, func(t *testing.T) {
			bin := t.TempDir()
			for _, tool := range []string{"sed", "uname", "date"} {
				path, err := exec.LookPath(tool)
				if err != nil {
					t.Fatal(err)
				}
				run(t, bin, "ln", "-s", path)
			}
			for program, script := range tc.programs {
				write(t, bin+"/"+program, "#!/bin/sh\n"+script+"\n")
				run(t, bin, "chmod", "+x", program)
			}
			out, err := try(checkout, "make", "deb", "PATH="+bin, "DIST="+t.TempDir(), "BUNDLES="+t.TempDir())
			for _, want := range tc.want {
				if err == nil || !strings.Contains(out, want) {
					t.Errorf("want a failure that says %q, got %v:\n%s", want, err, out)
				}
			}
		})
	}
}
