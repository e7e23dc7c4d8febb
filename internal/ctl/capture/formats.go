package capture

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

const (
	// nodeName is short so that a capture cannot name devices without end.
	nodeName = `(event\d{1,3})`
	nodePath = `/dev/input/` + nodeName
	hex4     = `[0-9a-f]{4}`
)

// format is a tool's event line. One that has the mark and lacks the rest is cut off.
type format struct {
	mark, rest *regexp.Regexp
	read       func(f *fields, mark, rest []string) entry
}

// formats are compiled when needed, since most commands read no capture.
var formats = sync.OnceValue(func() []format {
	re := regexp.MustCompile
	return []format{
		// -event3  KEYBOARD_KEY  +4.210s  KEY_POWER (116) pressed
		{re(`(?:\b` + nodeName + `\s+|^)(?:KEYBOARD_KEY|POINTER_BUTTON)\b`),
			re(`^\s+(?:\d+\s+)?([+-])(\d+\.\d+)s\s+(?:\S+\s+\()?(-?\d+)\)?\s+(pressed|released)(?:,.*)?$`), libinputKey},
		// -event1  SWITCH_TOGGLE  +1.500s  switch lid state 1
		{re(`(?:\b` + nodeName + `\s+|^)SWITCH_TOGGLE\b`),
			re(`^\s+(?:\d+\s+)?([+-])(\d+\.\d+)s\s+switch\s+(\S+)\s+state\s+([01])$`), libinputSwitch},
		// - [  1,  500000,   1, 116,   1] # EV_KEY / KEY_POWER 1
		{re(`(?:^|\s)-\s+\[\s*(\d+),`),
			re(`^\s*(\d+),\s*(\d+),\s*(\d+),\s*(-?\d+)\]\s*(?:#[^\[]*)?$`), libinputRecorded},
		// [   12.500000] /dev/input/event0: EV_KEY  KEY_POWER  DOWN, or once 12-500000: 0001 0074 00000001
		{re(`(?:\[\s*(\d+\.\d{6})\]|^(\d+)-(\d+):)\s+(?:` + nodePath + `:\s+)?(EV_[A-Z_]+|00[01][0-9a-f])(?:\s|$)`),
			re(`^\s*(\w+)\s+([0-9a-f]{8}|DOWN|UP|REPEAT|MT_TOOL_\w+)(?:\s+rate\s+\d+)?$`), geteventLine},
		// 23:59:59.500000: EV_KEY KEY_POWER (0x74) pressed
		{re(`\b(\d\d):(\d\d):(\d\d\.\d{6}):\s+(EV_[A-Z_]+)`),
			re(`^\s+(?:code=)?(\S+)\s+(?:\(0x([0-9a-f]+)\)\s+)?(?:value=)?(pressed|released|-?\d+)$`), inputEvents},
		// [11340.668] PROG1 (148) pressed: ignored
		{re(`\[(\d+\.\d{3})\]\s+(?:(\S+)\s+)?\w+\s+\((\d+)\)\s+(pressed|released)\b`), re(`^(?::.*)?$`), buttond},
		{re(`\bevent:\s+(RISING|FALLING) EDGE\b`), re(`^\s+offset:\s+(\d{1,5})\s+timestamp:\s+\[\s*(\d+\.\d{9})\]$`), gpiomon1},
		{re(`((?:\d{4}-\d\d-\d\dT\d\d:\d\d:)?\d+\.\d{9})Z?\s+(rising|falling)\b`),
			re(`^\s*(?:(gpiochip\d{1,4})\s+(\d{1,5})\b)?\s*(?:"([^"]{1,32})"|([^"]{1,32}))?$`), gpiomon2},
	}
})

// untimedError is an event line without a time. It names the tool and what to run instead.
type untimedError struct{ tool, instead string }

func (e untimedError) Error() string {
	return e.tool + " prints no times, so a tap cannot be told from a hold and its lines are left out; record again with " + e.instead
}

var untimedFormats = sync.OnceValue(func() map[*regexp.Regexp]untimedError {
	re, evtest := regexp.MustCompile, "evtest or evemu-record"
	return map[*regexp.Regexp]untimedError{
		re(`^(?:` + nodePath + `:\s+)?(?:EV_[A-Z]+|00[01][0-9a-f])\s+\w+\s+(?:[0-9a-f]{8}|DOWN|UP|REPEAT)$`): {"getevent without -t", "getevent -lt"},
		re(`^EV_(?:KEY|SW)\s+\w+\s+[012]\s+/\S+$`):                                                           {"thd --dump", evtest},
		re(`^button/\w+\s+\S+\s+(?:[0-9a-f]{8}|open|close)\b`):                                               {"acpi_listen", evtest},
		re(`^keycode\s+\d+\s+(?:press|release)$`):                                                            {"showkey", evtest},
		re(`\s[0-9a-f]{4}:[0-9a-f]{4}\S*\s+\S+ (?:down|up)$`):                                                {"keyd monitor", evtest},

		re(`^(?:[01](?: [01])*|\S+=(?:in)?active(?: .*)?)$`):           {"gpioget", "gpiomon"},
		re(`^\d+: \w\w\s.*\| (?:hi|lo) //`):                            {"pinctrl get", "gpiomon"},
		re(`^GPIO \d+: level=[01]\b`):                                  {"raspi-gpio", "gpiomon"},
		re(`^(?:[\w"]+\s+){0,2}(?:rising|falling)(?:\s+[\w"]+){0,2}$`): {"gpiomon with this --format", "plain gpiomon"},
	}
})

