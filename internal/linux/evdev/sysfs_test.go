package evdev

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestGPIOKeys(t *testing.T) {
	type files = map[string]string
	const fifty, zero = "\x00\x00\x00\x32", "\x00\x00\x00\x00"
	for name, c := range map[string]struct {
		files     files
		ms        time.Duration
		pressOnly bool
	}{
		"no device tree": {},
		"default":        {files: files{"a/gpios": "", "label": "keys"}, ms: 5},
		"set":            {files: files{"a/gpios": "", "a/debounce-interval": fifty}, ms: 50},
		"the shortest":   {files: files{"a/gpios": "", "a/debounce-interval": zero, "b/gpios": "", "b/debounce-interval": fifty}},
		"interrupt only": {files: files{"a/interrupts": "", "a/debounce-interval": fifty}, pressOnly: true},
	} {
		node := t.TempDir()
		for file, content := range c.files {
			path := filepath.Join(node, file)
			if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
				t.Fatal(err)
			}
		}
		if got, pressOnly := gpioKeys(node); got != c.ms*time.Millisecond || pressOnly != c.pressOnly {
			t.Errorf("%s: %v, press only %v", name, got, pressOnly)
		}
	}
}
