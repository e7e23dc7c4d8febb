package board

import (
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Line describes one of the eight lines of the virt machines' gpiochip0.
// Line 3 is the board's own power button, unless Spec.Lines describes it.
type Line struct {
	Name      string // as gpioinfo shows it
	High      bool   // the level that it is given from outside before the board boots
	Driver    Driver // the zero value leaves the line to programs
	ActiveLow bool   // for Driver
}

// Driver is a driver of the kernel that takes a Line as its input.
type Driver struct {
	module string
	node   string // properties, with a verb for the line's specifier
}

// GPIOKey is a gpio-keys device with one key. On line N it is named "lineN".
func GPIOKey(code uint16) Driver { return gpioKeys(1, code) }

// GPIOSwitch is as GPIOKey, with a switch such as SwLid.
func GPIOSwitch(code uint16) Driver { return gpioKeys(5, code) }

func gpioKeys(eventType, code uint16) Driver {
	return Driver{"gpio_keys", fmt.Sprintf(
		`compatible = "gpio-keys"; input { linux,input-type = <%d>; linux,code = <%d>; gpios = %%s; };`, eventType, code)}
}

// GPIOCharger is a power supply of the type Mains, online while its line is
// active. On line N it is /sys/class/power_supply/lineN.
var GPIOCharger = Driver{"gpio_charger", `compatible = "gpio-charger"; charger-type = "mains"; gpios = %s;`}

// The lines.
const (
	lineCount  = 8
	buttonLine = 3
	sdaLine    = 6
	sclLine    = 7
)

// i2cBus needs no device on it: a line that the guest lets go of reads as it
// was last driven, low, and that is an acknowledgement. The flag 6 is open drain.
var i2cBus = fmt.Sprintf(`/ {
	aliases { i2c1 = "/i2c"; };
	i2c { compatible = "i2c-gpio"; sda-gpios = <&gpio %d 6>; scl-gpios = <&gpio %d 6>; i2c-gpio,scl-output-only; };
};
`, sdaLine, sclLine)

// wired reports whether the host drives and watches the lines.
func (s Spec) wired() bool { return s.Lines != nil || s.I2C }

func (s Spec) hasOwnTree() bool { return s.wired() || s.DeviceTree != "" }

func (b *Board) treePath() string { return filepath.Join(b.dir, "board.dtb") }

// writeDeviceTree adds what the Spec asks for to QEMU's own tree.
func (b *Board) writeDeviceTree() error {
	if !b.spec.hasOwnTree() {
		return nil
	}
	if b.spec.Machine == Raspi3B {
		return errors.New("only the virt machines take Lines, I2C and DeviceTree")
	}
	additions, err := b.spec.treeSource()
	if err != nil {
		return err
	}
	m := machines[b.spec.Machine]
	dump := exec.Command(m.qemu, slices.Concat(m.args, b.virtSize(),
		[]string{"-nodefaults", "-display", "none", "-machine", "dumpdtb=qemu.dtb"})...)
	dump.Dir = b.dir
	if _, err := output(dump); err != nil {
		return err
	}
	source, err := output(exec.Command("dtc", "-q", "-O", "dts", filepath.Join(b.dir, "qemu.dtb")))
	if err != nil {
		return err
	}
	compile := exec.Command("dtc", "-q", "-I", "dts", "-O", "dtb", "-o", b.treePath())
	compile.Stdin = strings.NewReader(source + additions)
	_, err = output(compile)
	return err
}

func (s Spec) treeSource() (string, error) {
	var names [lineCount]string
	var nodes strings.Builder
	for _, n := range slices.Sorted(maps.Keys(s.Lines)) {
		if n < 0 || n >= lineCount || s.I2C && n >= sdaLine {
			return "", fmt.Errorf("there is no free line %d", n)
		}
		line := s.Lines[n]
		names[n] = line.Name
		if n == buttonLine {
			nodes.WriteString("/ { /delete-node/ gpio-keys; };\n")
		}
		if line.Driver.node != "" {
			specifier := fmt.Sprintf("<&gpio %d %d>", n, bit(line.ActiveLow))
			fmt.Fprintf(&nodes, "/ { line%d { %s }; };\n", n, fmt.Sprintf(line.Driver.node, specifier))
		}
	}
	if s.I2C {
		nodes.WriteString(i2cBus)
	}
	return fmt.Sprintf("gpio: &{/pl061@9030000} { gpio-line-names = \"%s\"; };\n%s/ { %s };\n",
		strings.Join(names[:], `", "`), &nodes, s.DeviceTree), nil
}