func parseByPattern(s string) (entry, error) {
	for _, format := range formats() {
		at := format.mark.FindStringIndex(s)
		if at == nil {
			continue
		}
		rest := format.rest.FindStringSubmatch(s[at[1]:])
		switch {
		case format.mark.MatchString(s[at[1]:]):
			return entry{}, errJoined
		case rest == nil:
			return entry{}, errCut
		}
		var f fields
		e := format.read(&f, format.mark.FindStringSubmatch(s), rest)
		return e, f.err
	}
	for pattern, err := range untimedFormats() {
		if pattern.MatchString(s) {
			return entry{}, err
		}
	}
	return entry{}, errNoEvent
}

func libinputKey(f *fields, mark, rest []string) entry {
	e := libinputEntry(f, mark, rest)
	e.Type = evdev.EvKey
	if rest[3] == "-1" {
		f.skip(errUnnamed)
	}
	e.Code = f.uint16("code", rest[3], 10)
	return e
}

func libinputSwitch(f *fields, mark, rest []string) entry {
	e := libinputEntry(f, mark, rest)
	e.Type, e.Code = evdev.EvSw, f.code(evdev.EvSw, "SW_"+strings.ReplaceAll(rest[3], "-", "_"))
	return e
}

func libinputEntry(f *fields, mark, rest []string) entry {
	e := entry{node: mark[1], wholePacket: true, Event: evdev.Event{At: f.time(rest[2]), Value: f.state(rest[4], 10)}}
	// What came before libinput started is negative, or has wrapped round in 32 bits.
	if rest[1] == "-" || e.At > 1<<31*time.Millisecond {
		e.At = 0
	}
	return e
}

func libinputRecorded(f *fields, mark, rest []string) entry {
	return entry{Event: evdev.Event{
		At: f.splitTime(mark[1], rest[1]), Type: f.uint16("type", rest[2], 10), Code: f.uint16("code", rest[3], 10), Value: f.value(rest[4], 10),
	}}
}

func geteventLine(f *fields, mark, rest []string) entry {
	e := entry{node: mark[4]}
	if mark[1] != "" {
		e.At = f.time(mark[1])
	} else {
		e.At = f.splitTime(mark[2], mark[3])
	}
	e.Type = f.eventType(mark[5])
	e.Code, e.Value = f.code(e.Type, rest[1]), f.state(rest[2], 16)
	return e
}

func inputEvents(f *fields, mark, rest []string) entry {
	e := entry{timeOfDay: true, repeatsAsPress: true}
	e.At = time.Duration(f.uint16("time", mark[1], 10))*time.Hour + time.Duration(f.uint16("time", mark[2], 10))*time.Minute + f.time(mark[3])
	e.Type = f.eventType(mark[4])
	switch {
	case isDigits(rest[1]):
		e.Code = f.uint16("code", rest[1], 10)
	default:
		e.Code = f.code(e.Type, cmp.Or(rest[2], rest[1]))
	}
	e.Value = f.state(rest[3], 10)
	return e
}

func buttond(f *fields, mark, _ []string) entry {
	e := entry{wholePacket: true, repeatsAsPress: true}
	if m := deviceInText().FindStringSubmatch(mark[2]); m != nil {
		e.node = m[1]
	}
	e.Event = evdev.Event{At: f.time(mark[1]), Type: evdev.EvKey, Code: f.uint16("code", mark[3], 10), Value: f.state(mark[4], 10)}
	return e
}

var deviceInText = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(nodePath + `\b`) })

// labels are the numbers of the names that tools print, keys and switches aside.
var labels = map[string]uint16{
	"EV_SYN": evdev.EvSyn, "EV_KEY": evdev.EvKey, "EV_REL": evdev.EvRel, "EV_ABS": evdev.EvAbs, "EV_MSC": evdev.EvMsc, "EV_SW": evdev.EvSw,
	"SYN_REPORT": evdev.SynReport, "SYN_DROPPED": evdev.SynDropped,
	"UP": 0, "released": 0, "DOWN": 1, "pressed": 1, "REPEAT": 2,
}

// skip gives a reason to leave the line out, unless it has a fault already.
func (f *fields) skip(why error) { f.err = cmp.Or(f.err, why) }

func (f *fields) eventType(s string) uint16 {
	n, known := number(s)
	if !known {
		f.skip(errUnused)
	}
	return n
}

func (f *fields) code(eventType uint16, s string) uint16 {
	n, known := codeOf(eventType, s)
	if !known && (eventType == evdev.EvKey || eventType == evdev.EvSw) {
		f.skip(errUnnamed)
	} else if !known {
		f.skip(errUnused)
	}
	return n
}

// state reads a value that may be a word.
func (f *fields) state(s string, base int) int32 {
	if n, ok := labels[s]; ok {
		return int32(n)
	}
	return f.value(s, base)
}

func (f *fields) splitTime(seconds, micros string) time.Duration {
	if len(micros) > 6 {
		f.fail("time", micros)
		return 0
	}
	return f.time(seconds + "." + "000000"[len(micros):] + micros)
}

// number reads a label or a hexadecimal number.
func number(s string) (uint16, bool) {
	if n, ok := labels[s]; ok {
		return n, true
	}
	n, err := strconv.ParseUint(s, 16, 16)
	return uint16(n), err == nil
}

func codeOf(eventType uint16, s string) (uint16, bool) {
	switch n, ok := number(s); {
	case ok:
		return n, true
	case eventType == evdev.EvKey:
		key, err := keycode.ParseKey(s)
		return uint16(key), err == nil
	case eventType == evdev.EvSw:
		sw, err := keycode.ParseSwitch(s)
		return uint16(sw), err == nil
	}
	return 0, false
}
