// Package sysfs reads and writes the kernel's one-line files.
package sysfs

import (
	"errors"
	"io"
	"os"
	"strings"
)

// Read returns a file's value.
func Read(path string) (string, error) {
	value, err := os.ReadFile(path)
	return strings.TrimSpace(string(value)), err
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
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	data, _ := io.ReadAll(io.LimitReader(f, 4096))
	return strings.TrimSpace(string(data))
}
