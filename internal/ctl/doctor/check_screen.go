package doctor

import (
	"fmt"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/config"
	"powerkeyd/internal/screen/fb"
)

// The kernel's major numbers.
const framebufferMajor, drmMajor = 29, 226

// checkScreen says whether the menu can be drawn.
func (e *Exam) checkScreen() []Finding {
	const check, orHeadless = "screen", "; or set screen.enabled = false"
	if !e.config.Screen.Enabled {
		return nil
	}
	device := e.config.Screen.Device
	mend := "use a kernel with CONFIG_DRM_FBDEV_EMULATION and CONFIG_FB_DEVICE, and without drm_kms_helper.fbdev_emulation=0 on its command line"
	if others, _ := filepath.Glob(e.path("/dev/fb[0-9]*")); len(others) > 0 {
		mend = fmt.Sprintf("set screen.device = %q", "/dev/"+filepath.Base(others[0]))
	}
	var node unix.Stat_t
	switch missing := unix.Stat(e.path(device), &node) != nil; {
	case missing:
		return e.judgeMissingScreen(mend + orHeadless)
	case unix.Major(node.Rdev) == drmMajor:
		return []Finding{found(Problem, check, "screen.device is "+device+", a DRM node, and powerkeyd draws only on a framebuffer", mend+orHeadless)}
	case unix.Major(node.Rdev) != framebufferMajor:
		return []Finding{found(Problem, check, "screen.device is "+device+", which is not a framebuffer", mend+orHeadless)}
	case unix.Access(e.path(device), unix.R_OK|unix.W_OK) != nil:
		return nil // the daemon may have rights that we lack
	}
	screen, err := fb.Open(e.path(device), e.config.Screen.Rotate)
	if err != nil {
		return []Finding{quoted(check, err.Error(), "set screen.enabled = false")}
	}
	defer screen.Close()
	if err := screen.CheckMonitor(); err != nil {
		return []Finding{found(Note, check, "the button works as without a screen: "+err.Error(), "")}
	}
	return []Finding{okf(check, "%s can be drawn on", device)}
}

// judgeMissingScreen finds nothing wrong with a board that has no display.
func (e *Exam) judgeMissingScreen(mend string) []Finding {
	device := e.config.Screen.Device
	what := "there is no " + device + ", so powerkeyd shows nothing"
	switch output := e.connectedOutput(); {
	case output != "":
		return []Finding{found(Problem, "screen", what+" on the display that is connected to "+output, mend)}
	case device != config.Default().Screen.Device:
		return []Finding{unsure("screen", what, mend)}
	}
	return nil
}

// connectedOutput returns a name such as "HDMI-A-1", or "".
func (e *Exam) connectedOutput() string {
	statuses, _ := filepath.Glob(e.path("/sys/class/drm/card*-*/status"))
	for _, path := range statuses {
		_, output, _ := strings.Cut(filepath.Base(filepath.Dir(path)), "-")
		if strings.TrimSpace(readFile(path)) == "connected" && !strings.HasPrefix(output, "Writeback") {
			return output
		}
	}
	return ""
}
