package capture

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"powerkeyd/internal/linux/evdev"
)

var (
	errNoEvent  = errors.New("not an event line")
	errCut      = errors.New("the event line is cut off")
	errHeadless = errors.New("the event line has lost its start")
	errJoined   = errors.New("two events share one line")
	errUnused   = errors.New("an event that is neither key nor switch, and has no code")
	errUnnamed  = errors.New("a key or switch is hidden or has an unknown name, and is left out; give libinput --show-keycodes, or use evtest")
)

// entry is what an event line says.
type entry struct {
	evdev.Event
	node           string // such as "event3", if the line names its device
	line           *Line  // if it is an edge
	wholePacket    bool   // the tool prints no SYN_REPORT
	timeOfDay      bool   // At starts again at midnight
	repeatsAsPress bool   // the tool prints the value 2 as it does 1
}

const (
	evtestMark = "Event:"
	evtestTime = "time"
	evemuMark  = "E:"
	// evemu pads values with zeros to this width.
	evemuWidth = 4

	synConfig, synMTReport = 1, 2
	mscRaw, mscScan        = 3, 4
)

// style is how a device's evemu lines have written their values so far: padded
// as the tool does, or plain as people do. In the first, "0" is a cut "0001".
type style struct{ padded, plain bool }

// parse reads an event line of any tool. Text before the tool's mark, such as a
// log's time or grep's line number, is passed over.
func (st *style) parse(l line) (e entry, err error) {
	s := l.text
	if s == "" || s[0] == '#' {
		return e, errNoEvent
	}
	if _, rest, ok := strings.Cut(s, evtestMark); ok {
		if w := strings.Fields(rest); len(w) == 0 || strings.HasPrefix(evtestTime, w[0]) || isHeadless(rest) {
			e.Event, err = parseEvtest(rest, l.open)
			return e, err
		}
	}
	if before, rest, ok := strings.Cut(s, evemuMark); ok && strings.TrimRightFunc(before, unicode.IsLetter) == before {
		// apt begins its errors with the same mark.
		w := strings.Fields(rest)
		if len(w) == 0 || isDigits(w[0][:1]) || len(w) > 1 && isDigits(w[1]) {
			e.Event, err = st.parseEvemu(rest, l.open)
			return e, err
		}
	}
	e, err = parseByPattern(s)
	switch {
	case !errors.Is(err, errNoEvent):
	case strings.HasPrefix(evtestMark, s):
		err = errCut
	case isHeadless(s):
		err = errHeadless
	}
	return e, err
}

