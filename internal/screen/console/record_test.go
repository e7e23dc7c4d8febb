package console

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"powerkeyd/internal/linux/sysfs"
)

func TestRecordSurvivesTheDisk(t *testing.T) {
	path := filepath.Join(t.TempDir(), "screen")
	want := &record{Terminal: 15, Previous: 2, Device: "/dev/fb1", Start: 1 << 33, pixels: []byte("\n\x00\xff\n")}
	if err := want.save(path); err != nil {
		t.Fatal(err)
	}
	if got, err := loadRecord(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 {
		t.Errorf("others can read the pixels: %v, %v", info, err)
	}
}

// None of these names a terminal, so nothing on the host can be switched.
func TestUselessRecordsAreRemoved(t *testing.T) {
	for content, want := range map[string]string{
		`{"version":1,"boot":"an earlier one","device":"/absent"}` + "\npixels": "",
		`{"version":2}`: "has version 2",
		`{"vers`:        "cannot be read by this version: unexpected end",
	} {
		path := filepath.Join(t.TempDir(), "screen")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := Restore(path); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", content, err, want)
		}
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s: it is still there", content)
		}
	}
}

func TestReleasedRecordOpensWhole(t *testing.T) {
	data, err := os.ReadFile("testdata/2f79f30/screen")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "screen")
	_ = os.WriteFile(path, bytes.Replace(data, []byte("00000000-0000-4000-8000-000000000000"), []byte(sysfs.BootID()), 1), 0o600)
	got, err := loadRecord(path)
	if err != nil || got == nil || got.Terminal != 15 || got.Previous != 2 || got.Device != "/dev/fb1" || got.Start != 4096 || string(got.pixels) != "\n\x00\xff\n" {
		t.Errorf("got %+v, %v", got, err)
	}
}
