package idle

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

// noon is a multiple of stampStep.
var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

func stamp(t *testing.T, root, name string, read, written time.Time) {
	t.Helper()
	path := filepath.Join(root, "dev", name)
	if os.MkdirAll(filepath.Dir(path), 0o755) != nil || os.WriteFile(path, nil, 0o600) != nil || os.Chtimes(path, read, written) != nil {
		t.Fatal("cannot make", path)
	}
}

// The board has run for an hour at noon, and is looked at then and ten minutes later.
func TestTerminals(t *testing.T) {
	const first, second, step = time.Hour, time.Hour + 10*time.Minute, stampStep * time.Second
	old, typed := noon.Add(-2*time.Hour), noon.Add(4*time.Minute+3*time.Second)
	for _, c := range []struct {
		what, name    string
		read, written time.Time
		clockSetBy    time.Duration
		want          time.Duration
	}{
		{"input", "pts/0", typed, old, 0, first + 4*time.Minute + step},
		{"on the console", "tty1", typed, old, 0, first + 4*time.Minute + step},
		{"output", "pts/0", old, typed, 0, 0},
		{"before a logout", "ptmx", old, typed, 0, first + 4*time.Minute + step},
		{"a serial port with no login", "ttyAMA0", typed, typed, 0, 0},
		{"the clock is set forward after it", "pts/0", typed, old, 24 * time.Hour, first + 4*time.Minute + step},
		{"or before it", "pts/0", typed.Add(24 * time.Hour), old, 24 * time.Hour, second + step},
		{"or back after it", "pts/0", typed, old, -24 * time.Hour, second + step},
	} {
		all := terminals{root: t.TempDir()}
		stamp(t, all.root, c.name, old, old)
		if got := all.lastUse(first, noon); got.At != 0 {
			t.Errorf("%s: a time from before the boot gives %+v", c.what, got)
		}
		stamp(t, all.root, c.name, c.read, c.written)
		wall := noon.Add(second - first + c.clockSetBy)
		if got := all.lastUse(second, wall); got.At != c.want {
			t.Errorf("%s: got %v, want %v", c.what, got.At, c.want)
		}
		if got := all.lastUse(second+time.Hour, wall.Add(time.Hour)); got.At != 0 {
			t.Errorf("%s: it counts twice, as %+v", c.what, got)
		}
	}
}

func TestInhibitorCountsUntilTheLookAfterItsEnd(t *testing.T) {
	var now time.Duration
	w := New(t.TempDir(), func() time.Duration { return now })
	w.terminals.root = t.TempDir()
	for i, want := range []time.Duration{0, time.Minute, 2 * time.Minute, 3 * time.Minute, 3 * time.Minute} {
		now = time.Duration(i) * time.Minute
		w.inhibitor = func() Use { return Use{Why: map[bool]string{true: "a film"}[i == 1 || i == 2]} }
		if got := w.Look(nil); got.At != want {
			t.Errorf("look %d: got %+v, want %v", i, got, want)
		}
	}
}
