package sensor

import (
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"powerkeyd/internal/core/condition"
	"powerkeyd/internal/linux/sysfs"
)

// hottest is more than any working sensor reads, in Celsius.
const hottest = 250

// A device is a supply or a thermal zone.
type device struct {
	dir    string
	name   string // a supply's, or a zone's type
	source condition.Source
	sample
}

// A sample is what a device has said. The zero value is nothing usable.
type sample struct {
	state  sampleState
	value  int    // online, percent or thousandths of a degree
	status string // a battery's
}

type sampleState uint8

const (
	unreadable sampleState = iota
	valid
	foreign // a mouse's battery, or an empty bay
)

// list goes by "type" alone, which never reaches a driver and so cannot hang.
func (m *Monitor) list() (all []device) {
	supplies, _ := filepath.Glob(filepath.Join(m.root, "sys/class/power_supply/*"))
	for _, dir := range supplies {
		switch kind := sysfs.Peek(dir + "/type"); {
		case kind == "Mains", strings.HasPrefix(kind, "USB"):
			all = append(all, device{dir: dir, name: filepath.Base(dir), source: condition.Mains})
		case kind == "Battery", kind == "UPS":
			all = append(all, device{dir: dir, name: filepath.Base(dir), source: condition.Battery})
		}
	}
	zones, _ := filepath.Glob(filepath.Join(m.root, "sys/class/thermal/thermal_zone*"))
	for _, dir := range zones {
		all = append(all, device{dir: dir, name: sysfs.Peek(dir + "/type"), source: condition.Heat})
	}
	return all
}

func (d device) matches(t condition.Term) bool {
	return t.Source == d.source && (t.Names == "" || slices.ContainsFunc(strings.Split(t.Names, "\n"), func(glob string) bool {
		byName, _ := path.Match(glob, d.name)
		byDirectory, _ := path.Match(glob, filepath.Base(d.dir))
		return byName || byDirectory
	}))
}

func (d device) read() sample {
	number := func(file string, least, most int) sample {
		n, err := strconv.Atoi(sysfs.Peek(d.dir + "/" + file))
		if err != nil || n < least || n > most {
			return sample{}
		}
		return sample{state: valid, value: n}
	}
	switch {
	case d.source == condition.Heat:
		return number("temp", -273_150, hottest*1000)
	case sysfs.Peek(d.dir+"/scope") == "Device":
		return sample{state: foreign}
	case d.source == condition.Mains:
		return number("online", 0, 2) // 2: a programmable USB supply
	case sysfs.Peek(d.dir+"/present") == "0":
		return sample{state: foreign}
	}
	s := number("capacity", 0, 255) // some gauges read over 100 when full
	s.status = sysfs.Peek(d.dir + "/status")
	return s
}

func (m *Monitor) levels(terms []condition.Term) map[condition.Term]condition.Level {
	if len(terms) == 0 {
		return nil
	}
	anyMains, wanted := condition.Term{Source: condition.Mains}, terms
	if slices.ContainsFunc(terms, func(t condition.Term) bool { return t.Source == condition.Battery }) {
		wanted = append(slices.Clip(terms), anyMains)
	}
	devices := slices.DeleteFunc(m.list(), func(d device) bool { return !slices.ContainsFunc(wanted, d.matches) })
	m.readAll(devices)
	of := func(t condition.Term) []device {
		return slices.DeleteFunc(slices.Clone(devices), func(d device) bool { return !d.matches(t) || d.state == foreign })
	}
	levels := map[condition.Term]condition.Level{}
	for _, t := range terms {
		switch t.Source {
		case condition.Mains:
			levels[t] = mains(of(t))
		case condition.Battery:
			levels[t] = battery(of(t), t.Limit, mains(of(anyMains)))
		default:
			levels[t] = heat(of(t), t.Limit)
		}
	}
	return levels
}

func some(devices []device, f func(sample) bool) bool {
	return slices.ContainsFunc(devices, func(d device) bool { return d.state == valid && f(d.sample) })
}

func someUnreadable(devices []device) bool {
	return slices.ContainsFunc(devices, func(d device) bool { return d.state == unreadable })
}

func mains(supplies []device) condition.Level {
	switch {
	case len(supplies) == 0:
		return condition.Absent
	case some(supplies, func(s sample) bool { return s.value > 0 }):
		return condition.On
	case someUnreadable(supplies):
		return condition.Unreadable
	}
	return condition.Off
}

// battery is On only if every battery is low. A bare gauge cannot tell whether it
// discharges, and then the mains decides.
func battery(batteries []device, limit int, mains condition.Level) condition.Level {
	charging := func(s sample) bool { return s.status == "Charging" || s.status == "Full" }
	switch {
	case len(batteries) == 0:
		return condition.Absent
	case some(batteries, func(s sample) bool { return s.value >= limit || charging(s) }):
		return condition.Off
	case someUnreadable(batteries):
		return condition.Unreadable
	case some(batteries, func(s sample) bool { return s.status == "Discharging" }):
		return condition.On
	case mains == condition.On, some(batteries, func(s sample) bool { return s.status == "Not charging" }):
		return condition.Off
	case mains == condition.Off && some(batteries, func(s sample) bool { return s.status == "Unknown" }):
		return condition.On
	}
	return condition.Unreadable
}

// heat passes over a zone that cannot be read, as a radio's that is off, if another can.
func heat(zones []device, limit int) condition.Level {
	switch {
	case len(zones) == 0:
		return condition.Absent
	case some(zones, func(s sample) bool { return s.value > limit*1000 }):
		return condition.On
	case some(zones, func(sample) bool { return true }):
		return condition.Off
	}
	return condition.Unreadable
}
