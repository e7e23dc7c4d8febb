package shutdown

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"powerkeyd/internal/linux/rfkill"
)

// The files in testdata/released were written by the first release, against the fake.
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
	opensWhole[history](t, historyFile)
	opensWhole[marker](t, safeModeFile, quiescentFile)
	opensWhole[radioList](t, radiosFile)
	opensWhole[record](t, "record-hooks.json", "record-flush.json", "record-hand-over.json", "record-external.json")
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
