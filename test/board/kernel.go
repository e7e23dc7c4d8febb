package board

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// kernel is Debian's kernel package and its static BusyBox, unpacked.
type kernel struct{ dir, version string }

type module struct {
	name  string
	image []byte
}

func fetchKernel(m machine, r release) (kernel, error) {
	dir, err := cached("kernel-"+string(r)+"-"+m.debianArch, aptPrelude(m, r)+`
image=$(guest apt-cache depends `+m.kernel+` | awk '/Depends: linux-image/ { print $2 }')
guest apt-get -q download $image busybox-static
mkdir -p usr/bin usr/lib
ln -s usr/bin usr/lib .
for deb in *.deb; do dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink; done
# Drivers for hardware that no emulated board has are most of depmod's work.
(cd lib/modules/*/kernel; rm -rf sound drivers/media/{dvb*,i2c,pci,platform,tuners,usb} drivers/{infiniband,iio,staging,comedi,net/ethernet} \
	drivers/net/wireless/{ath,broadcom,intel,marvell,mediatek,ralink,realtek} drivers/gpu/drm/{amd,i915,msm,nouveau,radeon,xe})
depmod -b . "$(ls lib/modules)"
rm -r apt *.deb
`)
	if err != nil {
		return kernel{}, err
	}
	versions, err := os.ReadDir(filepath.Join(dir, "lib/modules"))
	if err != nil {
		return kernel{}, err
	}
	return kernel{dir, versions[0].Name()}, nil
}

func (k kernel) image() string   { return filepath.Join(k.dir, "boot", "vmlinuz-"+k.version) }
func (k kernel) busybox() string { return filepath.Join(k.dir, "bin/busybox") }

// modules returns the named modules and those that they need, in load order.
func (k kernel) modules(names []string) ([]module, error) {
	args := []string{"-C", "/dev/null", "-d", k.dir, "-S", k.version, "--show-depends", "-a"}
	list, err := output(exec.Command(tool("modprobe"), append(args, names...)...))
	if err != nil {
		return nil, err
	}
	var modules []module
	seen := map[string]bool{}
	for line := range strings.Lines(list) {
		path, ok := strings.CutPrefix(strings.TrimSpace(line), "insmod ")
		if !ok || seen[path] {
			continue
		}
		seen[path] = true
		image, err := readModule(path)
		if err != nil {
			return nil, fmt.Errorf("read %s: %w", path, err)
		}
		modules = append(modules, module{filepath.Base(path), unsigned(image)})
	}
	return modules, nil
}

func readModule(path string) ([]byte, error) {
	if filepath.Ext(path) == ".xz" {
		return exec.Command("xz", "-dc", path).Output()
	}
	return os.ReadFile(path)
}

// unsigned drops a module's signature, which is slow to check under emulation.
func unsigned(image []byte) []byte {
	body, ok := bytes.CutSuffix(image, []byte("~Module signature appended~\n"))
	if !ok {
		return image
	}
	const trailer = 12 // struct module_signature, which ends with the signature's length
	return body[:len(body)-trailer-int(binary.BigEndian.Uint32(body[len(body)-4:]))]
}
