package evdev

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// describeDriver fills in what only sysfs can tell.
func (d *Device) describeDriver(info *Info) {
	var st unix.Stat_t
	if unix.Fstat(d.fd, &st) != nil {
		return
	}
	parent := fmt.Sprintf("/sys/dev/char/%d:%d/device/device/", unix.Major(st.Rdev), unix.Minor(st.Rdev))
	link := func(name string) string {
		target, _ := os.Readlink(parent + name) // a virtual device has no parent
		return filepath.Base(target)
	}
	// Receivers sit on any bus and have any name.
	info.Remote = link("subsystem") == "rc"
	switch link("driver") {
	case "gpio-keys":
		info.Debounced, info.PressOnly = gpioKeys(parent + "of_node")
	case "snvs_pwrkey":
		compatible, _ := os.ReadFile("/sys/firmware/devicetree/base/compatible")
		info.Compatible = strings.Split(string(compatible), "\x00")
	}
}

// gpioKeys reads a gpio-keys node of the device tree. It returns the shortest
// debounce time of its buttons, and whether one has an interrupt but no line to
// read: the driver makes up the release of such a button, and filters nothing.
func gpioKeys(node string) (debounced time.Duration, pressOnly bool) {
	entries, _ := os.ReadDir(node) // absent without a device tree
	first := true
	for _, e := range entries {
		if !e.IsDir() {
			continue
		}
		button := filepath.Join(node, e.Name())
		_, errNew := os.Stat(button + "/gpios")
		if _, errOld := os.Stat(button + "/gpio"); errNew != nil && errOld != nil {
			return 0, true
		}
		interval := 5 * time.Millisecond // the driver's default
		if cell, _ := os.ReadFile(button + "/debounce-interval"); len(cell) >= 4 {
			interval = time.Duration(binary.BigEndian.Uint32(cell)) * time.Millisecond
		}
		if first || interval < debounced {
			debounced, first = interval, false
		}
	}
	return debounced, false
}
