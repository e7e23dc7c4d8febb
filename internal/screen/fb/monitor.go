package fb

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/sysfs"
)

// panels are the kinds of output that exist only because a display is wired to them.
var panels = []string{"DPI", "DSI", "SPI", "LVDS", "eDP"}

// CheckMonitor returns an error unless something may be taken to be connected to
// one of the framebuffer's outputs. Only DRM drivers can tell.
func (d *Device) CheckMonitor() error {
	var st unix.Stat_t
	if err := unix.Fstat(int(d.file.Fd()), &st); err != nil {
		return err
	}
	return checkOutputs(fmt.Sprintf("/sys/class/graphics/fb%d/device/drm", unix.Minor(st.Rdev)))
}

// checkOutputs takes a socket that cannot sense a plug for empty: a menu that
// nobody sees turns the tap that should say yes into a move to Restart.
func checkOutputs(drm string) (problem error) {
	statuses, _ := filepath.Glob(drm + "/card*/card*/status")
	for _, path := range statuses {
		_, output, _ := strings.Cut(filepath.Base(filepath.Dir(path)), "-") // card0-HDMI-A-1
		kind, _, _ := strings.Cut(output, "-")
		switch status, _ := sysfs.Read(path); {
		case kind == "Writeback": // leads to memory
		case status == "connected", status == "unknown" && slices.Contains(panels, kind):
			return nil
		case status == "unknown":
			problem = fmt.Errorf("no monitor is connected, as far as %s can tell; if it has one, add video=%[1]s:e to the kernel's "+
				"command line; if there never is one, set screen.enabled = false", output)
		case problem == nil:
			problem = errors.New("no monitor is connected; if there never is one, set screen.enabled = false")
		}
	}
	return problem
}
