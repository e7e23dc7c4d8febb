// Package sensor reads the power supplies and thermal zones that rules name.
//
// Supplies are followed by uevent. Many gauges send none, so a battery or the
// heat is also read every 10 s. With no such rule it has no goroutine, timer or
// descriptor.
package sensor

import (
	"context"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"powerkeyd/internal/core/condition"
)

const (
	pollEvery = 10 * time.Second
	// readLimit is how long a supply or zone has to answer. I2C gauges can hang.
	readLimit = 2 * time.Second
	// ueventPause keeps a driver that answers each read with a uevent from spinning.
	ueventPause = 50 * time.Millisecond
)

// Monitor follows the terms that it is given. Its methods may be called from any
// goroutine, and only Read blocks.
type Monitor struct {
	root    string // above sys
	now     func() time.Duration
	deliver func(condition.Reading)
	timeout func(context.Context, time.Duration) (context.Context, context.CancelFunc)

	mu     sync.Mutex
	terms  []condition.Term
	last   map[condition.Term]condition.Level // as delivered
	lastAt time.Duration
	stop   func()                   // ends the following of terms
	turns  map[string]chan struct{} // by directory; full while it is being read
}

// New returns a Monitor that follows nothing. It calls deliver, which must not
// block, when a level has changed and after Refresh.
func New(root string, now func() time.Duration, deliver func(condition.Reading)) *Monitor {
	return &Monitor{root: root, now: now, deliver: deliver, timeout: kernelTimeout, stop: func() {}, turns: map[string]chan struct{}{}}
}

// Follow replaces the terms by those of rules. With none it stops.
func (m *Monitor) Follow(rules []condition.Rule) {
	var terms []condition.Term
	for _, r := range rules {
		terms = append(terms, slices.DeleteFunc(slices.Clone(r.Terms), func(t condition.Term) bool { return !t.Sensed() })...)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stop()
	m.terms, m.last, m.stop = terms, nil, func() {}
	if len(terms) > 0 {
		ctx, stop := context.WithCancel(context.Background())
		m.stop = stop
		go m.follow(ctx, terms)
	}
}

func (m *Monitor) follow(ctx context.Context, terms []condition.Term) {
	var uevents *os.File
	if slices.ContainsFunc(terms, func(t condition.Term) bool { return t.Source != condition.Heat }) {
		if uevents = openUevents(); uevents != nil {
			context.AfterFunc(ctx, func() { uevents.Close() })
		}
	}
	for ctx.Err() == nil {
		levels := m.update(false)
		var next time.Time // none
		if uevents == nil || slices.ContainsFunc(terms, func(t condition.Term) bool {
			return t.Source != condition.Mains || levels[t] == condition.Unreadable
		}) {
			next = time.Now().Add(m.untilPoll())
		}
		if uevents != nil {
			awaitSupplyUevent(uevents, next)
			continue
		}
		select {
		case <-time.After(m.untilPoll()):
		case <-ctx.Done():
		}
	}
}

// untilPoll keeps to multiples of pollEvery, as the daemon's watchdog does.
func (m *Monitor) untilPoll() time.Duration { return pollEvery - m.now()%pollEvery }

// Refresh has a reading delivered soon, changed or not.
func (m *Monitor) Refresh() { go m.update(true) }

// Read delivers a reading before it returns.
func (m *Monitor) Read() { m.update(true) }

func (m *Monitor) update(always bool) map[condition.Term]condition.Level {
	m.mu.Lock()
	terms := m.terms
	m.mu.Unlock()
	r := condition.Reading{At: m.now(), Levels: m.levels(terms)}
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(terms) > 0 && slices.Equal(terms, m.terms) && r.At >= m.lastAt && (always || !maps.Equal(r.Levels, m.last)) {
		m.last, m.lastAt = r.Levels, r.At
		m.deliver(r)
	}
	return r.Levels
}

// readAll reads the devices side by side. One that has not answered in time keeps
// the zero sample, and is not asked again until it has.
func (m *Monitor) readAll(devices []device) {
	type answer struct {
		index int
		sample
	}
	answers := make(chan answer, len(devices))
	ctx, cancel := m.timeout(context.Background(), readLimit)
	defer cancel()
	for i, d := range devices {
		go func() {
			turn := m.turn(d.dir)
			select {
			case turn <- struct{}{}:
				answers <- answer{i, d.read()}
				<-turn
			case <-ctx.Done():
			}
		}()
	}
	for range devices {
		select {
		case a := <-answers:
			devices[a.index].sample = a.sample
		case <-ctx.Done():
			return
		}
	}
}

func (m *Monitor) turn(dir string) chan struct{} {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.turns[dir] == nil {
		m.turns[dir] = make(chan struct{}, 1)
	}
	return m.turns[dir]
}
