package replay

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/ctl/capture"
	"powerkeyd/internal/input"
	"powerkeyd/internal/linux/evdev"
)

// source turns the events of one device or line into changes.
type source func(evdev.Event) []change.Change

// lineSource reads a line's edges as its [[gpio]] table says.
func (p *Player) lineSource(id int, line capture.Line) (source, error) {
	table, err := tableFor(p.Config.GPIO, line)
	if err != nil {
		return nil, err
	}
	unruled := *p.Config
	unruled.Devices = nil // no [[device]] rule applies to a line
	info := evdev.Info{Name: table.Line, Keys: []keycode.Key{table.Key}}
	decoder := input.Decide(&unruled, info).Decoder(id, info)
	var last evdev.Event
	edges, moved := 0, false
	return func(ev evdev.Event) (changes []change.Change) {
		if ev.Type != evdev.EvKey {
			return decoder.Feed(ev, nil)
		}
		ev.Code = uint16(table.Key)
		if table.ActiveLow {
			ev.Value = 1 - ev.Value
		}
		repeats := edges > 0 && ev.Value == last.Value
		moved = moved || edges > 0 && !repeats
		edges, last = edges+1, ev
		switch {
		case !repeats:
			return decoder.Feed(ev, nil)
		case edges == 3 && !moved:
			changes = append(changes, change.Change{At: ev.At, Kind: change.Warning,
				Text: fmt.Sprintf("the edges of %s all go one way, so no press has a length; record both edges", table.Line)})
		}
		return changes // the same level twice is a bounce too quick for the kernel to see
	}, nil
}

// tableFor finds the input that a captured line is. The board may be another, so
// a table that does not spell the line as gpiomon did is found by its number.
func tableFor(tables []config.GPIO, line capture.Line) (config.GPIO, error) {
	spelledSo := func(g config.GPIO) bool {
		return strings.EqualFold(g.Line, line.Name) || strings.EqualFold(g.Line, line.Chip+":"+line.Offset)
	}
	numberedSo := func(g config.GPIO) bool {
		chip, number := splitName(g.Line)
		_, named := splitName(line.Name)
		otherChip := line.Chip != "" && strings.HasPrefix(chip, "gpiochip") && chip != line.Chip
		return number != "" && number == cmp.Or(line.Offset, named) && !otherChip
	}
	for _, fits := range []func(config.GPIO) bool{spelledSo, numberedSo} {
		switch found := slices.DeleteFunc(slices.Clone(tables), func(g config.GPIO) bool { return g.Key == 0 || !fits(g) }); len(found) {
		case 0:
		case 1:
			return found[0], nil
		default:
			return config.GPIO{}, fmt.Errorf("the line %v is not used: it could be %s or %s; keep one of them in the settings for this replay", line, found[0].Line, found[1].Line)
		}
	}
	return config.GPIO{}, fmt.Errorf("the line %v is not used: no [[gpio]] table with a key has its name or number", line)
}

// splitName reads "gpiochip0:17" and "GPIO17". Other names have no number.
func splitName(name string) (chip, number string) {
	name = strings.ToLower(name)
	if colon := strings.LastIndexByte(name, ':'); colon >= 0 {
		return name[:colon], name[colon+1:]
	}
	if number, ok := strings.CutPrefix(name, "gpio"); ok {
		return "", number
	}
	return "", ""
}
