package replay

import (
	"fmt"
	"strings"
	"testing"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/ctl/capture"
)

// outcome lists the shutdowns and warnings of a replay, and its error.
func outcome(t *testing.T, settings, trace string) string {
	cfg, err := config.Parse("settings.toml", []byte(settings))
	if err != nil {
		t.Fatal(err)
	}
	var said []string
	player := Player{Config: cfg, Emit: func(ev event.Event) {
		if ev.Event == event.Shutdown || ev.Event == event.Warning {
			said = append(said, ev.Detail)
		}
	}}
	if err := player.Play(capture.NewReader("f", strings.NewReader(trace))); err != nil {
		said = append(said, err.Error())
	}
	return strings.Join(said, ", ")
}

func TestGpiomon(t *testing.T) {
	const off = "would power off"
	button := func(line string) string {
		return fmt.Sprintf("[[device]]\nname = 'other'\n[[gpio]]\nline = %q\nkey = 'prog1'\n[[when]]\nkey = 'prog1'\nfor = '500ms'\naction = 'poweroff'\n", line)
	}
	// A press with a bounce, which ends at that time.
	version2 := func(id, end string) string {
		return strings.ReplaceAll("7.000000000\tfalling\tID\n7.000100000\trising\tID\n7.000200000\tfalling\tID\n"+end+"00000000\trising\tID\n", "ID", id)
	}
	version1 := func(offset int, start, end string) string {
		return fmt.Sprintf("event: FALLING EDGE offset: %d timestamp: [       %s]\nevent:  RISING EDGE offset: %[1]d timestamp: [       %[3]s]\n", offset, start, end)
	}
	const twoChips = "[[gpio]]\nline = 'gpiochip1:9'\nkey = 'prog2'\n"
	for _, tt := range []struct{ name, settings, trace, want string }{
		{"a hold", button("gpiochip2:9"), version2("gpiochip2 9", "8.2"), off},
		{"a tap", button("gpiochip2:9"), version2("gpiochip2 9", "7.2"), ""},
		{"by name", button("pin_7"), version2(`"PIN_7"`, "8.2"), off},
		{"unquoted", button("PIN_7"), version2("gpiochip0 4 PIN_7", "8.2"), off},
		{"a Pi's pin under another name", button("GPIO3"), version2(`gpiochip0 3 "SCL1"`, "8.2"), off},
		{"a Pi's pin by its chip's label", button("pinctrl-rp1:17"), version2(`"GPIO17"`, "8.2"), off},
		{"with dates", button("GPIO9"), "2026-01-31T23:59:59.900000000Z falling \"GPIO9\"\n2026-02-01T00:00:00.100000000Z rising \"GPIO9\"\n", ""},
		{"version 1", button("GPIO9"), "$ gpiomon gpiochip0 9\n" + version1(9, "1.000000000", "2.000000000") + "^C", off},
		{"version 1, a tap", button("gpiochip2:9"), version1(9, "1.000000000", "1.100000000"), ""},
		{"active high", "preset = 'mausberry'", "5.000000000 rising \"GPIO23\"\n5.050000000 falling \"GPIO23\"\n", ""},
		{"a pulse", "preset = 'x735'", "5.000000000 rising \"GPIO5\"\n5.400000000 falling \"GPIO5\"\n", "would reboot"},
		{"another chip", button("gpiochip2:9"), version2("gpiochip1 9", "8.2"), "the line gpiochip1:9 is not used: no [[gpio]] table"},
		{"two lines", button("gpiochip2:9") + twoChips, version2("gpiochip1 9", "9.2") + version2("gpiochip2 9", "7.2"), ""},
		{"either chip", button("gpiochip2:9") + twoChips, version1(9, "1.000000000", "2.000000000"), "the line 9 is not used: it could be"},
		{"one edge only", button("GPIO9"), "1.000000000 rising GPIO9\n2.000000000 rising GPIO9\n3.000000000 rising GPIO9\n", "the edges of GPIO9 all go one way"},
		{"cut off", button("GPIO9"), "1.000000000 falling\n" + version2("GPIO9", "8.2"), "f:1: the event line is cut off"},
		{"no such day", button("GPIO9"), "2026-02-31T00:00:00.000000000 falling GPIO9\n", `f:1: "2026-02-31T00:00:00.000000000" is not an event's time`},
		{"gpioget", "", "\"GPIO17\"=inactive\n\"GPIO17\"=active\n", "f:1: gpioget prints no times"},
		{"gpioget 1", "", "1\n0\n0\n", "f:1: gpioget prints no times"},
		{"pinctrl", "", "17: ip    pu | hi // GPIO17 = input\n", "f:1: pinctrl get prints no times"},
		{"raspi-gpio", "", "GPIO 17: level=1 fsel=0 func=INPUT\n", "f:1: raspi-gpio prints no times"},
		{"a format of one's own", "", "GPIO17 falling\nGPIO17 rising\n", "f:1: gpiomon with this --format prints no times"},
		{"keyd", "", "gpio-keys\t0001:0001:8a1b2c3d\tpower down\n", "f:1: keyd monitor prints no times"},
	} {
		if got := outcome(t, tt.settings, tt.trace); !strings.HasPrefix(got, tt.want) || tt.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", tt.name, got, tt.want)
		}
	}
}
