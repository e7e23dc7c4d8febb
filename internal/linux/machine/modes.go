package machine

import (
	"bytes"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync"

	"powerkeyd/internal/linux/testguard"
)

// RebootMode is a reboot argument that the board's device tree gives a meaning.
type RebootMode struct {
	Name string
	// Normal is set for the mode of an ordinary boot, under any of its names.
	Normal bool
}

// RebootModes lists the board's modes. A test binary finds none.
func RebootModes() []RebootMode { return boardModes() }

var boardModes = sync.OnceValue(func() []RebootMode {
	if testguard.InTest() {
		return nil
	}
	return findRebootModes(os.DirFS("/sys/firmware/devicetree/base"))
})

// findRebootModes looks in every node, as drivers for power chips and firmware
// keep the modes in their own.
func findRebootModes(tree fs.FS) (modes []RebootMode) {
	_ = fs.WalkDir(tree, ".", func(file string, _ fs.DirEntry, _ error) error {
		name, ok := strings.CutPrefix(path.Base(file), "mode-")
		// Nodes such as __symbols__ and __overrides__ describe no device.
		if !ok || name == "" || strings.HasPrefix(file, "__") || strings.HasSuffix(strings.TrimSuffix(name, "s"), "gpio") {
			return nil
		}
		// A flag, such as USB's mode-switch, has no number for the bootloader.
		if magic, _ := fs.ReadFile(tree, file); len(magic) >= 4 {
			normal, _ := fs.ReadFile(tree, path.Join(path.Dir(file), "mode-normal"))
			modes = append(modes, RebootMode{name, bytes.Equal(magic, normal)})
		}
		return nil
	})
	return modes
}
