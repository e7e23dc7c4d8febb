package feedback

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"powerkeyd/internal/linux/sysfs"
)

// released returns a file as release 2f79f30 wrote it, but in this boot.
func released(t *testing.T, name string) string {
	data, err := os.ReadFile("testdata/2f79f30/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Replace(string(data), "00000000-0000-4000-8000-000000000000", sysfs.BootID(), 1)
}

func TestReleasedNotesAreUndone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, tree(t, map[string]string{
			"led.json": released(t, "led.json"), ledsDir + "/ACT/brightness": "255", ledsDir + "/ACT/trigger": "[none] timer", ledsDir + "/ACT/delay_on": "500",
		}), "", false)
		r.wantACT("7, timer, 123", false)
		r.wantWarnings()

		_ = os.WriteFile(filepath.Join(r.root, "beeper.json"), []byte(released(t, "beeper.json")), 0o600)
		if node, _, err := r.beeperNote().Read(); node != "/dev/input/event0" {
			t.Errorf("the beeper: %q, %v", node, err)
		}
	})
}
