package capture

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"powerkeyd/internal/linux/evdev"
)

// Line is a GPIO line, with as much as gpiomon says of it.
type Line struct {
	Chip   string // such as "gpiochip0"; may be empty
	Offset string // in decimal; may be empty if there is a Name
	Name   string
}

func (l Line) String() string {
	return cmp.Or(l.Name, strings.TrimPrefix(l.Chip+":"+l.Offset, ":"))
}

// gpiomon1 reads "event: FALLING EDGE offset: 17 timestamp: [  50.100000000]".
func gpiomon1(f *fields, mark, rest []string) entry {
	return edge(Line{Offset: rest[1]}, f.time(rest[2]), mark[1] == "RISING")
}

// gpiomon2 reads `50.100000000 falling gpiochip0 17 "GPIO17"`, where the time may be
// a date, and either the name or the two before it may be missing.
func gpiomon2(f *fields, mark, rest []string) entry {
	line, rising := Line{Chip: rest[1], Offset: rest[2], Name: rest[3] + rest[4]}, mark[2] == "rising"
	if line == (Line{}) {
		f.skip(errCut)
	}
	if !strings.Contains(mark[1], "T") {
		return edge(line, f.time(mark[1]), rising)
	}
	date, err := time.Parse("2006-01-02T15:04:05.999999999", mark[1])
	if err != nil || date.Unix() < 0 || date.Unix() >= 1<<32 {
		f.fail("time", mark[1])
	}
	return edge(line, time.Duration(date.UnixNano()), rising)
}

func edge(line Line, at time.Duration, rising bool) entry {
	e := entry{line: &line, node: fmt.Sprintf("%s:%s %s", line.Chip, line.Offset, line.Name), wholePacket: true}
	e.Event = evdev.Event{At: at, Type: evdev.EvKey}
	if rising {
		e.Value = 1
	}
	return e
}
