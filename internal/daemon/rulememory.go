package daemon

import (
	"os"
	"path/filepath"
	"slices"

	"powerkeyd/internal/core/condition"
	"powerkeyd/internal/queue"
	"powerkeyd/internal/store"
)

// ruleMemory keeps the rules' memory for the next daemon of this boot.
type ruleMemory struct {
	file   store.BootFile[condition.Memory] // empty in a dry run
	writes *queue.Queue[condition.Memory]
}

func newRuleMemory(runDir string, dryRun bool) *ruleMemory {
	m := new(ruleMemory)
	if !dryRun {
		m.file = store.BootFile[condition.Memory](filepath.Join(runDir, "conditions.json"))
	}
	m.writes = queue.New(0, func(batch []condition.Memory, _ int) {
		if m.file != "" {
			_ = m.file.Save(batch[len(batch)-1], nil) // the next daemon is then only more careful
		}
	})
	return m
}

// load takes the files of the settings. Older daemons stored no wiring, so their
// word on a key holds only if none of those has changed since.
func (m *ruleMemory) load(settings []string) condition.Memory {
	memory, _, _ := m.file.Load()
	memory.Ended = slices.DeleteFunc(memory.Ended, func(t condition.EndedTerm) bool {
		return t.Source == condition.Key && t.Wiring == "" && changedSince(string(m.file), settings)
	})
	return memory
}

// changedSince looks at the files' folders too, since one may have been removed.
func changedSince(reference string, files []string) bool {
	then, err := os.Stat(reference)
	newer := func(path string) bool {
		now, err := os.Stat(path)
		return err == nil && now.ModTime().After(then.ModTime())
	}
	return err != nil || slices.ContainsFunc(files, func(file string) bool { return newer(file) || newer(filepath.Dir(file)) })
}
