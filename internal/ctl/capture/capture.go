// Package capture reads recordings of input devices as people paste them: from
// evemu-record, evtest, libinput debug-events and record, Android's getevent,
// input-events, buttond and gpiomon, below their own headers or /proc/bus/input/devices.
//
// Lines that are neither header nor event are passed over. An event line is
// read exactly or not at all: a broken one is an error, unless it is its
// recording's last and was merely cut off. Times are never made up.
package capture

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
	"powerkeyd/internal/text"
)

const (
	maxWarnings = 10
	// Old kernels stamp each event of a packet separately, microseconds apart.
	packetSpan = time.Millisecond
	// maxHeld bounds the memory that merging devices by time takes.
	maxHeld  = 1 << 20
	maxNodes = 2000
	day      = 24 * time.Hour
)

// Record is one event. Event.At is the capture's own timestamp. It never
// decreases within a recording, whose devices may take turns, but a recording
// that was pasted below another may start anywhere.
type Record struct {
	Device     *evdev.Info // the same pointer for all events of a device
	Event      evdev.Event
	SwitchesOn keycode.SwitchSet // those that the header shows as set
	// Line is set if the device is a GPIO line. Its key has no code, and the value 1 is a rising edge.
	Line *Line
}

// Reader streams a capture in bounded memory.
type Reader struct {
	name  string
	lines *lines

	dev    *device            // whose header, or whose unnamed events, are being read
	nodes  map[string]*device // by names such as "event3"
	listed int                // how many devices the unnamed events could belong to

	held    []Record  // of a recording of several devices, not yet in order
	holders []*device // the devices of those
	ready   []Record

	cutLine  int   // a cut event line, which is forgiven if no event follows
	untimed  error // about the first event line that has no time
	sawEvent bool
	warnings []string
	err      error
}

// device is what is known of a device from the lines so far.
type device struct {
	header
	style    style
	line     *Line
	started  bool // it has had an event, so its header is over
	last     time.Duration
	down     keycode.KeySet
	open     bool // a packet awaits its SYN_REPORT
	reports  bool // the capture has its SYN_REPORT lines
	dropping bool // between SYN_DROPPED and SYN_REPORT
	unlisted bool // it has sent a key that its header lacks
	unnamed  bool // it has sent a key that the tool did not name
}

// NewReader reads the capture r, which messages call name.
func NewReader(name string, r io.Reader) *Reader {
	return &Reader{name: text.Clean(name), lines: newLines(r), dev: &device{}, nodes: map[string]*device{}}
}

// Next returns the next event, or io.EOF after the last. Every packet ends in a
// SYN_REPORT, even if the capture has lost them. An error is final.
func (r *Reader) Next() (Record, error) {
	for len(r.ready) == 0 {
		if r.err != nil {
			return Record{}, r.err
		}
		if r.err = r.readLine(); r.err != nil {
			r.release()
		}
	}
	record := r.ready[0]
	r.ready = r.ready[1:]
	return record, nil
}

// Warnings lists the first few things that were passed over so far.
func (r *Reader) Warnings() []string { return r.warnings }

func (r *Reader) warn(line int, format string, args ...any) {
	switch {
	case len(r.warnings) < maxWarnings:
		r.warnings = append(r.warnings, r.errorAt(line, format, args...).Error())
	case len(r.warnings) == maxWarnings:
		r.warnings = append(r.warnings, r.name+": further warnings are left out")
	}
}

func (r *Reader) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", r.name, line, text.Clean(fmt.Sprintf(format, args...)))
}

func (r *Reader) readLine() error {
	l, err := r.lines.next()
	switch {
	case errors.Is(err, io.EOF):
		return r.finish()
	case err != nil:
		return fmt.Errorf("%s: %w", r.name, err)
	case l.binary && !r.sawEvent:
		return r.errorAt(l.number, "this has NUL bytes, so it is binary data or damaged; record a capture with evemu-record or evtest")
	}
	if err := r.interpret(l); err != nil {
		return err
	}
	if l.binary && r.cutLine == 0 {
		r.cutLine = l.number // the zeros stand where events were
	}
	return nil
}

func (r *Reader) interpret(l line) error {
	e, err := r.dev.style.parse(l)
	untimed, isUntimed := errors.AsType[untimedError](err)
	switch {
	case errors.Is(err, errNoEvent):
		r.readHeader(l.text)
		return nil
	case isUntimed:
		if r.untimed == nil {
			r.untimed = r.errorAt(l.number, "%v", untimed)
		}
		return nil
	case r.cutLine != 0:
		return r.errorAt(r.cutLine, "the event line is cut off, but more follow; restore it, or paste the capture again without wrapping")
	case errors.Is(err, errCut):
		r.cutLine = l.number
		return nil
	case errors.Is(err, errHeadless) && !r.dev.started:
		r.warn(l.number, "the first event line has lost its start and is left out")
		return nil
	case errors.Is(err, errUnused):
		return nil
	case errors.Is(err, errUnnamed):
		if d := r.sender(l.number, e); !d.unnamed {
			d.unnamed = true
			r.warn(l.number, "%v", err)
		}
		return nil
	case err != nil:
		return r.errorAt(l.number, "%v; restore the line, or record again", err)
	}
	if len(r.nodes) > maxNodes {
		return r.errorAt(l.number, "there are more than %d devices and lines; keep only the one that you pressed", maxNodes)
	}
	return r.add(l.number, r.sender(l.number, e), e)
}

