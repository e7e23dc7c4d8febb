package input

import (
	"testing"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

func TestKnownDevices(t *testing.T) {
	type keys = []keycode.Key
	const snvs, pi400 = "20cc000.snvs:snvs-powerkey", "  Raspberry Pi Internal Keyboard"
	power, system, letters := keys{116}, keys{116, 142, 143}, keys{30, 44, 115, 116}
	for _, c := range []struct {
		info                          evdev.Info
		class                         Class
		powerTaps, volumeTaps, isOurs bool
	}{
		{evdev.Info{Name: "pwr_button", Keys: power}, Button, false, false, true},
		{evdev.Info{Name: "bd718xx-pwrkey", Phys: "gpio-keys/input0", Keys: power}, Button, true, true, true},
		{evdev.Info{Name: "any", Keys: power, PressOnly: true}, Button, false, false, true},
		{evdev.Info{Name: snvs, Keys: power, Compatible: []string{"wand,imx6q-wandboard", "fsl,imx6q"}}, Button, true, true, true},
		{evdev.Info{Name: snvs, Keys: power, Compatible: []string{"fsl,imx6ull"}}, Button, false, false, true},
		{evdev.Info{Name: pi400, Bus: evdev.BusUSB, Keys: letters}, Button, true, false, false},
		{evdev.Info{Name: pi400 + " System Control", Bus: evdev.BusUSB, Keys: system}, Button, true, false, false},
		{evdev.Info{Name: "K120 System Control", Keys: system}, Keyboard, false, false, false},
		{evdev.Info{Name: "K120 Consumer Control"}, Keyboard, false, false, false},
		{evdev.Info{Name: "K120", Bus: evdev.BusUSB, Keys: system}, Keyboard, false, false, false},
		{evdev.Info{Name: "PS/2", Keys: letters}, Keyboard, false, false, false},
		{evdev.Info{Name: "a USB power button", Bus: evdev.BusUSB, Keys: power}, Button, false, false, true},
		{evdev.Info{Name: "vc4-hdmi-0", Keys: power}, Remote, false, false, false},
	} {
		decision := Decide(config.Default(), c.info)
		d := decision.Device(1, c.info)
		if class := ClassOf(c.info); class != c.class || decision.Grab != c.isOurs ||
			d.CannotHold(keycode.KeyPower) != c.powerTaps || d.CannotHold(keycode.KeyVolumeUp) != c.volumeTaps {
			t.Errorf("%+v is a %s, grabbed %v: %+v", c.info, class, decision.Grab, d)
		}
	}
}
