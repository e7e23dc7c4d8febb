// Package sysfs reads and writes the kernel's one-line files.
package sysfs

import (
	"errors"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// Read returns a file's value.
func Read(path string) (string, error) {
	return read(path, 1<<20)
}

// read goes around os.File, which takes a driver's EAGAIN for a reason to wait in
// the poller, for a wake-up that sysfs never sends.
func read(path string, limit int) (string, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", &os.PathError{Op: "open", Path: path, Err: err}
	}
	defer unix.Close(fd)
	var value []byte
	var part [512]byte
	for len(value) < limit {
		n, err := unix.Read(fd, part[:])
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil {
			return "", &os.PathError{Op: "read", Path: path, Err: err}
		}
		if n == 0 {
			break
		}
		value = append(value, part[:n]...)
	}
	return strings.TrimSpace(string(value)), nil
}

// Write sets a file's value. It never creates the file.
func Write(path, value string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteString(value)
	return errors.Join(err, f.Close())
}

// BootID tells this boot from all others. It is empty without /proc.
func BootID() string {
	id, _ := Read("/proc/sys/kernel/random/boot_id")
	return id
}

// Peek returns the first page of a file without the space around it, or "".
func Peek(path string) string {
	value, _ := read(path, 4096)
	return value
}
