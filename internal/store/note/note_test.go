package note

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"powerkeyd/internal/linux/sysfs"
)

func TestOnlyThisBootsNoteCounts(t *testing.T) {
	f := File[string](filepath.Join(t.TempDir(), "run", "n.json"))
	f.Write("lamp")
	if undo, found, err := f.Read(); undo != "lamp" || !found || err != nil {
		t.Errorf("this boot's: %q, %v, %v", undo, found, err)
	}
	for content, complaint := range map[string]bool{
		`{"version":1,"boot":"earlier","undo":"lamp"}`: false,
		`{"version":2,"undo":"lamp"}`:                  true,
		`{"vers`:                                       true,
		``:                                             false,
	} {
		if err := os.WriteFile(string(f), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, found, err := f.Read(); found || (err != nil) != complaint {
			t.Errorf("%s: found %v, error %v", content, found, err)
		}
	}
}

func TestAReleasedNoteOpensAndIsWrittenAlike(t *testing.T) {
	data, err := os.ReadFile("testdata/released.json")
	released := strings.Replace(string(data), "7c9e6679-7425-40de-944b-e07fc1f90ae7", sysfs.BootID(), 1)
	f := File[[]string](filepath.Join(t.TempDir(), "airplane.json"))
	if err := errors.Join(err, os.WriteFile(string(f), []byte(released), 0o600)); err != nil {
		t.Fatal(err)
	}
	var radios []string
	if err := f.Undo(func(undo []string) error { radios = undo; return nil }); err != nil || !slices.Equal(radios, []string{"phy0", "hci0"}) {
		t.Fatalf("got %q, %v", radios, err)
	}
	if _, found, _ := f.Read(); found {
		t.Error("the note is still there")
	}
	f.Write(radios)
	if written, _ := os.ReadFile(string(f)); string(written) != released {
		t.Errorf("wrote %s, want %s", written, released)
	}
}
