package keycode

import (
	"strings"
	"testing"

	"powerkeyd/internal/text"
)

func TestParseKey(t *testing.T) {
	for in, want := range map[string]Key{
		"KEY_POWER": 116, "power": 116, "Power": 116, "116": 116, "0x74": 116, "0116": 116,
		"BTN_0": 0x100, "btn_misc": 0x100, "KEY_1": 2, "key_0": 11, "0x1": 1, "102nd": 86,
		"screenlock": 152, "prog1": 148, "767": 767, "f1": 59,
	} {
		if got, err := ParseKey(in); got != want || err != nil {
			t.Errorf("ParseKey(%q) = %d, %v; want %d", in, got, err, want)
		}
	}
}

func TestParseKeyNamesTheMend(t *testing.T) {
	for in, want := range map[string]string{
		"":                      "empty",
		"KEY_POWR":              `did you mean "power"`,
		"volume-down":           `did you mean "volumedown"`,
		"1":                     `"key_1" for the digit or "esc" for code 1`,
		"0":                     `"key_0"`,
		"00":                    "1 to 767",
		"768":                   "1 to 767",
		"999999999999999999999": "1 to 767",
		"KEY_MAX":               "unknown key",
		"the big red button":    "as evtest shows it",
	} {
		if _, err := ParseKey(in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseKey(%q) = %v; want an error with %q", in, err, want)
		}
	}
}

func TestEveryKeyParsesBack(t *testing.T) {
	for key := Key(1); key < keyCount; key++ {
		if got, err := ParseKey(key.String()); got != key || err != nil {
			t.Errorf("key %d is %q, which parses to %d, %v", key, key, got, err)
		}
	}
}

func TestConstantsMatchTheHeader(t *testing.T) {
	for key, want := range map[Key]string{
		KeyEsc: "esc", KeyEnter: "enter", KeyKPEnter: "kpenter", KeyUp: "up", KeyDown: "down",
		KeyLeft: "left", KeyRight: "right", KeyVolumeDown: "volumedown", KeyVolumeUp: "volumeup",
		KeyPower: "power", BtnLeft: "btn_left", BtnTouch: "btn_touch", 0x100: "btn_0", 2: "key_1",
	} {
		if key.String() != want {
			t.Errorf("key %d is %q, want %q", key, key, want)
		}
	}
}

func FuzzParseKey(f *testing.F) {
	for _, seed := range []string{"KEY_POWER", "116", "0x74", "1", "btn_0", "pow\x1ber", "99999999\x1b", "\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		key, err := ParseKey(s)
		if err != nil {
			if msg := err.Error(); msg != text.Clean(msg) && !strings.Contains(s, "\ufffd") || len(msg) > 1000 {
				t.Fatalf("the error for %q is not fit for a log: %q", s, msg)
			}
			return
		}
		if again, err := ParseKey(key.String()); again != key || err != nil {
			t.Fatalf("%q is key %d, but its name %q parses to %d, %v", s, key, key, again, err)
		}
	})
}
