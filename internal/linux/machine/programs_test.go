package machine

import (
	"context"
	"slices"
	"testing"
	"time"
)

func TestEndProgramKillsOnlyWhatItNamesAndWhatStays(t *testing.T) {
	withDirect(t, func(t *testing.T, f *fake) {
		f.running = []process{{pid: 2, name: "polite"}, {pid: 3, name: "emulationstatio"}, {pid: 4, name: "bystander"}}
		f.fail = []string{"SIGTERM emulationstatio"}
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		for _, name := range []string{"polite", "absent", "emulationstation"} {
			if err := endProgram(ctx, f, name); (err != nil) != (name == "emulationstation") {
				t.Errorf("%s: %v", name, err)
			}
		}
		f.happened("SIGTERM polite @0s", "SIGKILL emulationstatio @20s", "no SIGKILL polite", "no SIGTERM bystander", "no SIGKILL bystander")
	})
}

func TestDirectNamesWhatItAskedInVain(t *testing.T) {
	withDirect(t, func(t *testing.T, f *fake) {
		f.Direct.Critical = []string{"logger"}
		f.running = []process{{pid: 2, name: "polite"}, {pid: 3, name: "game"}, {pid: 4, name: "logger"}, {pid: 5, name: "runsv", supervisor: true}}
		f.fail = []string{"SIGTERM game", "SIGTERM logger"}
		var killed []string
		f.Killed = func(names []string) { killed = names; _ = f.do("told") }
		f.powerOff()
		f.happened("SIGKILL logger", "told", "sync", "read-only /")
		if !slices.Equal(killed, []string{"game", "logger"}) {
			t.Errorf("named %q", killed)
		}
	})
}
