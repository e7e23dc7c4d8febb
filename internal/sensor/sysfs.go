package sensor

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"

	"powerkeyd/internal/core/condition"
	"powerkeyd/internal/core/supply"
	"powerkeyd/internal/linux/sysfs"
)

// A folder is a supply or a thermal zone of the kernel's.
type folder string

type (
	mainsFolder   struct{ folder }
	batteryFolder struct{ folder }
	zoneFolder    struct{ folder }
)

// kernelSources goes by "type" alone, which never reaches a driver and so cannot hang.
func kernelSources(root string) (all []source) {
	supplies, _ := filepath.Glob(filepath.Join(root, "sys/class/power_supply/*"))
	for _, dir := range supplies {
		switch kind := folder(dir).word("type"); {
		case kind == "Mains", strings.HasPrefix(kind, "USB"):
			all = append(all, mainsFolder{folder(dir)})
		case kind == "Battery", kind == "UPS":
			all = append(all, batteryFolder{folder(dir)})
		}
	}
	zones, _ := filepath.Glob(filepath.Join(root, "sys/class/thermal/thermal_zone*"))
	for _, dir := range zones {
		all = append(all, zoneFolder{folder(dir)})
	}
	return all
}

func (f folder) word(file string) string { return sysfs.Peek(filepath.Join(string(f), file)) }

func (f folder) number(file string, least, most int64) (float64, error) {
	word, err := sysfs.Read(filepath.Join(string(f), file))
	if cause := errors.Unwrap(err); cause != nil {
		return 0, fmt.Errorf("%s: %w", file, cause)
	}
	n, err := strconv.ParseInt(word, 10, 64)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("%s gives no sensible value", file)
	}
	return float64(n), nil
}

func (f folder) report(s supply.Sample) supply.Report {
	return supply.Report{ID: string(f), Names: []string{filepath.Base(string(f))}, Sample: s}
}

// foreign is a mouse's battery, or a dock's port. Its sample is empty.
func (f folder) foreign() bool { return f.word("scope") == "Device" }

func (f mainsFolder) describe() supply.Report {
	return f.report(supply.Sample{Mains: condition.Unreadable})
}

func (f mainsFolder) read() (supply.Sample, error) {
	if f.foreign() {
		return supply.Sample{}, nil
	}
	online, err := f.number("online", 0, 255) // past 1, it says which kind of USB supply
	if online > 0 {
		return supply.Sample{Mains: condition.On}, nil
	}
	return supply.Sample{Mains: condition.Off}, err
}

func (f batteryFolder) describe() supply.Report { return f.report(supply.Sample{Battery: true}) }

var flows = map[string]supply.Flow{
	"Charging": supply.Charging, "Discharging": supply.Discharging, "Full": supply.Idle, "Not charging": supply.Idle,
}

func (f batteryFolder) read() (supply.Sample, error) {
	if f.foreign() || f.word("present") == "0" {
		return supply.Sample{}, nil
	}
	s := supply.Sample{
		Battery: true, Status: flows[f.word("status")],
		Volts: f.volts("voltage_now"), Empty: f.volts("voltage_min_design"), Full: f.volts("voltage_max_design"),
	}
	percent, err := f.percent()
	if err == nil {
		s.Percent = &percent
	} else if s.Volts == 0 && !errors.Is(err, fs.ErrNotExist) {
		return s, err
	}
	return s, nil
}

func (f batteryFolder) volts(file string) float64 {
	microvolts, _ := f.number(file, 100_000, 1000_000_000)
	return microvolts / 1e6
}

// percent is the capacity, and without that the charge or the energy over its full value.
func (f batteryFolder) percent() (float64, error) {
	const most = 255 // some gauges read over 100 when full
	capacity, err := f.number("capacity", 0, most)
	if err == nil {
		return capacity, nil
	}
	for _, quantity := range []string{"charge", "energy"} {
		now, errNow := f.number(quantity+"_now", 0, 1<<40)
		for _, suffix := range []string{"_full", "_full_design"} {
			if full, errFull := f.number(quantity+suffix, 1, 1<<40); errNow == nil && errFull == nil && 100*now/full <= most {
				return 100 * now / full, nil
			}
		}
	}
	return 0, err
}

func (f zoneFolder) describe() supply.Report {
	r := f.report(supply.Sample{Zone: true})
	r.Names = []string{f.word("type"), r.Names[0]}
	return r
}

func (f zoneFolder) read() (supply.Sample, error) {
	const hottest = 250_000 // more than any working sensor reads
	millidegrees, err := f.number("temp", -273_150, hottest)
	return supply.Sample{Zone: true, Celsius: millidegrees / 1000}, err
}