func isHeadless(s string) bool {
	return strings.Contains(s, "), value ") || strings.Contains(s, "# EV_KEY / ")
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// parseEvemu reads "0.500000 0001 0074 0001 # comment": type and code are
// hexadecimal, the value is decimal.
func (st *style) parseEvemu(s string, open bool) (evdev.Event, error) {
	s, comment, whole := strings.Cut(s, "#")
	w := strings.Fields(s)
	switch {
	case strings.Contains(comment, evemuMark+" "):
		return evdev.Event{}, errJoined
	case len(w) < 4 && !whole:
		return evdev.Event{}, errCut
	case len(w) != 4:
		return evdev.Event{}, fmt.Errorf("the event has %d fields, not time, type, code and value", len(w))
	}
	var f fields
	ev := evdev.Event{At: f.time(w[0]), Type: f.uint16("type", w[1], 16), Code: f.uint16("code", w[2], 16)}
	if f.err == nil && !whole && st.isCut(ev.Type, w[3], open) {
		return evdev.Event{}, errCut
	}
	ev.Value = f.value(w[3], 10)
	return ev, f.err
}

// isCut judges an evemu value that ends its line.
func (st *style) isCut(eventType uint16, value string, open bool) bool {
	digits := strings.TrimPrefix(value, "-")
	switch {
	case digits == "" || open && !hasOneDigit(eventType):
		return true
	case len(value) >= evemuWidth:
		st.padded = st.padded || digits[0] == '0'
		return false
	case value == "0":
		return !st.plain && (st.padded || open)
	case digits[0] == '0':
		return true
	}
	st.plain = st.plain || eventType == evdev.EvKey || !st.padded
	return !st.plain
}

// hasOneDigit reports whether the type's values are 0, 1 or 2, so that one digit
// is the whole of them.
func hasOneDigit(eventType uint16) bool { return eventType == evdev.EvKey || eventType == evdev.EvSyn }

// evtestSyncs are the names in evtest's ruled lines, today's and the old ones.
var evtestSyncs = []struct {
	name string
	code uint16
}{
	{"SYN_REPORT", evdev.SynReport}, {"Report Sync", evdev.SynReport}, {"EV_SYN", evdev.SynReport},
	{"SYN_DROPPED", evdev.SynDropped},
	{"SYN_CONFIG", synConfig}, {"Config Sync", synConfig},
	{"SYN_MT_REPORT", synMTReport},
}

// parseEvtest reads "time 1.500000, type 1 (EV_KEY), code 116 (KEY_POWER), value 1"
// and "time 1.500000, ----- SYN_REPORT -----".
func parseEvtest(s string, open bool) (evdev.Event, error) {
	if strings.Contains(s, evtestMark) {
		return evdev.Event{}, errJoined
	}
	parts := strings.Split(strings.TrimSuffix(s, ","), ",")
	if len(parts) < 2 {
		return evdev.Event{}, errCut
	}
	var f fields
	ev := evdev.Event{At: f.time(f.after(evtestTime, parts[0]))}
	if len(parts) == 2 && !strings.Contains(parts[1], "type") {
		for _, sync := range evtestSyncs {
			if strings.Contains(parts[1], sync.name) {
				ev.Code = sync.code
				return ev, f.err
			}
		}
	}
	last := strings.Fields(parts[len(parts)-1])
	switch {
	case len(parts) < 4 && (len(last) == 0 || last[0] != "value"),
		len(parts) == 4 && (len(last) < 2 || last[1] == "-"):
		return evdev.Event{}, errCut
	case len(parts) != 4 || len(last) > 2:
		return evdev.Event{}, errors.New("the event does not consist of time, type, code and value")
	}
	ev.Type = f.uint16("type", f.after("type", parts[1]), 10)
	ev.Code = f.uint16("code", f.after("code", parts[2]), 10)
	base := 10
	if ev.Type == evdev.EvMsc && (ev.Code == mscRaw || ev.Code == mscScan) {
		base = 16 // and evtest prints no 0x
	}
	ev.Value = f.value(f.after("value", parts[3]), base)
	if f.err == nil && open && !hasOneDigit(ev.Type) {
		return evdev.Event{}, errCut
	}
	return ev, f.err
}

// fields reads the numbers of one line, and keeps the first fault.
type fields struct{ err error }

func (f *fields) fail(what, s string) {
	if f.err == nil {
		f.err = fmt.Errorf("%.40q is not an event's %s", s, what)
	}
}

// after returns the word that follows the label.
func (f *fields) after(label, s string) string {
	if w := strings.Fields(s); len(w) >= 2 && w[0] == label {
		return w[1]
	}
	f.fail(label, strings.TrimSpace(s))
	return ""
}

// time avoids floating point, which cannot hold a date to the microsecond.
func (f *fields) time(s string) time.Duration {
	whole, fraction, _ := strings.Cut(s, ".")
	seconds, err := strconv.ParseUint(whole, 10, 32)
	if err != nil || !isDigits(fraction) {
		f.fail("time", s)
		return 0
	}
	micros, _ := strconv.Atoi((fraction + "00000")[:6]) // six digits
	return time.Duration(seconds)*time.Second + time.Duration(micros)*time.Microsecond
}

func (f *fields) uint16(what, s string, base int) uint16 {
	n, err := strconv.ParseUint(s, base, 16)
	if err != nil {
		f.fail(what, s)
	}
	return uint16(n)
}

func (f *fields) value(s string, base int) int32 {
	n, err := strconv.ParseInt(s, base, 64)
	// In hexadecimal, a negative value is printed as unsigned.
	if err != nil || n != int64(int32(n)) && (base != 16 || n != int64(uint32(n))) {
		f.fail("value", s)
	}
	return int32(n)
}
