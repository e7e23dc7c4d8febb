package evdev

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestDecodeEventOfEitherSize(t *testing.T) {
	tail := []byte{1, 0, 116, 0, 0xff, 0xff, 0xff, 0xff}
	want := Event{At: 0x80000001*time.Second + 258*time.Microsecond, Type: EvKey, Code: 116, Value: -1}
	for _, head := range [][]byte{
		{1, 0, 0, 0x80, 2, 1, 0, 0},
		{1, 0, 0, 0x80, 0, 0, 0, 0, 2, 1, 0, 0, 0, 0, 0, 0},
	} {
		if got := decodeEvent(slices.Concat(head, tail)); got != want {
			t.Errorf("%d bytes: got %+v, want %+v", len(head)+len(tail), got, want)
		}
	}
}

func TestListAndLinks(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	for _, name := range []string{"event10", "event2", "mice", "event3.tmp"} {
		if err := os.WriteFile(at(name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := errors.Join(os.Mkdir(at("by-path"), 0o700),
		os.Symlink("../event2", at("by-path/platform-keys-event")), os.Symlink("event2", at("button"))); err != nil {
		t.Fatal(err)
	}
	if got, err := List(dir); err != nil || !slices.Equal(got, []string{at("event2"), at("event10")}) {
		t.Errorf("List = %q, %v", got, err)
	}
	want := map[string][]string{at("event2"): {at("button"), at("by-path/platform-keys-event")}}
	if got := Links(dir); !reflect.DeepEqual(got, want) {
		t.Errorf("Links = %q, want %q", got, want)
	}
	if _, err := Open(at("event2")); !errors.Is(err, unix.ENOTTY) {
		t.Errorf("opening a plain file: %v, want ENOTTY", err)
	}
}
