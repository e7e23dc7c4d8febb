package gpio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// PinUser returns the device whose function the line's pin has, such as
// "3f804000.i2c", or "". Most pin multiplexers show such a line as free, and a request
// takes the pin from that device. Only root can tell, and only with debugfs mounted.
func (i Info) PinUser() string { return i.pinUser("/sys/kernel/debug/pinctrl") }

func (i Info) pinUser(controllers string) string {
	all, _ := filepath.Glob(controllers + "/*/gpio-ranges") // the pattern is sound
	for _, path := range all {
		ranges, _ := os.ReadFile(path)
		for line := range strings.Lines(string(ranges)) {
			var (
				label                     string
				firstLine, first, last    int
				firstGlobal, lastOfGlobal uint32
			)
			_, err := fmt.Sscanf(line, "%d: %s GPIOS [%d - %d] PINS [%d - %d]", &firstLine, &label, &firstGlobal, &lastOfGlobal, &first, &last)
			if pin := first + i.Offset - firstLine; err == nil && label == i.Label && first <= pin && pin <= last {
				return muxOwner(filepath.Dir(path), pin)
			}
		}
	}
	return ""
}

// muxOwner reads "pin 3 (gpio3): 3f804000.i2c (GPIO UNCLAIMED) function alt0 group gpio3".
// A strict controller puts "device" before the owner.
func muxOwner(controller string, pin int) string {
	pins, _ := os.ReadFile(controller + "/pinmux-pins")
	_, rest, _ := strings.Cut(string(pins), fmt.Sprintf("\npin %d (", pin))
	line, _, _ := strings.Cut(rest, "\n")
	_, uses, _ := strings.Cut(line, "): ")
	if !strings.Contains(uses, " function ") || strings.Contains(uses, "(HOG)") || strings.Contains(uses, " function gpio") {
		return ""
	}
	owner, _, _ := strings.Cut(strings.TrimPrefix(uses, "device "), " ")
	return cleaned([]byte(owner))
}

// Taking warns that a request takes the line's pin from a device. It is empty if none is known to have it.
func (i Info) Taking() string {
	user := i.PinUser()
	if user == "" {
		return ""
	}
	return fmt.Sprintf("its pin is taken from the device %s, which stops working; turn that device off, or choose another line", user)
}
