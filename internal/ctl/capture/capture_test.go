package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
	"powerkeyd/internal/text"
)

var fixtures = map[string]time.Duration{"hold.evemu": 0, "hold.evtest": 1790000000 * time.Second}

func fixture(t testing.TB, name string) string {
	t.Helper()
	b, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(b)
}

func readAll(src string) (records []Record, warnings []string, err error) {
	r := NewReader("f", strings.NewReader(src))
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return records, r.Warnings(), nil
		} else if err != nil {
			return records, r.Warnings(), err
		}
		records = append(records, record)
	}
}

// timeline writes each event as "microseconds:type/code=value".
func timeline(records []Record, start time.Duration) string {
	var words []string
	for _, r := range records {
		ev := r.Event
		words = append(words, fmt.Sprintf("%d:%d/%d=%d", (ev.At-start).Microseconds(), ev.Type, ev.Code, ev.Value))
	}
	return strings.Join(words, " ")
}

func replacing(from, to string) func(string) string {
	return func(s string) string { return strings.ReplaceAll(s, from, to) }
}

func inUTF16(order binary.AppendByteOrder, mark string) func(string) string {
	return func(s string) string {
		var b []byte
		for _, unit := range utf16.Encode([]rune(mark + strings.ReplaceAll(s, "\n", "\r\n"))) {
			b = order.AppendUint16(b, unit)
		}
		return string(b)
	}
}

func without(word string) func(string) string {
	return func(s string) string {
		return strings.Join(slices.DeleteFunc(strings.Split(s, "\n"), func(l string) bool { return strings.Contains(l, word) }), "\n")
	}
}

var pastes = map[string]func(string) string{
	"clean":            func(s string) string { return s },
	"no last line end": strings.TrimSpace,
	"CRLF":             replacing("\n", "\r\n"),
	"CR":               replacing("\n", "\r"),
	"blank lines":      replacing("\n", " \n\n"),
	"indented":         replacing("\n", "\n\t  "),
	"quoted":           replacing("\n", "\n> > "),
	"coloured":         replacing("KEY", "\x1b[01;31m\x1b[KKEY\x1b[m\x1b[K"),
	"inline code":      replacing("\n", "`\n`"),
	"no-break spaces":  replacing(" ", "\u00a0"),
	"log prefix":       replacing("\nE", "\n[ 12.5] E"),
	"byte-order mark":  func(s string) string { return "\ufeff" + s },
	"UTF-16LE":         inUTF16(binary.LittleEndian, "\ufeff"),
	"UTF-16BE, bare":   inUTF16(binary.BigEndian, ""),
	"no SYN_REPORT":    without("SYN_REPORT"),
	"long line":        func(s string) string { return strings.Repeat("x", 3*maxLine) + "\n" + s },
	"in a message": func(s string) string {
		return "NOTE: 2 presses\n```console\n$ apt install evtst\nE: Unable to locate package\n$ sudo evtest\n" + s + "^C\npi@pi:~ $ \n```\nI: thanks"
	},
}

func TestPastes(t *testing.T) {
	const want = "1:4/4=458854 1:1/116=1 1:0/0=0 250001:1/116=2 250001:0/0=0 700000:4/4=16 700000:1/116=0 700000:0/0=0"
	wantInfo := &evdev.Info{Name: "pwr_button", Bus: 0x19, Vendor: 1, Product: 2, Keys: []keycode.Key{114, 116}, Types: 0b10011}
	for paste, change := range pastes {
		for name, start := range fixtures {
			records, warnings, err := readAll(change(fixture(t, name)))
			if got := timeline(records, start); err != nil || got != want || warnings != nil {
				t.Errorf("%s, %s: got %s, %q, %v", name, paste, got, warnings, err)
				continue
			}
			if dev := records[0].Device; !reflect.DeepEqual(dev, wantInfo) || dev != records[len(records)-1].Device {
				t.Errorf("%s, %s: device %+v", name, paste, dev)
			}
		}
	}
}

