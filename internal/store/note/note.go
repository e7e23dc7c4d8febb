// Package note tells the next daemon what to undo if this one is killed. The
// kernel does not relight a screen, restore an LED or silence a beeper when their
// user dies.
package note

import (
	"errors"
	"fmt"
	"os"

	"powerkeyd/internal/store"
)

// File is the path of a note, which exists while something is borrowed or off.
type File[T any] string

type content[T any] struct {
	Undo T `json:"undo"`
}

// Write may fail: an action is worth more than the means to clean up after a crash.
func (f File[T]) Write(undo T) { _ = store.BootFile[content[T]](f).Save(content[T]{undo}, nil) }

// Read returns this boot's note, if there is one. One that is damaged is removed.
func (f File[T]) Read() (undo T, found bool, err error) {
	c, _, err := store.BootFile[content[T]](f).Load()
	if errors.Is(err, store.ErrUnreadable) {
		f.Remove()
		return undo, false, fmt.Errorf("%s is damaged or of another version, so what it describes stays as it is", f)
	}
	return c.Undo, err == nil, nil
}

// Undo acts on the note, if there is one, and removes it.
func (f File[T]) Undo(act func(undo T) error) error {
	undo, found, err := f.Read()
	if !found {
		return err
	}
	defer f.Remove()
	return act(undo)
}

// Remove removes the note, if there is one.
func (f File[T]) Remove() { _ = os.Remove(string(f)) }
