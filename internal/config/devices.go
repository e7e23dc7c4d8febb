package config

import (
	"path"
	"slices"
	"strings"
)

const maxDevices = 200

func (d *Device) keys() []key {
	return []key{
		setting("name", &d.Name, textOf(glob)),
		setting("path", &d.Path, textOf(pathGlob)),
		setting("grab", &d.Grab, numberedFrom(GrabAuto, "auto", "true", "false")),
		setting("tapOnly", &d.TapOnly, autoOrBoolean),
		setting("ignore", &d.Ignore, boolean),
	}
}

func (r *reader) readDevices() {
	var devices list[Device]
	for _, n := range r.all("device", maxDevices) {
		var d Device
		r.storeTable(n, d.keys())
		if n.ok() && d.Name == "" && d.Path == "" {
			r.fail(n, `matches no device; add name = "..." or path = "..." (powerkeyctl devices lists them)`)
		} else if n.ok() {
			if twin := devices.put(d, n, func(other Device) bool { return other.Name == d.Name && other.Path == d.Path }); twin != nil {
				r.fail(n, "matches the same devices as the rule on line %d; join the two", twin.line)
			}
		}
		for _, asks := range []*node{n.child("grab"), n.child("tapOnly")} {
			if d.Ignore && asks.spelling() == "true" {
				r.fail(asks, "has no effect beside ignore = true; remove one of the two")
			}
		}
	}
	layerStart := 0
	for i, d := range devices.items {
		n := devices.nodes[i]
		if n.layer != devices.nodes[layerStart].layer {
			layerStart = i
		}
		// The first rule that matches decides, so a later layer's go first.
		r.Devices = slices.Insert(r.Devices, i-layerStart, d)
		by := slices.IndexFunc(devices.items, func(other Device) bool { return other.Ignore && !d.Ignore && other.covers(d) })
		if by >= 0 && devices.nodes[by].layer.rank <= n.layer.rank {
			r.fail(n, "has no effect: the rule on %s ignores its devices; remove that one, since listing a device leaves out all others",
				devices.nodes[by].seenFrom(n))
		}
	}
}

// covers reports whether d is sure to match whatever other matches.
func (d Device) covers(other Device) bool {
	return globCovers(d.Name, other.Name) && globCovers(d.Path, other.Path)
}

func globCovers(wide, narrow string) bool {
	if wide == "" || wide == "*" || wide == narrow {
		return true
	}
	if narrow == "" || strings.ContainsAny(narrow, `*?[\`) {
		return false
	}
	matched, _ := path.Match(wide, narrow) // bad patterns have been refused
	return matched
}
