package shutdown

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/linux/rfkill"
)

// The files in testdata/released were written against the fake: by the first release,
// or by the one that their name begins with.
func released(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/released/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// opensWhole checks that saving what was loaded gives the same bytes.
func opensWhole[T any](t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		content, err := fileIn[T]("testdata/released", name).Load()
		again := fileIn[T](t.TempDir(), name)
		if err := errors.Join(err, again.Save(content)); err != nil {
			t.Fatal(err)
		}
		if got, _ := os.ReadFile(string(again)); string(got) != released(t, name) {
			t.Errorf("%s came back as %s", name, got)
		}
	}
}

func TestReleasedFilesOpenWhole(t *testing.T) {
	opensWhole[history](t, historyFile, "a8293ed-history.json")
	opensWhole[marker](t, safeModeFile, quiescentFile)
	opensWhole[radioList](t, radiosFile)
	opensWhole[record](t, "record-hooks.json", "record-flush.json", "record-hand-over.json", "record-external.json")
	opensWhole[record](t, "a8293ed-record-services.json", "a8293ed-record-hand-over.json")
}

func TestTheReleasesStateIsActedOn(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		for _, name := range []string{historyFile, safeModeFile, quiescentFile, radiosFile} {
			f.write(filepath.Join(f.opts.StateDir, name), released(t, name), 0o640)
		}
		f.radios = []rfkill.Radio{{Type: "wlan", Device: "sdio", Soft: true}}
		s := f.restart("second")
		s.Recover()
		f.happened("block 0 false")
		if flag, _ := os.ReadFile(filepath.Join(f.opts.RunDir, safeModeFlag)); string(flag) != released(t, safeModeFlag) {
			t.Errorf("the safe-mode flag holds %q", flag)
		}
		f.mustRun(s, restart)
		f.happened(`logind reboot with the argument "quiescent"`)
		if h, err := s.History(); len(h) != 4 || h[1].Origin.UID != 1000 || h[2].Error != "called off" {
			t.Errorf("history: %+v, %v", h, err)
		}
	})
}

func TestAReleasedRecordIsObeyedOnlyIfBothClocksSayItIsNew(t *testing.T) {
	for _, c := range []struct {
		uptime, wall time.Duration
		obeyed       bool
	}{
		{time.Minute, time.Minute, true},
		{72 * time.Hour, 72 * time.Hour, false},
		{72 * time.Hour, time.Minute, false},
		{time.Minute, 72 * time.Hour, false},
	} {
		inBubble(t, func(t *testing.T, f *fake) {
			f.everything()
			f.write(filepath.Join(f.opts.RunDir, recordFile), released(t, "record-flush.json"), 0o640)
			f.write(filepath.Join(f.opts.StateDir, safeModeFile), released(t, safeModeFile), 0o640)
			time.Sleep(c.wall)
			f.booted = time.Now().Add(-c.uptime)
			_, resume := f.sequencer().Recover()
			if (resume != nil) != c.obeyed || c.obeyed && resume() != nil {
				t.Fatalf("%+v: not so", c)
			}
			if f.count(`logind reboot with the argument "quiescent"`)+f.count("run start-modem") != 1 || exists(f.opts.StateDir, safeModeFile) != c.obeyed {
				t.Errorf("%+v: neither finished nor undone: %q", c, f.events)
			}
		})
	}
}

func TestTheSecondReleasesShutdownIsFinishedAndItsHistoryKept(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake) {
		old := released(t, "a8293ed-history.json")
		f.boot, f.isOver = "third", true
		f.write(filepath.Join(f.opts.StateDir, historyFile), old, 0o640)
		f.write(filepath.Join(f.opts.RunDir, recordFile), strings.Replace(released(t, "a8293ed-record-services.json"), "first", f.boot, 1), 0o640)
		if _, resume := f.sequencer().Recover(); resume == nil || resume() != nil {
			t.Fatal("it was not resumed")
		}
		if !slices.ContainsFunc(f.events, func(e string) bool { return strings.HasSuffix(e, " reboot") }) {
			t.Errorf("rebootIfOver was lost: %q", f.events)
		}
		now, _ := os.ReadFile(filepath.Join(f.opts.StateDir, historyFile))
		if !strings.HasPrefix(string(now), strings.TrimSuffix(old, "]}\n")+`,{"time"`) {
			t.Errorf("the history became %s", now)
		}
	})
}
