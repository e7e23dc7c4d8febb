package input

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
	"powerkeyd/internal/linux/gpio"
)

const (
	// pullTime lets a pull resistor charge the wire before its level is believed.
	pullTime = 10 * time.Millisecond
	// retryEvery is how often a line that is busy or missing is asked for again.
	retryEvery = 3 * time.Second
)

// line is a [[gpio]] input: a device with one key.
type line struct {
	stream   // zero unless the line is being read
	config   config.GPIO
	others   []string  // the names of the lines that it must not be
	place    gpio.Line // zero until it is found
	err      error     // why it is not being read
	taking   string    // a warning, if a device had its pin
	request  gpio.Request
	sequence uint32 // of the latest edge
}

func (l *line) isOpen() bool { return l.device != nil }

func (l *line) polarity() string {
	if l.config.ActiveLow {
		return "active low, pull " + l.config.Pull.String()
	}
	return "active high, pull " + l.config.Pull.String()
}

// configureLines keeps the lines whose settings are the same, and gives the others back.
func (w *Watcher) configureLines(cfg *config.Config) {
	old := w.lines
	w.lines = nil
	for _, table := range cfg.GPIO {
		if table.Key == 0 {
			continue
		}
		others := cfg.OtherLines(table)
		table.Place = config.Place{}
		l := &line{config: table}
		if i := slices.IndexFunc(old, func(o *line) bool { return o.config == table }); i >= 0 {
			l = old[i]
			old = slices.Delete(old, i, i+1)
		}
		l.others = others
		w.lines = append(w.lines, l)
	}
	for _, l := range old {
		w.closeLine(l, nil)
	}
	for _, l := range w.lines {
		if l.isOpen() {
			w.concludeLine(l, l.read(&w.queue, Now()))
		}
		if l.isOpen() {
			l.report(&w.queue, l.watch(w.watchedOn(l)))
		}
	}
	w.openLines()
}

func (w *Watcher) watchedOn(l *line) inputs {
	return w.rules.watched.intersect(inputs{keys: keycode.SetOf(l.config.Key)})
}

// openLines asks for each line that is not being read.
func (w *Watcher) openLines() {
	w.retryAt = Never
	closed := slices.DeleteFunc(slices.Clone(w.lines), (*line).isOpen)
	if len(closed) == 0 {
		return
	}
	chips, requested := gpio.Scan(), closed[:0]
	for _, l := range closed {
		if l.err = w.requestLine(chips, l); l.err != nil {
			w.retryAt = Now() + retryEvery
		} else if w.mode != surveying {
			requested = append(requested, l)
		}
	}
	if len(requested) > 0 {
		time.Sleep(pullTime)
	}
	for _, l := range requested {
		w.lastID++
		device := &change.Device{
			ID: w.lastID, Name: l.config.Line, Path: l.place.String(), Keys: keycode.SetOf(l.config.Key), Polarity: l.polarity(),
		}
		l.stream, l.sequence = stream{device: device, decoder: NewDecoder(device)}, 0
		l.watch(w.watchedOn(l))
		l.emit(&w.queue, Now(), change.Added, 0)
		w.concludeLine(l, errors.Join(w.poller.add(int(l.request)), l.restart(&w.queue)))
	}
}

func (w *Watcher) requestLine(chips gpio.Chips, l *line) error {
	info, err := chips.FindOnly(l.config.Line, l.others)
	l.place = info.Line
	switch {
	case err != nil:
	case w.mode != surveying:
		l.request, err = info.Input(l.config.ActiveLow, l.config.Pull)
		if err == nil {
			l.taking = info.Taking()
		}
	case info.Used && info.Consumer != gpio.Consumer:
		err = gpio.BusyError{Info: info}
	}
	return err
}

// concludeLine closes a line that has failed, as it does when its chip is unplugged.
func (w *Watcher) concludeLine(l *line, err error) {
	if err != nil {
		w.closeLine(l, fmt.Errorf("cannot read %s: %w", l.place, err))
		w.retryAt = Now() + retryEvery
		w.reviewSoon()
	}
}

func (w *Watcher) closeLine(l *line, why error) {
	if l.isOpen() {
		l.doubt(&w.queue, Now(), change.Removed)
		w.poller.remove(int(l.request))
		_ = l.request.Close() // nothing was written that could be lost
		l.stream, l.err = stream{}, why
	}
}

// read queues the line's changes up to now.
func (l *line) read(q *queue, now time.Duration) error {
	for {
		var buf [16]gpio.Edge
		edges, err := l.request.Read(buf[:0])
		if err != nil || len(edges) == 0 {
			return err
		}
		for _, e := range edges {
			l.sequence++
			if e.Sequence != l.sequence {
				l.sequence = edges[len(edges)-1].Sequence
				l.doubt(q, now, change.Lost)
				return l.restart(q)
			}
			// The same level twice is a bounce too quick for the kernel to see.
			if e.Active != l.decoder.on.keys.Has(l.config.Key) {
				event := evdev.Event{At: e.At, Code: uint16(l.config.Key), Value: released}
				if e.Active {
					event.Value = pressed
				}
				from := len(q.changes)
				q.changes = l.decoder.applyKey(event, false, q.changes)
				l.order(q.changes[from:])
			}
		}
		if edges[len(edges)-1].At > now {
			return nil // a flood must not keep us here
		}
	}
}

// restart discards the queued edges, and goes on from the line's present level.
func (l *line) restart(q *queue) error {
	for now := Now(); ; {
		var buf [16]gpio.Edge
		edges, err := l.request.Read(buf[:0])
		if err != nil {
			return err
		} else if len(edges) == 0 {
			break
		}
		last := edges[len(edges)-1]
		l.sequence = last.Sequence
		if last.At > now {
			break
		}
	}
	active, err := l.request.Active()
	if err != nil {
		return err
	}
	l.decoder.reset()
	if active {
		l.hold(q, keycode.SetOf(l.config.Key))
	}
	l.report(q, l.decoder.watched)
	return nil
}

// resume reads the level again, since an edge during the sleep raises no interrupt.
func (l *line) resume(q *queue, at time.Duration) error {
	l.last = max(l.last, at)
	if !l.decoder.on.keys.Empty() {
		l.emit(q, at, change.Lost, 0)
	}
	return l.restart(q)
}

func (l *line) status() Status {
	s := Status{Name: l.config.Line, Keys: []string{}, Class: Button, GPIO: true}
	if l.place.Chip != "" {
		s.Path = l.place.String()
	}
	if l.err != nil {
		s.Why = l.err.Error()
	} else {
		s.Used, s.Keys, s.Why = true, []string{l.config.Key.String()}, "a [[gpio]] table names it"
	}
	return s
}

func (l *line) problem() string {
	problem := fmt.Sprintf("[[gpio]] line = %q is not read: %v", l.config.Line, l.err)
	if _, busy := errors.AsType[gpio.BusyError](l.err); busy {
		problem += "; stop that program or remove that overlay, and powerkeyd takes the line"
	}
	return problem
}
