package load

import (
	"errors"
	"io/fs"
	"reflect"
	"slices"

	"powerkeyd/internal/config"
	"powerkeyd/internal/store"
)

// Snapshot is the content of a configuration's files.
type Snapshot struct {
	Files []config.File `json:"files"`
}

// LastGood is the path at which the files last in force are kept. They are kept
// as written, so that a later release reads them as it reads any file.
type LastGood string

// Keep stores the files that have given c, and writes nothing if it has them already.
func (l LastGood) Keep(c *config.Config, files Snapshot) error {
	stored := store.File[Snapshot](l)
	if c.Equal(config.Default()) {
		return stored.Remove() // whatever is good in the files is worth more than the defaults
	}
	if old, err := stored.Load(); err == nil && reflect.DeepEqual(old, files) {
		return nil
	}
	return stored.Save(files)
}

// namesPreset also counts a file that a later one overrules.
func (s Snapshot) namesPreset(name string) bool {
	return slices.ContainsFunc(s.Files, func(f config.File) bool {
		c, err := config.Parse(f.Name, []byte(config.PresetLine(f.Data)))
		return err == nil && c.Preset == name
	})
}

// Fallback is what stands in for files that cannot be used as they are.
type Fallback struct {
	Config     *config.Config
	IsLastGood bool  // otherwise Config has the files that are good, if any
	Unusable   error // why the last good settings are not, though they are there
}

// Fallback gives the last good settings, and failing those the files that are good.
func (s Source) Fallback(lastGood LastGood) Fallback {
	good := s.goodFiles()
	var last *config.Config
	kept, err := store.File[Snapshot](lastGood).Load()
	if err == nil {
		last, err = kept.Read()
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Fallback{Config: good}
	case err != nil:
		return Fallback{Config: good, Unusable: err}
	case good.Preset != "" && good.Preset != last.Preset && !kept.namesPreset(good.Preset):
		return Fallback{Config: good} // a case has been fitted since, whose lines mean other things
	}
	return Fallback{Config: last, IsLastGood: true}
}

// goodFiles leaves out the files that have problems, all but their choice of a preset.
func (s Source) goodFiles() *config.Config {
	snapshot, _ := s.Snapshot() // it has the files that can be read
	for {
		c, err := snapshot.Read()
		if err == nil {
			mainsByKey := slices.ContainsFunc(c.Supplies, func(s config.Supply) bool { return s.MainsLost != 0 })
			for i, rule := range c.When {
				// A file that is left out may have turned a line's polarity round.
				wired := rule.Key != 0 || rule.Switch != nil || rule.Mains != nil && mainsByKey
				if wired && !rule.AlwaysCounts() {
					c.When[i].AtStart = 0
				}
			}
			return c
		}
		blamed, _ := errors.AsType[*config.Error](err)
		snapshot.Files = withoutBad(snapshot.Files, blamed.Files)
	}
}

// withoutBad always takes something away.
func withoutBad(files []config.File, bad []string) (good []config.File) {
	if !slices.ContainsFunc(files, func(f config.File) bool { return slices.Contains(bad, f.Name) }) {
		bad = []string{files[len(files)-1].Name} // the preset is blamed, which by itself is good
	}
	for _, f := range files {
		if !slices.Contains(bad, f.Name) {
			good = append(good, f)
		} else if line := config.PresetLine(f.Data); line != "" && line != string(f.Data) {
			f.Data = []byte(line)
			good = append(good, f)
		}
	}
	return good
}
