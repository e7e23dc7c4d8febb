package paint

import (
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestStrokesCoverTheirArea(t *testing.T) {
	for name, c := range map[string]struct {
		figure func(*Pen)
		area   float64
	}{
		"dot":   {func(p *Pen) { p.Dot(12, 12, 10) }, 100 * math.Pi},
		"line":  {func(p *Pen) { p.Line(4, 20, 10, 12) }, 20 + math.Pi},
		"cross": {func(p *Pen) { p.Line(7, 12, 17, 12); p.Line(12, 17, 12, 7) }, 2*(20+math.Pi) - 4},
		"arc":   {func(p *Pen) { p.Arc(12, 12, 8, 30, 210) }, 17 * math.Pi},
		"ring":  {func(p *Pen) { p.Arc(12, 12, 8, 0, 360) }, 32 * math.Pi},
	} {
		var got float64
		for _, a := range Sketch(4*Grid, c.figure).Pix {
			got += float64(a) / 255 / 16
		}
		if math.Abs(got/c.area-1) > 0.02 {
			t.Errorf("%s covers %.1f, want %.1f", name, got, c.area)
		}
	}
}

func TestWrap(t *testing.T) {
	f := Face{Fonts: NewFonts(), Size: 20}
	width := f.Width("0000000") // digits are all as wide
	for _, c := range []struct {
		text  string
		limit int
		want  string
	}{
		{"0000000", 1, "0000000"},
		{"111 222 333", 2, "111 222|333"},
		{"111 222 ?", 2, "111|222 ?"},
		{"11111112222", 2, "1111111|2222"},
		{"11111112222", 1, "11111…"},
		{"1\n\t2\x1b\u200d\u202e\ufe0f", 1, "1 2"},
		{"", 1, ""},
	} {
		lines, whole := f.Wrap(c.text, width, c.limit)
		if got := strings.Join(lines, "|"); got != c.want || whole == strings.HasSuffix(got, "…") {
			t.Errorf("%q: %q, %v; want %q", c.text, got, whole, c.want)
		}
	}
	if lines, _ := f.Wrap("WWW", 1, 2); len(lines) != 2 {
		t.Errorf("with no room at all: %q", lines)
	}
}

func TestRightToLeftRunsAreTurned(t *testing.T) {
	if got, want := visualOrder([]rune("a \u05d0\u05d1 \u05d2 12")), []rune("a \u05d2 \u05d1\u05d0 12"); !slices.Equal(got, want) {
		t.Errorf("got %U, want %U", got, want)
	}
}

func TestMissingCharacters(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "BrokenCJK.ttf"), []byte("not a font"), 0o644); err != nil {
		t.Fatal(err)
	}
	f := Face{Fonts: NewFonts(dir, filepath.Join(dir, "absent")), Size: 20}
	if !f.Readable("Выключить") || f.Fonts.dirs == nil {
		t.Error("Cyrillic needed more than the Go fonts")
	}
	var p Picture
	if p.Text(f, "電源", image.Point{}, 0); f.Readable("電源") || f.Complete("Off 電") || len(p) != 0 {
		t.Error("characters that no font has should be left out, and count as unreadable")
	}
}

func TestTheSystemsFontsFillIn(t *testing.T) {
	const dir, hebrew = "/usr/share/fonts/truetype/dejavu", "\u05db\u05d1\u05d4"
	if _, err := os.Stat(dir + "/DejaVuSans.ttf"); err != nil {
		t.Skip("needs the package fonts-dejavu-core")
	}
	f := Face{Fonts: NewFonts(dir), Size: 20}
	if !f.Readable(hebrew) || (Face{Fonts: NewFonts(), Size: 20}).Readable(hebrew) {
		t.Error("Hebrew should be readable with DejaVu, and only with it")
	}
	var p Picture
	if p.Text(f, hebrew, image.Point{}, 0); len(f.Fonts.others) != 1 || slices.Max(p[0].mask.Pix) == 0 {
		t.Errorf("opened %d fonts, or drew nothing", len(f.Fonts.others))
	}
}
