package gpio

import (
	"slices"
	"strings"
	"testing"
)

func chipOf(label string, count int, names map[int]string, nodes ...string) chip {
	c := chip{label: label, nodes: nodes}
	for offset := range count {
		c.lines = append(c.lines, Info{Line: Line{nodes[0], offset}, Name: names[offset]})
	}
	return c
}

var pi = Chips{chips: []chip{
	chipOf("pinctrl-rp1", 54, map[int]string{2: "SDA1", 17: "GPIO17"}, "gpiochip0", "gpiochip4"),
	chipOf("soc:expander", 8, map[int]string{1: "GPIO5", 2: "FAN"}, "gpiochip1"),
}}

func outcome(info Info, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	return "found " + info.String() + "."
}

func TestFind(t *testing.T) {
	for name, want := range map[string]string{
		"GPIO17": "found gpiochip0:17.", "gpio2": "found gpiochip0:2.", "SDA1": "found gpiochip0:2.", "FAN": "found gpiochip1:2.",
		"gpiochip1:7": "found gpiochip1:7.", "gpiochip4:3": "found gpiochip0:3.", "soc:expander:0": "found gpiochip1:0.",
		"GPIO5":       `such as "gpiochip0:5" or "gpiochip1:1"`,
		"GPIO42":      "no such GPIO line",
		"GPOI17":      `did you mean "GPIO17"`,
		"gpiochip1:8": "lines 0 to 7",
		"":            "no such GPIO line",
		"the red one": "gpioinfo",
	} {
		if got := outcome(pi.Find(name)); !strings.Contains(got, want) {
			t.Errorf("%q: %s; want %s", name, got, want)
		}
	}
	for want, chips := range map[string]Chips{
		"no /dev/gpiochip*": {},
		"Linux 5.10":        {err: errOldKernel},
		"no such GPIO line": {chips: []chip{chipOf("not a Pi", 32, nil, "gpiochip0")}},
	} {
		if got := outcome(chips.Find("GPIO17")); !strings.Contains(got, want) {
			t.Errorf("%s; want %s", got, want)
		}
	}
}

func TestTwoSpellingsOfOneLine(t *testing.T) {
	names := []string{"GPIO2", "gpiochip1:2", "sda1"}
	for i, want := range []string{`"GPIO2" and "sda1" are the same line`, "found gpiochip1:2.", `"sda1" and "GPIO2"`} {
		if got := outcome(pi.FindOnly(names[i], slices.Concat(names[:i], names[i+1:]))); !strings.Contains(got, want) {
			t.Errorf("%s: %s; want %s", names[i], got, want)
		}
	}
}
