package keycode

import (
	"strings"
	"testing"
)

func TestParseSwitch(t *testing.T) {
	for in, want := range map[string]Switch{"lid": 0, "SW_LID": 0, "0": 0, "Dock": 5, "0x10": 16, "SW_RADIO": 3, "pen_inserted": 15} {
		if got, err := ParseSwitch(in); got != want || err != nil {
			t.Errorf("ParseSwitch(%q) = %d, %v; want %d", in, got, err, want)
		}
	}
	for in, want := range map[string]string{
		"": "empty", "SW_LIDD": `did you mean "lid"`, "18": "0 to 17", "99999999999": "0 to 17", "KEY_POWER": "as evtest shows it",
	} {
		if _, err := ParseSwitch(in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseSwitch(%q) = %v; want an error with %q", in, err, want)
		}
	}
}
