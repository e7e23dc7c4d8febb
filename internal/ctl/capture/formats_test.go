package capture

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

// story writes each key and switch event as "milliseconds device code=value".
func story(records []Record) string {
	var lines []string
	for _, r := range records {
		var what fmt.Stringer = keycode.Key(r.Event.Code)
		if r.Event.Type == evdev.EvSw {
			what = keycode.Switch(r.Event.Code)
		} else if r.Event.Type != evdev.EvKey {
			continue
		}
		lines = append(lines, strings.Join(strings.Fields(fmt.Sprintf("%d %s %v=%d", r.Event.At.Milliseconds(), r.Device.Name, what, r.Event.Value)), " "))
	}
	return strings.Join(lines, ", ")
}

func describe(r Record) string {
	d := r.Device
	return fmt.Sprintf("%x:%x:%x %q keys %v switches %v on %v", d.Bus, d.Vendor, d.Product, d.Phys, d.Keys, d.Switches.Names(), r.SwitchesOn.Names())
}

const twoDevices = "1000 rk805 pwrkey power=1, 1200 gpio-keys volumedown=1, 1500 gpio-keys volumedown=0, 1700 rk805 pwrkey power=0, 2000 gpio-keys lid=0"

func TestTwoDevices(t *testing.T) {
	for _, tt := range []struct{ name, first, gpioKeys string }{
		{"two.libinput", "0 gpio-keys lid=1, ", `0:0:0 "" keys [] switches [] on []`},
		{"two.yml", "", `19:1:2 "" keys [volumedown] switches [lid dock] on [lid]`},
		{"two.getevent", "", `19:1:2 "gpio-keys/input0" keys [volumedown] switches [lid dock] on [lid]`},
		{"two.proc", "", `19:1:2 "gpio-keys/input0" keys [volumedown] switches [lid dock] on []`},
	} {
		for paste, change := range pastes {
			records, warnings, err := readAll(change(fixture(t, tt.name)))
			if got := story(records); got != tt.first+twoDevices || err != nil || warnings != nil {
				t.Errorf("%s, %s: got %s, %q, %v", tt.name, paste, got, warnings, err)
			} else if got := describe(records[len(records)-1]); got != tt.gpioKeys {
				t.Errorf("%s, %s: device %s", tt.name, paste, got)
			}
			checkInvariants(t, change(fixture(t, tt.name)))
		}
	}
}

