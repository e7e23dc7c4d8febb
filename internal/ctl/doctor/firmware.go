package doctor

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"powerkeyd/internal/store"
)

const i2cParameter = "dtparam=i2c_arm"

// firmware is what a Raspberry Pi's config.txt or EEPROM sets, in one spelling: a
// name such as "enable_uart", "dtparam=uart0" or "gpio=6", and its last value.
type firmware map[string]string

// set applies one line.
func (f firmware) set(line string) {
	name, value, _ := strings.Cut(line, "=")
	switch name {
	case "dtparam":
		for parameter := range strings.SplitSeq(value, ",") {
			name, value, _ := strings.Cut(parameter, "=")
			if name == "i2c" || name == "i2c1" {
				name = "i2c_arm"
			}
			if slices.Contains([]string{"", "1", "true", "yes"}, value) {
				value = "on"
			}
			f["dtparam="+name] = value
		}
	case "dtoverlay":
		overlay, parameters, _ := strings.Cut(value, ",")
		f["dtoverlay="+overlay] = "on"
		if overlay == "gpio-poweroff" {
			f.setPowerOffPin(strings.Split(parameters, ","))
		}
	case "gpio":
		pins, modes, _ := strings.Cut(value, "=")
		f.setPins(pins, strings.Split(modes, ","))
	default:
		f[name] = value
	}
}

// setPins takes "6,17-21", and keeps only the level that they are driven to.
func (f firmware) setPins(pins string, modes []string) {
	const pinCount = 64
	level := "input"
	if slices.Contains(modes, "op") {
		level = "low"
		if slices.Contains(modes, "dh") {
			level = "high"
		}
	}
	for span := range strings.SplitSeq(pins, ",") {
		from, to, _ := strings.Cut(span, "-")
		first, errFirst := strconv.Atoi(from)
		last, errLast := strconv.Atoi(cmp.Or(to, from))
		for pin := first; errFirst == nil && errLast == nil && pin <= min(last, pinCount); pin++ {
			f[fmt.Sprint("gpio=", pin)] = level
		}
	}
}

// setPowerOffPin notes the level at which the kernel holds that overlay's pin from its start.
func (f firmware) setPowerOffPin(parameters []string) {
	pin, modes := "26", []string{"op"}
	for _, parameter := range parameters {
		switch name, value, _ := strings.Cut(parameter, "="); {
		case name == "gpiopin":
			pin = value
		case name == "active_low" && value != "0":
			modes = append(modes, "dh")
		}
	}
	f.setPins(pin, modes)
}

// has reports whether the line would change nothing.
func (f firmware) has(line string) bool {
	wanted := firmware{}
	wanted.set(line)
	for name, value := range wanted {
		if f[name] != value {
			return false
		}
	}
	return true
}

// configTxt returns the path of a Raspberry Pi's config.txt, or "".
func (e *Exam) configTxt() string {
	// Where the boot partition is /boot/firmware, /boot/config.txt is only a notice.
	for _, file := range []string{"/boot/firmware/config.txt", "/boot/config.txt", "/flash/config.txt"} {
		if store.Exists(e.path(file)) {
			return file
		}
	}
	return ""
}

// readConfigTxt returns nil if there is no such file.
func (e *Exam) readConfigTxt() firmware {
	file := e.configTxt()
	if file == "" {
		return nil
	}
	var content strings.Builder
	for line := range strings.Lines(readFile(e.path(file))) {
		if included, ok := strings.CutPrefix(strings.TrimSpace(line), "include "); ok {
			line = readFile(e.path(filepath.Join(filepath.Dir(file), included))) + "\n"
		}
		content.WriteString(line)
	}
	return e.parseFirmware(content.String())
}

// readEEPROM reads the copy that the bootloader leaves in memory. It returns nil if there is none.
func (e *Exam) readEEPROM() firmware {
	memories, _ := filepath.Glob(e.path("/sys/bus/nvmem/devices/*"))
	for _, dir := range memories {
		if !strings.Contains(readFile(dir+"/of_node/compatible"), "raspberrypi,bootloader-config") {
			continue
		}
		if content := strings.Trim(readFile(dir+"/nvmem"), "\x00"); content != "" {
			return e.parseFirmware(content)
		}
	}
	return nil
}

func (e *Exam) parseFirmware(content string) firmware {
	f, applies := firmware{}, true
	for line := range strings.Lines(content) {
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "[") {
			applies = e.mayBeModel(strings.Trim(line, "[]"))
		} else if applies {
			f.set(line)
		}
	}
	return f
}

// modelNames gives, for a section of config.txt, the start of a name in that model's device tree.
var modelNames = map[string]string{
	"pi0": "raspberrypi,model-zero", "pi2": "raspberrypi,2-", "pi3": "raspberrypi,3-",
	"pi4": "brcm,bcm2711", "pi400": pi400, "cm4": "raspberrypi,4-compute",
	"pi5": "brcm,bcm2712", "pi500": "raspberrypi,500", "cm5": "raspberrypi,5-compute",
}

// mayBeModel is false only for a section that is known not to be this board's.
func (e *Exam) mayBeModel(section string) bool {
	return section != "none" && (e.inImage || !e.isBoard("raspberrypi,") || e.isBoard(modelNames[section]))
}
