package daemon

import (
	"fmt"
	"io"
	"time"

	"powerkeyd/internal/core/event"
	"powerkeyd/internal/queue"
)

const (
	// maxLogBacklog is how much may wait for a log that has stalled.
	maxLogBacklog = 128 << 10
	// logPatience is how long the last lines may take to get out.
	logPatience = 500 * time.Millisecond
)

// logger writes on a goroutine of its own, so that a stalled journal or serial
// line cannot hold up a key. It leaves the timestamps to whoever keeps the log.
type logger struct {
	queue   *queue.Queue[byte]
	budgets map[event.Type]*budget // the loop's
}

// A budget lets a burst of lines through and then one every so often, so that a
// chattering line can neither wear out the card nor crowd out other news.
type budget struct {
	burst, everyMS int64
	spentUntil     int64
	skipped        int
}

func newLogger(out io.Writer) *logger {
	write := func(batch []byte, lost int) {
		if lost > 0 {
			batch = fmt.Appendf(batch, "warning: the log stalled, and %d lines were lost\n", lost)
		}
		_, _ = out.Write(batch) // there is nowhere else to complain
	}
	return &logger{queue: queue.New(maxLogBacklog, write), budgets: map[event.Type]*budget{
		event.Ignored:   {burst: 30, everyMS: 2000},
		event.Key:       {burst: 60, everyMS: 500},
		event.Gesture:   {burst: 100, everyMS: 250},
		event.Result:    {burst: 100, everyMS: 250},
		event.Dialog:    {burst: 100, everyMS: 250},
		event.Device:    {burst: 100, everyMS: 500},
		event.Warning:   {burst: 100, everyMS: 500},
		event.Preparing: {burst: 200, everyMS: 500},
		event.Refused:   {burst: 100, everyMS: 500},
		event.Notice:    {burst: 100, everyMS: 500},
	}}
}

func (l *logger) event(e *event.Event) {
	if e.Routine() {
		return
	}
	b := l.budgets[e.Event]
	if b == nil {
		l.print(e.String())
		return
	}
	b.spentUntil = max(b.spentUntil, e.MS)
	if b.spentUntil-e.MS >= b.burst*b.everyMS {
		b.skipped++
		return
	}
	b.spentUntil += b.everyMS
	line := e.String()
	if b.skipped > 0 {
		line += fmt.Sprintf(" [%d such lines left out; powerkeyctl watch shows all]", b.skipped)
		b.skipped = 0
	}
	l.print(line)
}

func (l *logger) print(line string) { l.queue.Push([]byte(line + "\n")...) }

// flush waits a moment for all lines to be written.
func (l *logger) flush() { l.queue.Flush(logPatience) }