// sender returns the device that an event line belongs to.
func (r *Reader) sender(line int, e entry) *device {
	if e.node != "" {
		if r.nodes[e.node] == nil {
			r.nodes[e.node] = &device{line: e.line}
		}
		return r.nodes[e.node]
	}
	if r.listed > 1 {
		r.warn(line, "the events do not say which of the %d devices above sent them, so none is assumed; keep only its lines", r.listed)
		r.dev = &device{}
	}
	r.listed = 0
	return r.dev
}

func (r *Reader) add(line int, d *device, e entry) error {
	ev := e.Event
	for e.timeOfDay && ev.At < d.last-day/2 {
		ev.At += day
	}
	if d.started && ev.At < d.last {
		return r.errorAt(line, "time runs backwards by %v; keep the lines in order, and put each recording below its own header", d.last-ev.At)
	}
	if d.endsPacket(ev) {
		r.closePacket(d)
	}
	// These tools record several devices by one clock, but do not print in its order.
	if merged := e.node != "" || d.tool == libinputRecord; !merged && len(r.holders) > 0 {
		r.endRecording()
	} else if merged && !slices.Contains(r.holders, d) {
		if len(r.holders) == 0 {
			r.closePacket(r.dev)
		}
		r.holders = append(r.holders, d)
	}
	r.sawEvent, d.started, d.last, d.open = true, true, ev.At, true
	switch key := keycode.Key(ev.Code); {
	case ev.Type == evdev.EvSyn && ev.Code == evdev.SynReport:
		d.open, d.reports, d.dropping = false, true, false
	case ev.Type == evdev.EvSyn && ev.Code == evdev.SynDropped:
		d.dropping = true
	case ev.Type == evdev.EvKey:
		if d.info.Keys != nil && !d.info.HasKey(key) && !d.unlisted {
			d.unlisted = true
			r.warn(line, "the header does not list the key %s; paste all of the header, or none", key)
		}
		if e.repeatsAsPress {
			ev.Value = d.tellRepeat(key, ev.Value)
		}
	}
	r.emit(d, ev)
	if e.wholePacket {
		r.closePacket(d)
	}
	return nil
}

// tellRepeat restores the value 2 of a key that is pressed while it is down.
func (d *device) tellRepeat(key keycode.Key, value int32) int32 {
	switch {
	case !key.Valid():
	case value == 0:
		d.down.Remove(key)
	case d.down.Has(key):
		return 2
	default:
		d.down.Add(key)
	}
	return value
}

// endsPacket reports whether a SYN_REPORT has been lost just before ev.
func (d *device) endsPacket(ev evdev.Event) bool {
	if !d.reports {
		return ev.At > d.last && (ev.Type != evdev.EvSyn || ev.Code != evdev.SynReport)
	}
	// Around a SYN_DROPPED, it is the kernel that left the packets unfinished.
	return ev.At-d.last > packetSpan && ev.Type != evdev.EvSyn && !d.dropping
}

func (r *Reader) closePacket(d *device) {
	if d.open {
		d.open, d.dropping = false, false
		r.emit(d, evdev.Event{At: d.last, Type: evdev.EvSyn, Code: evdev.SynReport})
	}
}

func (r *Reader) emit(d *device, ev evdev.Event) {
	r.held = append(r.held, Record{&d.info, ev, d.switchesOn, d.line})
	if len(r.holders) == 0 || len(r.held) == maxHeld {
		r.release()
	}
}

func (r *Reader) release() {
	slices.SortStableFunc(r.held, func(a, b Record) int { return cmp.Compare(a.Event.At, b.Event.At) })
	r.ready, r.held = append(r.ready, r.held...), r.held[:0]
}

func (r *Reader) endRecording() {
	if r.cutLine != 0 {
		r.warn(r.cutLine, "the last event line is cut off and is left out")
		r.cutLine = 0
	}
	for _, d := range append(r.holders, r.dev) {
		r.closePacket(d)
	}
	r.release()
	r.holders = nil
	maps.DeleteFunc(r.nodes, func(_ string, d *device) bool { return d.started })
}

func (r *Reader) finish() error {
	switch {
	case r.sawEvent:
		r.endRecording()
		if r.untimed != nil {
			r.warnings = append(r.warnings, r.untimed.Error())
		}
		return io.EOF
	case r.untimed != nil:
		return r.untimed
	case r.cutLine != 0:
		return r.errorAt(r.cutLine, "the only event line is cut off, so there are no events; paste the whole capture")
	}
	return r.errorAt(max(r.lines.number, 1), "there are no events; press the key while evemu-record or evtest runs, and stop the program that grabs it, if any; "+
		"if these lines are events, they are of a tool that replay does not read, or have no times")
}
