package cut

import (
	"os"
	"path/filepath"
	"slices"
)

// Where an init runs our hook at the very end of a power-off. Debian's halt script,
// which only sysvinit runs, has room for one only, so that is the user's to link.
const (
	HookDir     = "/usr/lib/systemd/system-shutdown"
	HookName    = "powerkeyd"
	debianHook  = "/etc/init.d/ups-monitor"
	systemdSign = "/run/systemd/system"
	kernelsWays = "the kernel can do it instead, with gpio-poweroff or a gpio-hog in the device tree"
)

// InitGap says what this machine's init cannot assure for a cut, and the cure. It is
// empty if the init spares the holder and makes the cut.
func InitGap() string { return initGap("/") }

func initGap(root string) string {
	stat := func(path string) os.FileInfo {
		info, _ := os.Stat(filepath.Join(root, path))
		return info
	}
	hook, linked := stat(HookDir+"/"+HookName), stat(debianHook)
	debian := stat("/etc/init.d/sendsigs") != nil && stat("/run/initctl") != nil && hook != nil
	const lost = "when something other than powerkeyd shuts the board down, "
	switch {
	case stat(systemdSign) != nil && hook == nil:
		return "no cut will come, as " + HookDir + "/" + HookName + " is missing; install powerkeyd again, or " + kernelsWays
	case stat(systemdSign) != nil, debian && linked != nil && os.SameFile(hook, linked):
		return ""
	case debian && linked == nil:
		return lost + "no cut comes; run ln -s " + HookDir + "/" + HookName + " " + debianHook + ", or " + kernelsWays
	}
	return lost + "no cut comes, and this init's last round of killing may let the lines fall; use powerkeyctl poweroff, or " + kernelsWays
}

// NeedsDirect reports whether there are lines to hold or a cut to make, and the init
// would not. Systemd keeps its turn even then: nothing else stops its units in order.
func NeedsDirect() bool {
	_, noHolder := os.Stat(filepath.Join(RunDir, Link))
	_, noSystemd := os.Stat(systemdSign)
	return noHolder == nil && noSystemd != nil && InitGap() != ""
}

// OtherHooks lists the programs that systemd would run at the very end, beside ours.
func OtherHooks() []string {
	hooks, _ := filepath.Glob(HookDir + "/[^.]*")
	return slices.DeleteFunc(hooks, func(hook string) bool {
		info, err := os.Stat(hook)
		return err != nil || !info.Mode().IsRegular() || info.Mode()&0o111 == 0 || filepath.Base(hook) == HookName
	})
}
