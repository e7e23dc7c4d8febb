package capture

import (
	"regexp"
	"slices"
	"sync"
)

// tool is what printed a header.
type tool int

const (
	noTool tool = iota
	evtest
	evemu
	procDevices
	libinputDebug
	libinputRecord
	getevent
	inputUtils
)

// role says what a header line means for the device that is being described.
type role int

const (
	single   role = iota // a header has one, so a second begins the next device
	repeated             // begins the next device only after events
	detail               // too common a text to mean anything outside its tool's header
	adds                 // begins the device whose node it names first
	names                // gives the device its node
	removes              // the node may come back as another device
	selects              // the unnamed events below are that node's, if it names one
	command              // selects, and a new recording follows
)

// field is a kind of header line. Read is given the pattern's groups.
type field struct {
	tool    tool
	role    role
	pattern *regexp.Regexp
	read    func(h *header, m []string)
}

var headerFields = sync.OnceValue(func() []field {
	re := regexp.MustCompile
	const quoted = `\s*["“](.*?)["”]?$`
	return []field{
		{evtest, single, re(`^Input driver version is`), nil},
		{evtest, single, re(`^Input device ID:\s+bus\s+(\S+)\s+vendor\s+(\S+)\s+product\s+(\S+)`), (*header).setHexID},
		{evtest, single, re(`^Input device name:(?:` + quoted + `|\s*(.*))`), (*header).setName},
		{evtest, repeated, re(`^Event type\s+(\S+)`), (*header).evtestType},
		{evtest, repeated, re(`^Event code\s+(\d+)\b(?:.*\sstate\s+(1)$)?`), (*header).evtestCode},

		{procDevices, single, re(`^I:\s+Bus=(\S+)\s+Vendor=(\S+)\s+Product=(\S+)`), (*header).setHexID},
		{procDevices, single, re(`^N:\s+Name=` + quoted), (*header).setName},
		{procDevices, detail, re(`^P:\s+Phys=(.*)`), (*header).setPhys},
		{procDevices, names, re(`^H:\s+Handlers=.*?\b` + nodeName + `\b`), nil},
		{procDevices, detail, re(`^B:\s+(EV|KEY|SW)=([0-9a-f ]+)$`), (*header).procBits},

		{evemu, single, re(`^# EVEMU `), nil},
		{evemu, single, re(`^N:\s+(.*)`), (*header).evemuName},
		// The zero that pads the bus tells it from prose.
		{evemu, single, re(`^I:\s+(0\S*)\s+(\S+)\s+(\S+)`), (*header).evemuID},
		{evemu, repeated, re(`^B:\s+([0-9a-fA-F]{2})\s+(.*)`), (*header).evemuBits},
		{evemu, detail, re(`^S:\s+([0-9a-f]{2})\s+1$`), (*header).evemuState},

		{libinputDebug, adds, re(`\b` + nodeName + `\s+DEVICE_ADDED\s+(.*?)\s+(?:seat\S*\s+\S+\s+group\s*\d+.*)$`), (*header).setName},
		{libinputDebug, removes, re(`\b` + nodeName + `\s+DEVICE_REMOVED\b`), nil},

		{libinputRecord, command, re(`^ndevices:`), nil},
		{libinputRecord, adds, re(`^-\s+node:\s+` + nodePath + `$`), nil},
		{libinputRecord, detail, re(`^name:(?:` + quoted + `|\s*(.*))`), (*header).setName},
		{libinputRecord, detail, re(`^id:\s+\[(\d+),\s*(\d+),\s*(\d+),`), (*header).setDecimalID},
		{libinputRecord, detail, re(`^(\d+):\s+\[([\d, ]*)\]\s*#\s*EV_`), (*header).recordedCodes},

		{getevent, adds, re(`^add device\s+\d+:\s+` + nodePath + `$`), nil},
		{getevent, removes, re(`^remove device\s+\d+:\s+` + nodePath + `$`), nil},
		{getevent, detail, re(`^name:` + quoted), (*header).setName},
		{getevent, detail, re(`^location:` + quoted), (*header).setPhys},
		{getevent, detail, re(`^(bus|vendor|product):?\s+(` + hex4 + `)$`), (*header).setIDPart},
		{getevent, detail, re(`^(?:\S{2,3}\s+\((` + hex4 + `)\):\s*)?((?:(?:` + hex4 + `|(?:KEY|BTN|SW)_\w+)\*?(?:\s+|$))+)$`), (*header).geteventCodes},
		{getevent, detail, re(`^(?:\S{2,3}\s+\((` + hex4 + `)\):|input props:)()`), (*header).geteventCodes},

		{inputUtils, adds, re(`^` + nodePath + `$`), nil},
		{inputUtils, detail, re(`^name\s*:` + quoted), (*header).setName},
		{inputUtils, detail, re(`^phys\s*:` + quoted), (*header).setPhys},
		{inputUtils, detail, re(`^(bus|vendor|product)(?:type)?\s*:\s+(\w+)$`), (*header).setIDPart},
		{inputUtils, selects, re(`^waiting for events$`), nil},

		// evemu and libinput record give a switch's state in their comments.
		{noTool, detail, re(`^#\s+Event code\s+(\d+)\s+\((SW_)?`), (*header).commentedCode},
		{noTool, detail, re(`^#\s+State\s+1$`), (*header).commentedState},
		{noTool, command, re(`(?:[$#%]|sudo|shell)\s+(?:evtest|evemu-record|getevent|libinput[ -]debug-events|buttond)\b(?:.*` + nodePath + `\b)?`), nil},
	}
})

// readHeader takes in a line that is no event. One that makes no sense is passed
// over: the events do not depend on it.
func (r *Reader) readHeader(s string) {
	for i := range headerFields() {
		f := &headerFields()[i]
		if f.role == detail && (r.dev.started || f.tool != noTool && f.tool != r.dev.tool) {
			continue
		}
		if m := f.pattern.FindStringSubmatch(s); m != nil {
			m = r.turnTo(f, m[1:])
			if f.read != nil {
				f.read(&r.dev.header, m)
			}
			return
		}
	}
}

// turnTo makes r.dev the device that the line is about, and returns the groups
// that describe it.
func (r *Reader) turnTo(f *field, m []string) []string {
	switch d := r.dev; f.role {
	case single, repeated:
		if d.started || d.tool != f.tool || slices.Contains(d.seen, f) {
			r.endRecording()
			r.begin(&device{}, f.tool)
		}
		if f.role == single {
			r.dev.seen = append(r.dev.seen, f)
		}
	case adds:
		// A device that was only listed so far keeps what the listing said.
		d = r.nodes[m[0]]
		if d != nil && d.started || len(r.holders) == 0 {
			r.endRecording()
		}
		if d == nil || d.started {
			d = &device{}
		}
		r.nodes[m[0]] = d
		r.begin(d, f.tool)
		return m[1:]
	case names:
		if d.tool == f.tool && !d.started {
			r.nodes[m[0]] = d
		}
	case removes:
		delete(r.nodes, m[0])
	case selects:
		r.listed = 0
	case command:
		r.endRecording()
		if len(m) > 0 && r.nodes[m[0]] != nil {
			r.dev, r.listed = r.nodes[m[0]], 0
		}
	case detail:
	}
	return m
}

func (r *Reader) begin(d *device, t tool) {
	// These describe each device right above its events; the others list all first.
	if t == evtest || t == evemu || t == libinputRecord || t != r.dev.tool {
		r.listed = 0
	}
	r.dev, d.tool = d, t
	r.listed++
}
