package daemon

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"powerkeyd/internal/core/condition"
)

func TestMemoryWithoutWiringLapsesWithTheSettings(t *testing.T) {
	m, settings := newRuleMemory(t.TempDir(), false), filepath.Join(t.TempDir(), "powerkeyd.toml")
	key := condition.Term{Source: condition.Key, Code: 202}
	err := m.file.Save(condition.Memory{Ended: []condition.EndedTerm{
		{Term: key}, {Term: key, Wiring: "GPIO3"}, {Term: condition.Term{Source: condition.Mains}},
	}}, nil)
	if err != nil || os.WriteFile(settings, nil, 0o600) != nil {
		t.Fatal("cannot write the files:", err)
	}
	for age, want := range map[time.Duration]int{time.Hour: 3, -time.Hour: 2} {
		for _, path := range []string{settings, filepath.Dir(settings)} {
			if err := os.Chtimes(path, time.Time{}, time.Now().Add(-age)); err != nil {
				t.Fatal(err)
			}
		}
		if got := m.load([]string{settings}).Ended; len(got) != want {
			t.Errorf("with settings %v older than the memory: %+v", age, got)
		}
	}
}
