package perform

import (
	"os"
	"slices"
	"strings"
	"testing"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/linux/rfkill"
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

func TestReleasedNotesOpenWhole(t *testing.T) {
	r := newRig(t)
	r.radios = []rfkill.Radio{
		{Index: 0, Type: "wlan", Name: "phy0", Soft: true}, {Index: 1, Type: "bluetooth", Name: "hci0", Soft: true}, {Index: 2, Type: "wwan", Soft: true},
	}
	r.write("run/powerkeyd/airplane.json", released(t, "airplane.json"))
	r.restart(false)
	r.try(action.Airplane, "airplane mode off (wlan phy0, bluetooth hci0)")

	// Only read: acting on it would reach the host's display.
	r.write("run/powerkeyd/screen-off.json", released(t, "screen-off.json"))
	if dark, _, err := r.note(screenNote).Read(); !slices.Equal(dark, []string{"/sys/class/backlight/10-0045/bl_power", "/dev/fb0"}) {
		t.Errorf("dark: %q, %v", dark, err)
	}
}