func TestLines(t *testing.T) {
	const down = "E: 1.000000 0001 0074 0001\n"
	const report = "E: 1.000000 0000 0000 0000\n"
	for _, tt := range []struct{ name, src, want, message string }{
		{"old evtest", "Event: time 0.000005, type 1 (Key), code 116 (Power), value 1\n" +
			"Event: time 0.000009, -------------- Report Sync ------------\n" +
			"Event: time 0.000010, type 4 (Misc), code 4 (ScanCode), value ffffffff\n" +
			"Event: time 0.000012, type 3 (Absolute), code 0 (X), value -7\n" +
			"Event: time 0.000013, type 0 (Sync), code 0 (Reset), value 0\n",
			"5:1/116=1 9:0/0=0 10:4/4=-1 12:3/0=-7 13:0/0=0", ""},
		{"evtest drop", "Event: time 0.000001, >>>>>>>>>>>>>> SYN_DROPPED <<<<<<<<<<<<\n", "1:0/3=0 1:0/0=0", ""},
		{"packets stay broken around a drop", report + down + "E: 2.0 0000 0003 0000\nE: 3.0 0001 0074 0000\nE: 3.0 0000 0000 0001\n",
			"1000000:0/0=0 1000000:1/116=1 2000000:0/3=0 3000000:1/116=0 3000000:0/0=1", ""},
		{"one SYN_REPORT lost", report + down + "E: 2.0 0001 0074 0000\n",
			"1000000:0/0=0 1000000:1/116=1 1000000:0/0=0 2000000:1/116=0 2000000:0/0=0", ""},
		{"decimal, not octal", "E: 0.000000 0003 0000 0010\nE: 0.000000 0003 0001 -009\n", "0:3/0=10 0:3/1=-9 0:0/0=0", ""},
		{"typed by hand", "E: 0.5 1 74 1\nE: 1.25 1 74 0", "500000:1/116=1 500000:0/0=0 1250000:1/116=0 1250000:0/0=0", ""},
		{"start lost", "(KEY_POWER), value 0\n" + report, "1000000:0/0=0", "f:1: the first event line has lost its start"},
		{"key not in header", "Event type 1 (EV_KEY)\nEvent code 1 (KEY_ESC)\n" + down + report,
			"1000000:1/116=1 1000000:0/0=0", "f:3: the header does not list the key power"},
		{"cut at the end", report + "E: 2.000000 0001 0074 000\n```\n", "1000000:0/0=0", "f:2: the last event line is cut off"},
		{"zeros at the end", report + strings.Repeat("\x00", 3*maxLine), "1000000:0/0=0", "f:2: the last event line is cut off"},

		{"zeros in the middle", report + "\x00\x00" + down + report, "", "f:2: the event line is cut off, but more follow"},
		{"cut in the middle", report + "E: 1.000000 0001 0074 0\n\n" + report, "", "f:2: the event line is cut off, but more follow"},
		{"wrapped", "Event: time 1.000000, type 1 (EV_KEY), code 116 (KEY_POWER), value\n1\n" + report, "", "f:1: the event line is cut off"},
		{"bad code", report + "E: 1.000000 0001 00g4 0001\n" + report, "", `f:2: "00g4" is not an event's code`},
		{"bad time", "E: x1.000000 0001 0074 0001\n", "", `f:1: "x1.000000" is not an event's time`},
		{"huge time", "E: 99999999999.000000 0001 0074 0001\n", "", `is not an event's time`},
		{"huge value", "E: 1.000000 0001 0074 4294967297\n", "", `is not an event's value`},
		{"start lost in the middle", report + "1.0, type 1 (EV_KEY), code 116 (KEY_POWER), value 0\n", "", "f:2: the event line has lost its start"},
		{"joined", "E: 1.000000 0001 0074 0001 # x " + report, "", "f:1: two events share one line"},
		{"backwards", down + "E: 0.999999 0001 0074 0000\n", "", "f:2: time runs backwards by 1µs"},
		{"empty", "", "", "f:1: there are no events"},
		{"header only", "N: x\nI: 0019 0001 0001 0100\n", "", "f:2: there are no events"},
		{"raw device", "\x01\x00\x00\x00\x00\x00\x00\x00", "", "f:1: this has NUL bytes"},
	} {
		records, warnings, err := readAll(tt.src)
		got, message := timeline(records, 0), strings.Join(warnings, "\n")
		if err != nil {
			got, message = "", err.Error()
		}
		if got != tt.want || !strings.Contains(message, tt.message) || tt.message == "" && message != "" {
			t.Errorf("%s:\n got %s, %q\nwant %s, %q", tt.name, got, message, tt.want, tt.message)
		}
	}
}

