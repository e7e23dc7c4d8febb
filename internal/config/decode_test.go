package config

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"
)

const sample = `# réglages
longPressOnPowerBehavior = 3
longPressTimeout = "750ms"
[menu]
confirm = false
items = [
  "reboot", # "the usual"
  { label = "Arrêt", action = "poweroff" },
]
[[bind]]
keys = ["volumeup"]
presses = 2
action = "safe-mode"
`

func inUTF16(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }
	want := mustParse(t, sample)
	for name, src := range map[string]string{
		"byte-order mark":    "\ufeff" + sample,
		"CRLF":               with("\n", "\r\n"),
		"CR":                 with("\n", "\r"),
		"no last line end":   strings.TrimSpace(sample),
		"Notepad's Unicode":  inUTF16(binary.LittleEndian, "\ufeff"+with("\n", "\r\n")),
		"UTF-16BE":           inUTF16(binary.BigEndian, "\ufeff"+sample),
		"UTF-16LE, no mark":  inUTF16(binary.LittleEndian, sample),
		"UTF-16BE, no mark":  inUTF16(binary.BigEndian, sample),
		"Latin-1 comment":    with("é", "\xe9", `"the usual"`, "\x93the usual\x94"),
		"no-break spaces":    with(" ", "\u00a0", "\n", "\u00a0\n"),
		"case of keys":       with("longPressTimeout", "LONGPRESSTIMEOUT", "[menu]", "[Menu]", "bind", "Bind", "label", "Label"),
		"case of values":     with("reboot", "Reboot", "volumeup", "KEY_VOLUMEUP", "false", "False", "750ms", "750MS"),
		"quoted numbers":     with("3", `"3"`, "2", `"2"`, "false", `"false"`),
		"behavior by name":   with("3", `"PowerOff"`),
		"space before unit":  with("750ms", "750 ms"),
		"single quotes":      with(`"`, `'`),
		"one key, no list":   with(`["volumeup"]`, `115`),
		"dotted, not headed": with("[menu]", "", "confirm", "menu.confirm", "items", "menu.items"),
	} {
		if got, err := Parse("f", []byte(src)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

const maxSize = 1 << 20

// numbered fills the largest allowed file with format, counting up from 1000.
func numbered(format string) string {
	var b strings.Builder
	for i := 1000; b.Len() < maxSize-200; i++ {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func hugeFiles() []struct{ name, src, want string } {
	many := func(s string) string { return strings.Repeat(s, (maxSize-100)/len(s)) }
	return []struct{ name, src, want string }{
		{"lists", "a = " + many("["), "nested too deeply"},
		{"tables", "a = " + many("{a="), "nested too deeply"},
		{"dots", many("a.") + "a = 1", "is not a setting"},
		{"header", many("["), "is not a table header"},
		{"long key", many("a") + " = 1", "is not a setting"},
		{"long value", `debounce = "` + many("9") + `"`, "is not a duration"},
		{"long list", "assistCommand = [" + many(`"a",`) + "]", "more than 20000 values"},
		{"spaces", "a = [" + many(" ") + "1 1]", "is unknown"},
		{"wrong keys", "[[bind]]\nkeys = [" + strings.Repeat(`"nosuchkey",`, 15000) + "]", "has more problems"},
		{"unknown keys", numbered("k%d = 1\n")[:10*9000], "has more problems"},
		{"prose", many("no such thing\n"), "is not a setting"},
		{"bindings", numbered("[[bind]]\nkeys = \"power\"\nhold = \"%dms\"\n" + mute), "more than 20000 values"},
	}
}

func TestHugeFiles(t *testing.T) {
	for _, tt := range hugeFiles() {
		_, err := Parse("f", []byte(tt.src))
		if err == nil || !strings.Contains(err.Error(), tt.want) || len(err.Error()) > 20000 {
			t.Errorf("%s: got %.400v, want %s", tt.name, err, tt.want)
		}
	}
}

func BenchmarkHugeFiles(b *testing.B) {
	for _, tt := range hugeFiles() {
		b.Run(tt.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, _ = Parse("f", []byte(tt.src))
			}
		})
	}
}
