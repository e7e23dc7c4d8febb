package input

import (
	"slices"
	"strings"
	"time"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

// InstantPress is shorter than any finger's press. A button whose presses all
// are, or that is evdev.Info.PressOnly, may need tapOnly.
const InstantPress = 15 * time.Millisecond

// A tapOnlyButton sends press and release together, however long it is held.
type tapOnlyButton struct {
	name string      // glob
	phys string      // a suffix that decides instead, if the device has a physical path
	socs []string    // only on these, by the device tree's compatible
	key  keycode.Key // only this key; 0 for all
}

var tapOnlyButtons = []tapOnlyButton{
	// ACPI. A device tree may give a gpio-keys node this name too, and that one can be held.
	{name: "Power Button", phys: "/button/input0"},
	{name: "Sleep Button", phys: "/button/input0"},
	// ROHM power chips have an interrupt for the press and none for the release.
	{name: "bd718xx-pwrkey"},
	{name: "bd71828-pwrkey"},
	// The first i.MX6 have one for the release alone. Later ones have the same name.
	{name: "*snvs-powerkey", socs: []string{"fsl,imx6q", "fsl,imx6qp", "fsl,imx6dl"}},
	// The Pi 400's keyboard times Fn+F10 itself.
	{name: "*Raspberry Pi Internal Keyboard*", key: keycode.KeyPower},
}

func (b tapOnlyButton) matches(info evdev.Info) bool {
	if b.phys != "" && info.Phys != "" {
		return strings.HasSuffix(info.Phys, b.phys)
	}
	onSoC := b.socs == nil || slices.ContainsFunc(b.socs, func(soc string) bool { return slices.Contains(info.Compatible, soc) })
	return glob(b.name, info.Name) && onSoC && (b.key == 0 || info.Keys == nil || info.HasKey(b.key))
}

func findTapOnly(info evdev.Info) (tapOnlyButton, bool) {
	for _, b := range tapOnlyButtons {
		if b.matches(info) {
			return b, true
		}
	}
	return tapOnlyButton{}, false
}

// Class is what sort of thing a device is.
type Class string

// The classes.
const (
	Button   Class = "button"   // a board's own buttons and switches, and whatever is not one of the others
	Keyboard Class = "keyboard" // any node of a keyboard, which lists the power key whether or not there is one
	Remote   Class = "remote"   // HDMI-CEC or infrared
)

// ClassOf tells a board's button from other devices that list the power key.
func ClassOf(info evdev.Info) Class {
	_, known := findTapOnly(info)
	plugged := info.Bus == evdev.BusUSB || info.Bus == evdev.BusBluetooth
	switch {
	case isRemote(info):
		return Remote
	case known:
		return Button
	case hasLetters(info), plugged && len(info.Keys) > 1,
		strings.HasSuffix(info.Name, "System Control"), strings.HasSuffix(info.Name, "Consumer Control"):
		return Keyboard
	}
	return Button
}

func hasLetters(info evdev.Info) bool {
	const keyA, keyZ = 30, 44
	return info.HasKey(keyA) && info.HasKey(keyZ)
}

// isRemote goes by the name too, because a capture has no sysfs to ask.
func isRemote(info evdev.Info) bool {
	return info.Remote || info.Bus == evdev.BusCEC || slices.ContainsFunc(
		[]string{"vc4-hdmi", "dw_hdmi", "gpio_ir_recv", "sunxi-ir", "meson-ir"},
		func(prefix string) bool { return strings.HasPrefix(info.Name, prefix) })
}
