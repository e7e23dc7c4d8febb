// Package load finds and reads the files of a configuration.
package load

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"powerkeyd/internal/config"
	"powerkeyd/internal/text"
)

const maxDropIns = 100

// Source says which files make up a configuration.
type Source struct {
	Path         string // the main file
	MayBeMissing bool
	// DropIn names a file in conf.d, there or not, that is taken to hold DropInText.
	DropIn     string
	DropInText []byte
}

// Load reads the main file, its conf.d and the preset that they name. If the
// main file must be there and is not, the error is fs.ErrNotExist.
func (s Source) Load() (*config.Config, error) {
	files, err := s.files()
	if err != nil {
		return nil, err
	}
	c, err := config.Read(files...)
	if err != nil {
		return nil, err
	}
	for _, f := range files {
		c.Files = append(c.Files, f.Name)
	}
	return c, nil
}

func (s Source) files() (files []config.File, err error) {
	if data, err := readFile(s.Path, pipeWait); err == nil {
		files = append(files, config.File{Name: s.Path, Data: data, Main: true})
	} else if !s.MayBeMissing || !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", text.Clean(s.Path), err)
	}
	dropIns, err := s.dropIns()
	return append(files, dropIns...), err
}

// File is Source.Load for a main file that must be there.
func File(path string) (*config.Config, error) { return Source{Path: path}.Load() }

// OrDefault loads from path, or with no path from the default one, where the
// file may be missing. It also returns the first file's path, or "" if there is none.
func OrDefault(path string) (c *config.Config, file string, err error) {
	s := Source{Path: cmp.Or(path, config.DefaultPath), MayBeMissing: path == ""}
	if c, err = s.Load(); err != nil {
		return nil, s.Path, err
	}
	return c, cmp.Or(c.Files...), nil
}

// DropInDir returns the conf.d that goes with the main file at path, or "". A
// conf.d beside just any file, as in /etc, may be another program's.
func DropInDir(path string) string {
	abs, _ := filepath.Abs(path) // without a working directory, there is no file either
	dir := filepath.Dir(abs)
	if filepath.Base(dir) == "powerkeyd" || filepath.Base(abs) == filepath.Base(config.DefaultPath) && dir != "/etc" {
		return filepath.Join(filepath.Dir(path), "conf.d")
	}
	return ""
}

// dropIns reads conf.d, in name order.
func (s Source) dropIns() (files []config.File, err error) {
	dir := DropInDir(s.Path)
	if dir == "" && s.DropIn != "" {
		return nil, fmt.Errorf("%s: has no conf.d; call it powerkeyd.toml, or keep it in a folder named powerkeyd", text.Clean(s.Path))
	} else if dir == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%s: %w", text.Clean(dir), explain(dir, err))
	}
	names := []string{s.DropIn}
	for _, e := range entries {
		names = append(names, e.Name())
	}
	// Editors keep locks and copies under hidden names.
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasSuffix(name, ".toml") || name[0] == '.' })
	slices.Sort(names)
	if names = slices.Compact(names); len(names) > maxDropIns {
		return nil, fmt.Errorf("%s: has %d files; keep at most %d", text.Clean(dir), len(names), maxDropIns)
	}
	for _, name := range names {
		f := config.File{Name: filepath.Join(dir, name), Data: s.DropInText}
		if name != s.DropIn {
			if f.Data, err = readFile(f.Name, pipeWait); err != nil {
				// Not wrapped: fs.ErrNotExist speaks of the main file.
				return nil, fmt.Errorf("%s: %s", text.Clean(f.Name), err.Error())
			}
		}
		files = append(files, f)
	}
	return files, nil
}
