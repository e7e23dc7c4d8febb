package sysfs

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// An empty pipe answers as a gauge that is still starting does.
func TestEAGAINIsAnErrorAndNoWait(t *testing.T) {
	path := filepath.Join(t.TempDir(), "capacity")
	if err := unix.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	driver, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer driver.Close()
	if value, err := Read(path); !errors.Is(err, unix.EAGAIN) || Peek(path) != "" {
		t.Errorf("got %q, %v", value, err)
	}
	if err := errors.Join(os.Remove(path), os.WriteFile(path, []byte("42\n"), 0o600)); err != nil {
		t.Fatal(err)
	}
	if value := Peek(path); value != "42" {
		t.Errorf("got %q", value)
	}
}
