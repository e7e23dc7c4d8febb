package board

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
)

var errGone = errors.New("the board went down first")

// watched is state that one goroutine adds to and another waits on.
type watched struct {
	clock   *clock
	mu      sync.Mutex
	changed chan struct{} // nil while nobody waits
	ended   bool
}

func (w *watched) update(change func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change()
	if w.changed != nil {
		close(w.changed)
		w.changed = nil
	}
}

// until waits for done, which it calls with the lock held.
func (w *watched) until(limit time.Duration, done func() bool) error {
	end, timeout := w.clock.now()+limit, time.After(limit)
	for {
		w.mu.Lock()
		if w.changed == nil {
			w.changed = make(chan struct{})
		}
		ok, ended, changed := done(), w.ended, w.changed
		w.mu.Unlock()
		switch {
		case ok:
			return nil
		case ended:
			return errGone
		}
		select {
		case <-changed:
		case <-timeout:
			left := end - w.clock.now()
			if left <= 0 {
				return fmt.Errorf("nothing after %v", limit)
			}
			timeout = time.After(max(left, time.Second))
		}
	}
}

// awaitEnd is for after QEMU's exit, when the end is sure to come.
func (w *watched) awaitEnd() {
	_ = w.until(bootLimit, func() bool { return w.ended })
}

// console holds the whole lines that the board has printed.
type console struct {
	watched
	text   strings.Builder
	cursor int // where the next Wait starts
	sent   int // marks
	marks  int // how many have arrived; they are left out of text
}

// mark is the line that drain sends.
const mark = "board: mark"

func readConsole(r io.Reader, clock *clock) *console {
	c := &console{watched: watched{clock: clock}}
	echo := os.Getenv("POWERKEYD_BOARD_CONSOLE") != ""
	go func() {
		lines := bufio.NewReader(r)
		for {
			line, err := lines.ReadString('\n')
			line = strings.TrimRight(line, "\r\n")
			if echo {
				fmt.Fprintln(os.Stderr, "|", line)
			}
			c.update(func() {
				c.ended = err != nil
				before, marked := strings.CutSuffix(line, mark)
				if marked {
					c.marks++
				}
				if before != "" {
					c.text.WriteString(before + "\n")
				}
			})
			if err != nil {
				return
			}
		}
	}()
	return c
}

// find waits for text at or after offset from, and returns its line and its end.
func (c *console) find(from int, text string) (line string, end int, err error) {
	err = c.until(Patience, func() bool {
		all := c.text.String()
		i := strings.Index(all[from:], text)
		if i < 0 {
			from = max(from, len(all)-len(text))
			return false
		}
		end = from + i + len(text)
		line, _, _ = strings.Cut(all[strings.LastIndexByte(all[:from+i], '\n')+1:], "\n")
		return true
	})
	return line, end, err
}

func (c *console) all() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.text.String()
}

func (c *console) tail(n int) string {
	lines := strings.Split(strings.TrimSpace(c.all()), "\n")
	return strings.ReplaceAll(strings.Join(lines[max(0, len(lines)-n):], "\n"), "\x1b", "^[")
}

// Wait waits for each text in turn to appear on the console, after whatever the
// last Wait matched. It returns the line of the last text. It also works once
// the board is down.
func (b *Board) Wait(texts ...string) (line string) {
	b.t.Helper()
	for _, text := range texts {
		var err error
		line, b.console.cursor, err = b.console.find(b.console.cursor, text)
		b.check(fmt.Sprintf("wait for %q on the console", text), err)
	}
	return line
}

// WaitAll is Wait for texts that may come in any order, as those of two programs do.
func (b *Board) WaitAll(texts ...string) {
	b.t.Helper()
	from := b.console.cursor
	for _, text := range texts {
		_, end, err := b.console.find(from, text)
		b.check(fmt.Sprintf("wait for %q on the console", text), err)
		b.console.cursor = max(b.console.cursor, end)
	}
}

// Console returns all that this boot has printed so far.
func (b *Board) Console() string { return b.console.all() }

// Unread returns what has been printed since the last Wait or Unread, and makes
// the next Wait start after it. All that the guest printed before the call is in it.
func (b *Board) Unread() string {
	b.t.Helper()
	b.drain()
	all := b.console.all()
	unread := all[b.console.cursor:]
	b.console.cursor = len(all)
	return unread
}

// Never fails the test if this boot has printed any of the texts so far.
func (b *Board) Never(texts ...string) {
	b.t.Helper()
	b.drain()
	for _, text := range texts {
		if strings.Contains(b.Console(), text) {
			b.t.Fatalf("board: the console shows %q, and should not", text)
		}
	}
}

// drain waits until what the guest has printed has arrived, by sending a mark
// after it: the console and the agent's channel do not keep step.
func (b *Board) drain() {
	b.t.Helper()
	c := b.console
	if _, code := b.Try("echo " + mark + " >" + machines[b.spec.Machine].console); code != 0 {
		return
	}
	c.sent++
	if err := c.until(Patience, func() bool { return c.marks >= c.sent }); !errors.Is(err, errGone) {
		b.check("wait for the console to catch up", err)
	}
}