func TestFormats(t *testing.T) {
	const (
		added   = "-event3 DEVICE_ADDED a seat0 default group1 cap:k\n"
		press   = "event3 KEYBOARD_KEY +5.000s KEY_POWER (116) pressed\n"
		listing = "N: Name=\"a\"\nH: Handlers=event1\nN: Name=\"b\"\nH: Handlers=event2\n"
		hex     = "[ 1.000000] 0001 0074 00000001\n"
	)
	for _, tt := range []struct{ name, src, want, message string }{
		{"old libinput", "event3 \tKEYBOARD_KEY      +4.21s\tKEY_POWER (116) pressed\nevent3 \tKEYBOARD_KEY      +5.48s\t116 released", "4210 power=1, 5480 power=0", ""},
		{"libinput button", "-event7 POINTER_BUTTON +1.000s\tBTN_SIDE (275) pressed, seat count: 1", "1000 btn_side=1", ""},
		{"libinput tablet mode", "-event7 SWITCH_TOGGLE -0.010s\tswitch tablet-mode state 1", "0 tablet_mode=1", ""},
		{"libinput hides a key", "event3 KEYBOARD_KEY +1.000s *** (-1) pressed\n" + press, "5000 power=1", "f:1: a key or switch is hidden"},
		{"plugged in again", added + press + "event3 DEVICE_REMOVED a\n" + strings.Replace(added, " a ", " b ", 1) + strings.Replace(press, "+5", "+6", 1),
			"5000 a power=1, 6000 b power=1", ""},
		{"two runs are not merged", added + press + added + strings.Replace(press, "+5", "+2", 1), "5000 a power=1, 2000 a power=1", ""},
		{"getevent on one device", "[ 1.000000] EV_KEY KEY_POWER DOWN\n[ 1.000000] EV_SYN SYN_REPORT 00000000 rate 9\n" +
			"[ 1.100000] EV_ABS ABS_MT_TOOL_TYPE MT_TOOL_PEN\n[ 1.250000] EV_KEY KEY_POWER REPEAT\n[ 1.300000] EV_KEY 00f9 UP", "1000 power=1, 1250 power=2, 1300 249=0", ""},
		{"old getevent", "12-5000: /dev/input/event0: 0001 0074 00000001", "12005 power=1", ""},
		{"kernel log between", "[    0.900000] input: a as /devices/input0\n[    0.950000] 0000:01:00.0: link up\n" + hex, "1000 power=1", ""},
		{"the command names the device", listing + "$ adb shell getevent -t /dev/input/event1\n" + hex, "1000 a power=1", ""},
		{"nothing names the device", listing + hex, "1000 power=1", "f:5: the events do not say which of the 2 devices"},
		{"listing, then evtest", listing + "Input device name: \"a\"\n" + hex, "1000 a power=1", ""},
		{"input-events over midnight", "/dev/input/event0\n   bustype : BUS_HOST\n   name    : \"a\"\n\nwaiting for events\n" +
			"23:59:59.500000: EV_KEY KEY_POWER (0x74) pressed\n23:59:59.500000: EV_SYN code=0 value=0\n23:59:59.750000: EV_KEY KEY_POWER pressed\n" +
			"00:00:00.500000: EV_MSC MSC_SCAN 7\n00:00:00.500000: EV_KEY KEY_POWER released\n00:00:01.000000: EV_SW SW_DOCK 1\ntimeout, quitting\n",
			"86399500 a power=1, 86399750 a power=2, 86400500 a power=0, 86401000 a dock=1", ""},
		{"buttond", "[11.668] PROG1 (148) pressed: ignored\n[11.928] PROG1 (148) released: ignored", "11668 prog1=1, 11928 prog1=0", ""},

		{"getevent -l", "add device 1: /dev/input/event0\n/dev/input/event0: EV_KEY       KEY_POWER            DOWN\n", "", "f:2: getevent without -t prints no times"},
		{"plain getevent", "0001 0074 00000001\n", "", "record again with getevent -lt"},
		{"thd", "EV_KEY\tKEY_POWER\t1\t/dev/input/event0\n# KEY_POWER\t1\tcommand\n", "", "f:1: thd --dump prints no times"},
		{"acpi_listen", "button/power PBTN 00000080 00000000 K\n", "", "record again with evtest"},
		{"untimed beside timed", "button/lid LID close\n" + hex, "1000 power=1", "f:1: acpi_listen prints no times"},
		{"wrapped", "event3 KEYBOARD_KEY +1.000s KEY_POWER (116)\nreleased\n" + press, "", "f:1: the event line is cut off, but more follow"},
		{"getevent -n", strings.TrimSpace(hex) + hex, "", "f:1: two events share one line"},
		{"backwards", press + strings.Replace(press, "+5", "+4", 1), "", "f:2: time runs backwards by 1s"},
	} {
		records, warnings, err := readAll(tt.src)
		got, message := story(records), strings.Join(warnings, "\n")
		if err != nil {
			got, message = "", err.Error()
		}
		if got != tt.want || !strings.Contains(message, tt.message) || tt.message == "" && message != "" {
			t.Errorf("%s:\n got %s, %q\nwant %s, %q", tt.name, got, message, tt.want, tt.message)
		}
	}
}

