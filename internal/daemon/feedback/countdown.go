package feedback

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
)

// Terminals hear of so many changes in a row. After those they are told that the
// state flaps, and then nothing until it has been steady.
const (
	changesTold = 4
	steadyTime  = time.Minute
)

// A count is that of a rule which will shut the board down.
type count struct {
	rule, name string
	reboot     bool
	due        time.Time
	stage      stage
}

type stage uint8

const (
	counting stage = iota
	fired
	heldUp // its shutdown was refused, and is asked for again
)

// countdowns follows the counts, and keeps the terminals told of the one that ends first.
type countdowns struct {
	wall func(message string)

	mu      sync.Mutex
	counts  []count
	ended   string // why the latest one did
	muted   bool   // a shutdown is under way, and speaks for itself
	known   *count // what the terminals know or, while the state flaps, will
	changes int    // since the state was last steady
	steady  *time.Timer
}

// follow takes the next event of the stream.
func (c *countdowns) follow(e *event.Event) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch e.Event {
	case event.Condition:
		c.conditionChanged(e)
	case event.Refused:
		for i, n := range c.counts {
			if n.stage == fired {
				c.counts[i].stage = heldUp
			}
		}
	case event.Shutdown:
		c.counts = slices.DeleteFunc(c.counts, func(n count) bool { return n.stage != counting })
		c.muted = true
		c.forget()
	default:
		return
	}
	c.announce()
}

func (c *countdowns) conditionChanged(e *event.Event) {
	name := action.Name(e.Action)
	if !name.ShutsDown() {
		return
	}
	n := count{rule: e.Rule, name: e.RuleName(), reboot: name != action.PowerOff, due: time.Now().Add(time.Duration(e.TimeoutMS) * ms)}
	if i := slices.IndexFunc(c.counts, func(old count) bool { return old.rule == n.rule && old.name == n.name }); i >= 0 {
		if e.State == event.Done {
			n = c.counts[i]
		}
		c.counts = slices.Delete(c.counts, i, i+1)
	}
	switch e.State {
	case event.Cancelled:
		c.ended = n.name + ": " + e.Why
		return
	case event.Done:
		n.stage = max(n.stage, fired)
	}
	c.counts = append(c.counts, n)
	slices.SortStableFunc(c.counts, func(a, b count) int { return a.due.Compare(b.due) })
}

func (c *countdowns) running() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.counts) > 0
}

func (c *countdowns) mute(on bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.muted = on
	c.announce()
}

// close takes back a warning that nobody will act on.
func (c *countdowns) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.muted && (c.known != nil || c.changes > changesTold) {
		c.wall(framed("stopping, and no longer counting down to a shutdown"))
	}
	c.forget()
}

func (c *countdowns) forget() {
	if c.steady != nil {
		c.steady.Stop()
	}
	c.known, c.changes, c.steady = nil, 0, nil
}

func (c *countdowns) announce() {
	var first *count
	if len(c.counts) > 0 {
		first = new(c.counts[0])
	}
	switch {
	case c.muted, first == nil && c.known == nil:
		return
	case first != nil && (first.stage == fired || c.known != nil && *first == *c.known):
		return // one that has fired is about to begin, or to be refused
	}
	c.known = first
	c.changes++
	if c.changes <= changesTold {
		c.wall(c.notice())
	} else if c.changes == changesTold+1 {
		c.wall(framed("a countdown keeps starting and ending; the system may shut down with no further warning"))
	}
	c.awaitSteady()
}

func (c *countdowns) awaitSteady() {
	if c.steady != nil {
		c.steady.Stop()
	}
	var timer *time.Timer
	timer = time.AfterFunc(steadyTime, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		switch {
		case c.steady != timer:
		case c.changes <= changesTold:
			c.changes = 0
		case c.muted:
			c.awaitSteady()
		default:
			c.changes = 0
			c.wall(c.notice())
		}
	})
	c.steady = timer
}

func (c *countdowns) notice() string {
	n := c.known
	if n == nil {
		return framed("the system stays on (" + c.ended + ")")
	}
	verb, when := "power off", fmt.Sprint("in ", max(time.Until(n.due), 0).Round(time.Second))
	if n.reboot {
		verb = "restart"
	}
	if n.stage == heldUp {
		when = "as soon as it is allowed to"
	}
	return framed(fmt.Sprintf("the system will %s %s (%s)", verb, when, n.name))
}
