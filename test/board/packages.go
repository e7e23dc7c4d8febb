package board

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// WithPackages returns the Spec of a Debian board with more packages unpacked on it,
// and those that they need. The packages' own scripts do not run. The root that
// other boards share stays as it is.
func (s Spec) WithPackages(t testing.TB, names ...string) Spec {
	t.Helper()
	if err := hostReady(); err != nil {
		unavailable(t, err)
	}
	m, r := machines[s.Machine], inits[s.Init].root
	dir, err := cached(names[0]+"-"+string(r.release)+"-"+m.debianArch, aptPrelude(m, r.release)+`
needed() { guest apt-get -s install --no-install-recommends `+strings.Join(strings.Fields(r.packages), " ")+` "$@" | awk '$1 == "Inst" { print $2 }' | sort; }
guest apt-get -q download $(comm -13 <(needed) <(needed `+strings.Join(names, " ")+`))
for deb in *.deb; do dpkg-deb -x "$deb" root; done
rm -rf root/usr/share/{doc,man,info,locale}
tar -cf packages.tar --owner=0 --group=0 -C root .
rm -r apt root ./*.deb
`)
	if err != nil {
		t.Fatalf("board: fetch %v: %v", names, err)
	}
	archive, err := os.ReadFile(filepath.Join(dir, "packages.tar"))
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{"/opt/packages.tar": string(archive)}
	maps.Copy(files, s.Files)
	s.Files = files
	s.Setup = "\n/usr/bin/tar -xf /opt/packages.tar -C / --keep-directory-symlink --skip-old-files\n" + s.Setup
	return s
}
