package input

import (
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

var latchAndLid = []config.When{{State: config.State{Key: 148}}, {State: config.State{Switch: new(keycode.SwLid)}}}

func TestDecide(t *testing.T) {
	type (
		keys    = []keycode.Key
		devices = []config.Device
	)
	const prog1 = 148
	power := keys{keycode.KeyPower}
	var (
		button = evdev.Info{
			Name: "pwr_button", Path: "/dev/input/event0", Phys: "gpio-keys/input0", Keys: power,
			Links: []string{"/dev/input/by-path/platform-pwr_button-event"},
		}
		keyboard = evdev.Info{Name: "K400 / Plus", Path: "/dev/input/event1", Keys: keys{28, 30, 44, 103, 108, 116}}
		side     = evdev.Info{Name: "side", Keys: keys{keycode.KeyVolumeUp, keycode.KeyPower}}
		cec      = evdev.Info{Name: "tv", Path: "/dev/input/event2", Bus: evdev.BusCEC, Keys: power}
		acpi     = evdev.Info{Name: "Power Button", Phys: "LNXPWRBN/button/input0", Keys: power}
	)
	for name, c := range map[string]struct {
		info    evdev.Info
		devices devices
		binds   []config.Bind
		when    []config.When
		want    string
	}{
		"dedicated button":       {info: button, want: "used grab"},
		"keyboard":               {info: keyboard, want: "used steers"},
		"mouse":                  {info: evdev.Info{Keys: keys{keycode.BtnLeft}}},
		"no keys at all":         {info: evdev.Info{Keys: keys{}}},
		"key for chords alone":   {info: side, want: "used"},
		"every key bound":        {info: side, binds: []config.Bind{{Keys: keys{keycode.KeyVolumeUp}}}, want: "used grab"},
		"unbound key":            {info: evdev.Info{Keys: keys{prog1}}},
		"bound key":              {info: evdev.Info{Keys: keys{prog1}}, binds: []config.Bind{{Keys: keys{prog1}}}, want: "used grab"},
		"button with lid switch": {info: evdev.Info{Keys: power, Types: 1 << evdev.EvSw}, want: "used"},

		"lid, no rule":         {info: evdev.Info{Keys: keys{}, Switches: 1}},
		"lid of a rule":        {info: evdev.Info{Keys: keys{}, Switches: 1}, when: latchAndLid, want: "used"},
		"another switch":       {info: evdev.Info{Keys: keys{}, Switches: 2}, when: latchAndLid},
		"latch of a rule":      {info: evdev.Info{Keys: keys{prog1}}, when: latchAndLid, want: "used grab"},
		"modifier":             {info: evdev.Info{Keys: keys{prog1}}, binds: []config.Bind{{Keys: power, Modifier: prog1}}, want: "used"},
		"key under a modifier": {info: evdev.Info{Keys: keys{prog1}}, binds: []config.Bind{{Keys: keys{prog1}, Modifier: 316}}, want: "used"},

		"CEC":                {info: cec},
		"infrared":           {info: evdev.Info{Name: "any", Remote: true, Keys: power}},
		"capture of CEC":     {info: evdev.Info{Name: "vc4-hdmi-0"}},
		"remote, named":      {info: cec, devices: devices{{Name: "t?"}}, want: "used grab"},
		"remote, catch-all":  {info: cec, devices: devices{{Name: "*"}, {Path: "/dev/input/event*"}}},
		"ACPI":               {info: acpi, want: "used grab tapOnly"},
		"capture of ACPI":    {info: evdev.Info{Name: "Power Button"}, want: "used tapOnly"},
		"ACPI's name only":   {info: evdev.Info{Name: "Power Button", Phys: "gpio-keys/input0", Keys: power}, want: "used grab"},
		"ACPI, overridden":   {info: acpi, devices: devices{{Name: "Power*", TapOnly: new(false)}}, want: "used grab"},
		"tapOnly, grab off":  {info: button, devices: devices{{Name: "pwr_*", TapOnly: new(true), Grab: config.GrabNever}}, want: "used tapOnly"},
		"grab on":            {info: keyboard, devices: devices{{Name: "K*Plus", Grab: config.GrabAlways}}, want: "used grab steers"},
		"not listed":         {info: keyboard, devices: devices{{Name: "pwr_button"}}, want: "steers"},
		"ignored":            {info: keyboard, devices: devices{{Name: "*"}, {Name: "K400*", Ignore: true}}},
		"another is ignored": {info: button, devices: devices{{Name: "K400*", Ignore: true}}, want: "used grab"},
		"by link":            {info: button, devices: devices{{Path: "/dev/input/by-path/*pwr*"}}, want: "used grab"},
		"name but not path":  {info: button, devices: devices{{Name: "pwr_button", Path: "/dev/input/event7"}}},
		"first rule wins":    {info: button, devices: devices{{Name: "pwr*", Grab: config.GrabNever}, {Name: "*"}}, want: "used"},
		"name with brackets": {info: evdev.Info{Name: "key [a]", Keys: power}, devices: devices{{Name: "key [a]"}}, want: "used grab"},

		"bare capture":            {devices: devices{{Name: "x", Ignore: true}, {Name: "pwr_button"}}, want: "used"},
		"capture under path rule": {info: evdev.Info{Name: "b"}, devices: devices{{Path: "/dev/input/by-path/b"}}, want: "used"},
	} {
		cfg := config.Default()
		cfg.Devices, cfg.Binds, cfg.When = c.devices, c.binds, c.when
		d := Decide(cfg, c.info)
		var got []string
		for i, set := range []bool{d.Used, d.Grab, d.TapOnly, d.steers} {
			if set {
				got = append(got, []string{"used", "grab", "tapOnly", "steers"}[i])
			}
		}
		if strings.Join(got, " ") != c.want || d.Why == "" {
			t.Errorf("%s: got %q because %q, want %q", name, got, d.Why, c.want)
		}
	}
}

func TestWhichDevicesDebounceThemselves(t *testing.T) {
	for name, c := range map[string]struct {
		info evdev.Info
		want time.Duration
	}{
		"USB":                   {evdev.Info{Bus: evdev.BusUSB}, time.Millisecond},
		"Bluetooth":             {evdev.Info{Bus: evdev.BusBluetooth}, time.Millisecond},
		"gpio-keys":             {evdev.Info{Debounced: 5 * time.Millisecond}, 5 * time.Millisecond},
		"a power manager's key": {},
	} {
		if got := (Decision{}).Device(1, c.info).Debounced; got != c.want {
			t.Errorf("%s: debounced for %v, want %v", name, got, c.want)
		}
	}
}
