package board

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"
)

// hostTools maps a program that the harness runs to its Debian package.
var hostTools = map[string]string{
	"qemu-system-aarch64": "qemu-system-arm",
	"qemu-system-arm":     "qemu-system-arm",
	"depmod":              "kmod",
	"mke2fs":              "e2fsprogs",
	"dtc":                 "device-tree-compiler",
	"fakeroot":            "fakeroot",
	"xz":                  "xz-utils",
}

// tool finds a program also in the sbin directories, which a user's PATH lacks.
func tool(name string) string {
	for _, candidate := range []string{name, "/usr/sbin/" + name, "/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	return name
}

// hostReady installs what is missing, or says why this host cannot run boards.
var hostReady = sync.OnceValue(func() error {
	// Derivatives will not do: their archives lack Debian's ARM kernels.
	if release, _ := os.ReadFile("/etc/os-release"); !slices.Contains(strings.Fields(string(release)), "ID=debian") {
		return errors.New("the guests are made from the host's Debian archive, and this host is not Debian")
	}
	var missing []string
	for name, pkg := range hostTools {
		if !filepath.IsAbs(tool(name)) && !slices.Contains(missing, pkg) {
			missing = append(missing, pkg)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	slices.Sort(missing)
	packages := strings.Join(missing, " ")
	announce("installing " + packages)
	argv := []string{"sh", "-ec", "apt-get update; DEBIAN_FRONTEND=noninteractive " +
		"apt-get -o DPkg::Lock::Timeout=300 install -y --no-install-recommends " + packages}
	if os.Geteuid() != 0 {
		argv = append([]string{"sudo"}, argv...)
	}
	if _, err := output(exec.Command(argv[0], argv[1:]...)); err != nil {
		return fmt.Errorf("run \"sudo apt-get install %s\"; doing it for you failed: %w", packages, err)
	}
	return nil
})

func unavailable(t testing.TB, why error) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("no emulated boards, and CI=true allows no skip: %v", why)
	}
	t.Skipf("no emulated boards: %v", why)
}

func announce(what string) { fmt.Fprintln(os.Stderr, "board:", what) }

// output returns what a command prints, or an error that quotes it.
func output(cmd *exec.Cmd) (string, error) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", filepath.Base(cmd.Path), err, stdout, &stderr)
	}
	return string(stdout), nil
}

// lock keeps other tests and other processes away from path.
func lock(path string) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	f, err := os.Create(path + ".lock")
	if err != nil {
		return nil, err
	}
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Flock(int(f.Fd()), unix.LOCK_EX)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return func() { f.Close() }, nil
}

// cached returns the directory that a script fills, and runs the script only if
// that directory is not in the cache yet. An interrupted run leaves no entry.
func cached(name, script string) (string, error) {
	base, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256([]byte(script))
	dir := filepath.Join(base, "powerkeyd", "board", fmt.Sprintf("%s-%x", name, sum[:6]))
	unlock, err := lock(dir)
	if err != nil {
		return "", err
	}
	defer unlock()
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}

	announce(fmt.Sprintf("fetching Debian's packages for %s into %s", name, dir))
	partial := dir + ".partial"
	if err := errors.Join(os.RemoveAll(partial), os.Mkdir(partial, 0o755)); err != nil {
		return "", err
	}
	cmd := exec.Command("bash", "-euo", "pipefail", "-c", script)
	cmd.Dir = partial
	cmd.Env = append(os.Environ(), "LC_ALL=C", "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	if _, err := output(cmd); err != nil {
		return "", err
	}
	return dir, os.Rename(partial, dir)
}

// release is a Debian release, by its code name.
type release string

const (
	debian12 release = "bookworm"
	debian13 release = "trixie"
)

// aptPrelude begins a script for cached. It defines "guest", which runs an apt
// program on the host's Debian mirror with private state and the guest's architecture.
func aptPrelude(m machine, r release) string {
	return "arch=" + m.debianArch + " suite=" + string(r) + `
umask 022
mkdir -p apt/lists/partial apt/cache/archives/partial
: >apt/status
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' |
	awk -v host="$(. /etc/os-release; echo "$VERSION_CODENAME")" '$2 == host && $3 == "main" && (!uri || uri !~ /debian/) { uri = $1 } END { print uri }')
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg target=Packages] ${mirror:-http://deb.debian.org/debian} $suite main" >apt/sources.list
# The host's hooks would act on the host.
printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success >apt/conf
guest() {
	"$1" -c apt/conf -o APT::Architecture=$arch -o APT::Architectures=$arch -o Dir::State::Lists="$PWD/apt/lists" \
		-o Dir::Etc::SourceList="$PWD/apt/sources.list" -o Dir::Etc::SourceParts=/nonexistent \
		-o Dir::State::status="$PWD/apt/status" -o Dir::State::extended_states="$PWD/apt/marks" \
		-o Dir::Cache="$PWD/apt/cache" -o Dir::Cache::pkgcache=pkgcache.bin -o Acquire::GzipIndexes=false \
		-o Debug::NoLocking=1 -o Acquire::Retries=3 "${@:2}"
}
guest apt-get -q update
`
}
