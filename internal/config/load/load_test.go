package load

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"powerkeyd/internal/config"
)

const mainFile = "powerkeyd.toml"

// inFolder makes a new folder the working directory, and fills it from pairs of name and text.
func inFolder(t *testing.T, files ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for file := range slices.Chunk(files, 2) {
		if err := errors.Join(os.MkdirAll(filepath.Dir(file[0]), 0o700), os.WriteFile(file[0], []byte(file[1]), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
}

func mustLoad(t *testing.T, s Source) *config.Config {
	t.Helper()
	c, err := s.Load()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestLoad(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	if err := errors.Join(
		os.WriteFile(at("full"), []byte(strings.Repeat("#", maxFileSize)), 0o600),
		os.WriteFile(at("over"), []byte(strings.Repeat("#", maxFileSize+1)), 0o600),
		os.Symlink("gone", at("link")),
		syscall.Mkfifo(at("fifo"), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{at("full"), os.DevNull} {
		if _, err := File(path); err != nil {
			t.Error(err)
		}
	}
	for path, want := range map[string]string{
		at("missing"): "no such file",
		at("over"):    "is larger than 1 MiB",
		"/dev/zero":   "is larger than 1 MiB",
		dir:           "is a directory",
		at("link"):    `is a link to "gone"`,
		at("fifo"):    "is a pipe with nothing in it",
	} {
		_, err := File(path)
		if err == nil || !strings.HasPrefix(err.Error(), path+": "+want) || errors.Is(err, fs.ErrNotExist) != (path == at("missing")) {
			t.Errorf("%s: got %v, want %s", path, err, want)
		}
	}

	silent, err := os.OpenFile(at("fifo"), os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	if _, err := (&budget{maxTotalSize, time.Now().Add(time.Millisecond)}).readFile(at("fifo")); err == nil || !strings.Contains(err.Error(), "did not come to an end") {
		t.Errorf("a pipe with a silent writer: %v", err)
	}
}

func TestWhichFilesAreRead(t *testing.T) {
	inFolder(t, mainFile, "", "other.toml", "", "conf.d/20.toml", "debounce = '2ms'", "conf.d/10.toml", "debounce = '1ms'",
		"conf.d/.#10.toml", "?", "conf.d/30.toml.dpkg-old", "?", "powerkeyd/conf.d/a.toml", "debounce = '4ms'")
	text := []byte("debounce = '3ms'")
	for _, tt := range []struct {
		source Source
		want   string
	}{
		{Source{Path: mainFile}, "2ms [powerkeyd.toml conf.d/10.toml conf.d/20.toml]"},
		{Source{Path: "other.toml"}, "20ms [other.toml]"},
		{Source{Path: "powerkeyd/any", MayBeMissing: true}, "4ms [powerkeyd/conf.d/a.toml]"},
		{Source{Path: "new/" + mainFile, MayBeMissing: true, DropIn: "a.toml", DropInText: text}, "3ms [new/conf.d/a.toml]"},
		{Source{Path: mainFile, DropIn: "20.toml", DropInText: text}, "3ms [powerkeyd.toml conf.d/10.toml conf.d/20.toml]"},
		{Source{Path: mainFile, DropIn: "15.toml", DropInText: text}, "2ms [powerkeyd.toml conf.d/10.toml conf.d/15.toml conf.d/20.toml]"},
	} {
		if c := mustLoad(t, tt.source); fmt.Sprint(c.Debounce, c.Files) != tt.want {
			t.Errorf("%+v: got %v %v, want %s", tt.source, c.Debounce, c.Files, tt.want)
		}
	}
	if dir := DropInDir("/etc/powerkeyd.toml"); dir != "" {
		t.Errorf("%s belongs to others", dir)
	}
	if _, err := File("powerkeyd/any"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing main file: %v", err)
	}
	if err := os.Symlink("gone", "conf.d/40.toml"); err != nil {
		t.Fatal(err)
	}
	if _, err := File(mainFile); err == nil || errors.Is(err, fs.ErrNotExist) || !strings.HasPrefix(err.Error(), "conf.d/40.toml: is a link") {
		t.Errorf("a broken link: %v", err)
	}
}