func TestHeaders(t *testing.T) {
	for header, want := range map[string]string{
		"Event type 5 (EV_SW)\nEvent code 0 (SW_LID) state 0\nEvent code 5 (SW_DOCK) state 1":                             "keys [] switches [lid dock] on [dock]",
		"# EVEMU 1.3\n#  Event code 0 (SW_LID)\n#   State 1\n#  Event code 1 (LED_CAPSL)\n#   State 1\nN: a\nB: 05 03 00": "switches [lid tablet_mode] on [lid]",
		"N: a\nB: 05 21 00\nS: 05 1": "switches [lid dock] on [dock]",
		"add device 1: /dev/input/event0\nKEY (0001): 0072\n 0074*\nABS (0003): 0000 : value 0\n 0001 : value 0\ninput props:\n0002": "keys [volumedown power] ",
		// The same words are KEY_POWER in 32 bits and KEY_CAMERA in 64.
		"N: Name=\"a\"\nB: EV=3\nB: KEY=100000 0 0 0":                     "keys [] ",
		"N: Name=\"a\"\nB: EV=3\nB: KEY=1 0 0 0 0 0 0 0 0 0 100000 0 0 0": "keys [power videophone] ",
	} {
		records, _, err := readAll(header + "\nE: 1.000000 0000 0000 0000\n")
		if err != nil || !strings.Contains(describe(records[0]), want) {
			t.Errorf("%q: got %s, %v; want %s", header, describe(records[0]), err, want)
		}
	}
}

// Wherever a capture is cut, no event is read that was not recorded.
func TestEveryCutOfTwoDevices(t *testing.T) {
	whole := "0 gpio-keys lid=1, " + twoDevices
	for _, name := range []string{"two.libinput", "two.yml", "two.getevent", "two.proc"} {
		src := fixture(t, name)
		for end := len(src) - 300; end < len(src); end++ {
			records, _, err := readAll(src[:end])
			for event := range strings.SplitSeq(story(records), ", ") {
				if !strings.Contains(whole, event) || err != nil && len(records) > 0 {
					t.Fatalf("%s cut to %q: got %s, %v", name, src[end-40:end], event, err)
				}
			}
		}
	}
}

func samples(t testing.TB) (all []string) {
	paths, _ := filepath.Glob("testdata/*.*")
	for _, path := range paths {
		all = append(all, fixture(t, filepath.Base(path)))
	}
	return all
}

// TestMangled is a brief, seeded run of FuzzReader's checks on samples that are
// spliced, shuffled and damaged.
func TestMangled(t *testing.T) {
	random, all := rand.New(rand.NewPCG(1, 2)), samples(t)
	pool := strings.Split(strings.Join(all, ""), "\n")
	pool = append(pool, "/dev/input/event3", "23:59:59.500000: EV_KEY KEY_POWER (0x74) pressed", "[1.668] PROG1 (148) pressed",
		"1.000000000 rising gpiochip0 4 \"A\"", "2026-01-01T00:00:00.000000000Z falling B", "event:  RISING EDGE offset: 4 timestamp: [ 1.000000000]", "remove device 1: /dev/input/event0")
	junk := []string{"", "-", "0", "ffff", "99999999999999999999", " ", "\n", "\x00", "\x1b[2J", "\xff", "#", "*", "event9"}
	for range 1500 {
		lines := strings.Split(all[random.IntN(len(all))], "\n")
		for range 1 + random.IntN(4) {
			i := random.IntN(len(lines))
			switch at := random.IntN(len(lines[i]) + 1); random.IntN(3) {
			case 0:
				lines = slices.Insert(lines, i, pool[random.IntN(len(pool))])
			case 1:
				lines[i] = lines[i][:at] + junk[random.IntN(len(junk))] + lines[i][min(at+random.IntN(4), len(lines[i])):]
			case 2:
				lines[i] = lines[random.IntN(len(lines))]
			}
		}
		if checkInvariants(t, strings.Join(lines, "\n")); t.Failed() {
			t.Fatalf("in\n%s", strings.Join(lines, "\n"))
		}
	}
}
