// Package wake decides when a board that goes down is to come back. It has no I/O
// and no clock.
package wake

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// An alarm that rings before the board is down wakes nothing. So it is set at least
// this far ahead, also when its time has passed meanwhile.
const (
	SuspendLead   = 15 * time.Second // logind alone waits up to 5 s for other programs
	PowerOffLead  = time.Minute      // some clocks round an alarm down to the minute
	HibernateLead = 2 * time.Minute  // the memory is written out first
)

const longest = 366 * 24 * time.Hour

// Time is a wake time as the user wrote it: a time of day, a duration, or a date
// and time. The empty one is none.
type Time string

var (
	dayLayouts  = []string{"15:04", "15:04:05"}
	dateLayouts = []string{"2006-01-02 15:04", "2006-01-02 15:04:05"}
	zoneLayouts = []string{"2006-01-02 15:04Z07:00", "2006-01-02 15:04:05Z07:00"}
)

func (t Time) parse(layouts []string) (time.Time, bool) {
	for _, layout := range layouts {
		if parsed, err := time.Parse(layout, strings.Replace(string(t), "T", " ", 1)); err == nil {
			return parsed, true
		}
	}
	return time.Time{}, false
}

// IsDuration reports whether t counts from the moment of going down, and so needs
// no right date.
func (t Time) IsDuration() bool {
	_, err := time.ParseDuration(string(t))
	return err == nil
}

// Phrase completes "wake ...": "at 06:00" or "after 8h".
func (t Time) Phrase() string {
	if t.IsDuration() {
		return "after " + string(t)
	}
	return "at " + string(t)
}

// ErrPassed is the fault of a date that lies in the past.
var ErrPassed = errors.New("has passed; give a time in the future")

// Validate says what is wrong with t, whatever the date, in words that can follow it.
func (t Time) Validate() error {
	if _, err := t.Next(time.Time{}); t != "" && !errors.Is(err, ErrPassed) {
		return err
	}
	return nil
}

// Next returns the moment that t means for a board that goes down at now. A time
// with no zone of its own is in that of now. The error is worded as Validate's.
func (t Time) Next(now time.Time) (time.Time, error) {
	if d, err := time.ParseDuration(string(t)); err == nil {
		if d < time.Second || d > longest {
			return time.Time{}, fmt.Errorf("is out of range; a duration is from 1s to %dh", longest/time.Hour)
		}
		return now.Add(d), nil
	}
	if clock, ok := t.parse(dayLayouts); ok {
		for day := now.Day(); ; day++ {
			wall := time.Date(now.Year(), now.Month(), day, clock.Hour(), clock.Minute(), clock.Second(), 0, time.UTC)
			if at := firstShowing(wall, now.Location()); at.After(now) {
				return at, nil
			}
		}
	}
	at, ok := t.parse(zoneLayouts)
	if wall, isLocal := t.parse(dateLayouts); isLocal {
		at, ok = firstShowing(wall, now.Location()), true
	}
	switch {
	case !ok:
		return time.Time{}, errors.New(`is no wake time; write a time of day ("06:00"), a duration ("8h") or a date and time ("2030-01-31 06:00")`)
	case !at.After(now):
		return time.Time{}, ErrPassed
	}
	return at.In(now.Location()), nil
}

// firstShowing returns when the zone's clocks first show what wall does in UTC. For a
// time that summer time skips, that is the moment of the jump.
func firstShowing(wall time.Time, zone *time.Location) time.Time {
	for probe := wall.Add(-24 * time.Hour).In(zone); ; {
		_, offset := probe.Zone()
		start, end := probe.ZoneBounds()
		switch at := wall.Add(-time.Duration(offset) * time.Second); {
		case !start.IsZero() && at.Before(start):
			return start
		// Past a zone file's last transition, ZoneBounds ends a leap year a day too soon.
		case end.IsZero() || !end.After(probe) || at.Before(end):
			return at.In(zone)
		}
		probe = end
	}
}

// Describe words a wake for the log: "2030-01-31 06:00:00 CET, in 7h58m0s".
func Describe(at, now time.Time) string {
	return fmt.Sprintf("%s, in %v", at.Format("2006-01-02 15:04:05 MST"), at.Sub(now).Round(time.Second))
}
