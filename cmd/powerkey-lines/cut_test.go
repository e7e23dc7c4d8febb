package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/cut"
	"powerkeyd/internal/linux/gpio"
	"powerkeyd/internal/linux/i2c"
)

func TestOrderAndLimitsOfTheCut(t *testing.T) {
	plan := cut.Plan{Command: []string{"tell"}, I2C: &cut.I2CWrite{Bus: 1}, Timeout: 5 * time.Second, Lines: []cut.Line{
		{Name: "hold", Role: cut.Running, High: true},
		{Name: "old", Role: cut.Kept},
		{Name: "long", Role: cut.Signal, Pulse: 3 * time.Second},
		{Name: "short", Role: cut.Signal, High: true, Pulse: 25 * time.Millisecond},
	}}
	for hangs, want := range map[string]string{
		"":     "tell 0s, sync 0s, i2c 0s, long true 0s, short false 0s, short true 25ms, long false 3s, hold false 3s",
		"tell": "tell 0s, sync 4s, i2c 4s, long true 4s, short false 4s, short true 4.025s, long false 7s, hold false 7s",
		"sync": "tell 0s, sync 0s, i2c 4.5s, long true 4.5s, short false 4.5s, short true 4.525s, long false 7.5s, hold false 7.5s",
		"i2c":  "tell 0s, sync 0s, i2c 0s, long true 5s, short false 5s, short true 5.025s, long false 8s, hold false 8s",
	} {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			var events []string
			start := time.Now()
			do := func(what string) error {
				mu.Lock()
				events = append(events, fmt.Sprint(what, " ", time.Since(start)))
				mu.Unlock()
				if what == hangs {
					<-t.Context().Done()
					return t.Context().Err()
				}
				return nil
			}
			err := hardware{
				run:  func(_ context.Context, argv []string) error { return do(argv[0]) },
				sync: func() { _ = do("sync") },
				open: func(i2c.Address) (device, error) { return fakeChip{sent: func([]byte) error { return do("i2c") }}, nil },
				set:  func(l cut.Line, high bool) error { return do(fmt.Sprint(l.Name, " ", high)) },
			}.cut(plan)
			if got := strings.Join(events, ", "); got != want || (err == nil) != (hangs == "") {
				t.Errorf("with %q hanging: %v\n got %s\nwant %s", hangs, err, got, want)
			}
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A pipe stands in for a line: its reader sees when the last copy closes.
func TestHolderKeepsWhatItIsGiven(t *testing.T) {
	dir := t.TempDir()
	listener, err := net.ListenUnix("unixpacket", &net.UnixAddr{Name: filepath.Join(dir, cut.Socket)})
	must(t, err)
	defer listener.Close()
	h := holder{makeCut: func(p cut.Plan) error { return errors.New("cut " + p.Lines[0].Name) }}
	connect := func() cut.Conn {
		c, err := cut.Dial(dir)
		must(t, err)
		theirs, err := listener.AcceptUnix()
		must(t, err)
		go h.serve(cut.Conn{UnixConn: theirs})
		t.Cleanup(func() { c.Close() })
		return c
	}
	var pipe [2]int
	must(t, unix.Pipe2(pipe[:], unix.O_NONBLOCK|unix.O_CLOEXEC))
	defer unix.Close(pipe[0])
	held := func() bool { _, err := unix.Read(pipe[0], make([]byte, 1)); return errors.Is(err, unix.EAGAIN) }

	first := connect()
	_, err = first.Ask(cut.Set, cut.Plan{Command: []string{"tell"}, Lines: []cut.Line{{Name: "hold", Request: gpio.Request(pipe[1])}}}, time.Minute)
	must(t, errors.Join(err, unix.Close(pipe[1]), first.Close()))
	for _, junk := range []string{"junk", `{"version":2,"op":"set"}`, `{"version":1,"op":"set","plan":{"lines":[{}]}}`} {
		c := connect()
		fmt.Fprint(c, junk)
		must(t, c.SetDeadline(time.Now().Add(time.Minute)))
		if _, err := c.Receive(); err == nil || errors.Is(err, os.ErrDeadlineExceeded) || !held() {
			t.Fatalf("%s: %v, held: %v", junk, err, held())
		}
	}

	second := connect()
	plan, err := second.Ask(cut.Get, cut.Plan{}, time.Minute)
	must(t, errors.Join(err, plan.Lines[0].Request.Close()))
	if _, err := second.Ask(cut.Do, cut.Plan{}, time.Minute); fmt.Sprint(err) != "cut hold" || !slices.Equal(plan.Command, []string{"tell"}) || !held() {
		t.Errorf("%v, plan %+v, held: %v", err, plan, held())
	}
	if _, err = second.Ask(cut.Set, cut.Plan{}, time.Minute); err != nil || held() {
		t.Errorf("%v, or a replaced plan's descriptor stays open", err)
	}
}