// Wherever a capture is cut, what is read is the start of what was recorded.
func TestEveryCut(t *testing.T) {
	events := func(records []Record) []Record {
		return slices.DeleteFunc(records, func(r Record) bool { return r.Event.Type == evdev.EvSyn })
	}
	for name := range fixtures {
		src := fixture(t, name)
		whole, _, _ := readAll(src)
		want := timeline(events(whole), 0) + " "
		firstKey := strings.Index(src, "\nE")
		firstKey += 1 + strings.Index(src[firstKey+1:], "\n")
		for end := firstKey + 1; end < len(src); end++ {
			for _, tail := range []string{"", "^C\n", "\x00\x00"} {
				records, warnings, err := readAll(src[:end] + tail)
				last := src[strings.LastIndex(src[:end], "\n")+1 : end]
				got := timeline(events(records), 0)
				if err != nil || !strings.HasPrefix(want, got+" ") {
					t.Fatalf("%s cut to %q: got %s, %v", name, last+tail, got, err)
				}
				if last != "" && len(last) < 20 && len(warnings) != 1 {
					t.Fatalf("%s cut to %q: warnings %q", name, last+tail, warnings)
				}
			}
		}
	}
}

func TestGrepForKeys(t *testing.T) {
	for name, start := range fixtures {
		kept := slices.DeleteFunc(strings.Split(fixture(t, name), "\n"), func(l string) bool { return !strings.Contains(l, "EV_KEY") })
		records, warnings, err := readAll(strings.Join(kept, "\n"))
		const want = "1:1/116=1 1:0/0=0 250001:1/116=2 250001:0/0=0 700000:1/116=0 700000:0/0=0"
		if got := timeline(records, start); got != want || err != nil || warnings != nil || records[0].Device.Keys != nil {
			t.Errorf("%s: got %s, %q, %v; the keys must be unknown", name, got, warnings, err)
		}
	}
}

func TestEachHeaderStartsADevice(t *testing.T) {
	records, _, err := readAll("E: 9.000000 0001 0074 0001\n" + fixture(t, "hold.evtest") + "N: silent\nN: last\nE: 0.000000 0001 0074 0001\n")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, r := range slices.CompactFunc(records, func(a, b Record) bool { return a.Device == b.Device }) {
		got = append(got, fmt.Sprintf("%q %v %t", r.Device.Name, r.Device.Keys, r.Device.Keys == nil))
	}
	if want := []string{`"" [] true`, `"pwr_button" [volumedown power] false`, `"last" [] true`}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestMemoryIsConstant(t *testing.T) {
	r := NewReader("f", &endless{text: "N: x\nE: 0.000000 0001 0074 0001\nE: 0.0\n"})
	heapAfter := func(records int) int64 {
		for range records {
			if _, err := r.Next(); err != nil {
				t.Fatal(err)
			}
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	before := heapAfter(100)
	if grown := heapAfter(50000) - before; grown > 100<<10 || len(r.Warnings()) != maxWarnings+1 {
		t.Errorf("the heap grew by %d bytes, with %d warnings", grown, len(r.Warnings()))
	}
}

func FuzzReader(f *testing.F) {
	for _, sample := range samples(f) {
		f.Add(sample)
	}
	f.Add("E: 0.5 1 74 1\nE: 1.0 0 3 0\nB: 01 ff\nEvent: time 1.0, type 1")
	f.Fuzz(checkInvariants)
}

func checkInvariants(t *testing.T, src string) {
	records, messages, err := readAll(src)
	if err != nil {
		messages = append(messages, err.Error())
	} else if len(records) == 0 {
		t.Error("no events and no error")
	}
	for _, m := range messages {
		if !strings.HasPrefix(m, "f:") || text.Clean(m) != m {
			t.Errorf("message %q", m)
		}
	}
	last := map[*evdev.Info]evdev.Event{}
	for _, r := range records {
		if r.Event.At < last[r.Device].At {
			t.Errorf("time runs backwards at %+v", r.Event)
		}
		last[r.Device] = r.Event
	}
	for _, ev := range last {
		if err == nil && (ev.Type != evdev.EvSyn || ev.Code != evdev.SynReport) {
			t.Errorf("a device ends in %+v", ev)
		}
	}
}
