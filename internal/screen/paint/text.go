package paint

import (
	"image"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// Face is a font at a size.
type Face struct {
	Fonts  *Fonts
	Size   int // pixels to the em
	Medium bool
}

type glyphKey struct {
	r      rune
	size   int
	medium bool
}

type glyph struct {
	font    *sfnt.Font
	index   sfnt.GlyphIndex
	advance fixed.Int26_6
	masks   [4]*image.Alpha // by the quarter of a pixel at which it starts
}

func (f Face) glyph(r rune) *glyph {
	key := glyphKey{r, f.Size, f.Medium}
	g := f.Fonts.glyphs[key]
	if g == nil {
		own := f.Fonts.regular
		if f.Medium {
			own = f.Fonts.medium
		}
		g = new(glyph)
		g.font, g.index = f.Fonts.find(own, r)
		g.advance, _ = g.font.GlyphAdvance(&f.Fonts.buffer, g.index, fixed.I(f.Size), font.HintingNone)
		f.Fonts.glyphs[key] = g
	}
	return g
}

func (f Face) mask(g *glyph, quarter int) *image.Alpha {
	if g.masks[quarter] == nil {
		outline, _ := g.font.LoadGlyph(&f.Fonts.buffer, g.index, fixed.I(f.Size), nil) // a broken glyph stays blank
		b := outline.Bounds()
		box := image.Rect(b.Min.X.Floor(), b.Min.Y.Floor(), b.Max.X.Ceil()+1, b.Max.Y.Ceil()).
			Intersect(image.Rect(-4*f.Size, -4*f.Size, 4*f.Size, 4*f.Size))
		r := vector.NewRasterizer(box.Dx(), box.Dy())
		for _, s := range outline {
			var x, y [3]float32
			for i, at := range s.Args {
				x[i], y[i] = float32(int(at.X)+quarter<<4-box.Min.X<<6)/64, float32(int(at.Y)-box.Min.Y<<6)/64
			}
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				r.MoveTo(x[0], y[0])
			case sfnt.SegmentOpLineTo:
				r.LineTo(x[0], y[0])
			case sfnt.SegmentOpQuadTo:
				r.QuadTo(x[0], y[0], x[1], y[1])
			case sfnt.SegmentOpCubeTo:
				r.CubeTo(x[0], y[0], x[1], y[1], x[2], y[2])
			}
		}
		g.masks[quarter] = maskOf(r, box.Min)
	}
	return g.masks[quarter]
}

// shaped returns the characters of s that should have a shape of their own.
func shaped(s string) []rune {
	return slices.DeleteFunc([]rune(strings.Join(strings.Fields(s), " ")), func(r rune) bool {
		return unicode.IsControl(r) || r > unicode.MaxASCII && unicode.In(r, unicode.Cf, unicode.Variation_Selector)
	})
}

// printable also leaves out what no font has, so that no box is ever drawn.
func (f Face) printable(s string) []rune {
	return slices.DeleteFunc(shaped(s), func(r rune) bool { return f.glyph(r).index == 0 })
}

// Complete reports whether the fonts have every character of s.
func (f Face) Complete(s string) bool { return len(f.printable(s)) == len(shaped(s)) }

// Readable reports whether the fonts have most of the characters of s. Spaces and
// punctuation do not count, as they say nothing without the rest.
func (f Face) Readable(s string) bool {
	balance := 0
	for _, r := range shaped(s) {
		switch {
		case r == ' ', unicode.IsPunct(r), unicode.IsMark(r):
		case f.glyph(r).index == 0:
			balance--
		default:
			balance++
		}
	}
	return balance > 0 || f.Complete(s)
}

// Width measures a line.
func (f Face) Width(s string) int {
	var width fixed.Int26_6
	for _, r := range f.printable(s) {
		width += f.glyph(r).advance
	}
	return width.Ceil()
}

// fit returns how many of the runes fit into width.
func (f Face) fit(runes []rune, width int) int {
	left := fixed.I(width)
	for i, r := range runes {
		left -= f.glyph(r).advance
		if left < 0 {
			return i
		}
	}
	return len(runes)
}

// closing is the punctuation that French sets after a space, and that must not start a line.
const closing = "?!:;"

// Wrap breaks s into at most limit lines, at spaces where it can. If that is not
// enough, the last line ends in an ellipsis and whole is false.
func (f Face) Wrap(s string, width, limit int) (lines []string, whole bool) {
	for rest := f.printable(s); len(rest) > 0; {
		n := f.fit(rest, width)
		if n == len(rest) {
			return append(lines, string(rest)), true
		}
		if len(lines) == limit-1 {
			n = f.fit(rest, width-f.Width("…"))
			return append(lines, strings.TrimSpace(string(rest[:n]))+"…"), false
		}
		end, next := max(n, 1), max(n, 1)
		for i := n; i > n/3; i-- {
			if rest[i] == ' ' && (i+1 == len(rest) || !strings.ContainsRune(closing, rest[i+1])) {
				end, next = i, i+1
				break
			}
			if unicode.In(rest[i], unicode.Han, unicode.Hiragana, unicode.Katakana) { // written without spaces
				end, next = i, i
				break
			}
		}
		lines, rest = append(lines, string(rest[:end])), rest[next:]
	}
	return lines, true
}

// Text adds a line that starts at.X, with the middle of its capitals at at.Y.
func (p *Picture) Text(f Face, s string, at image.Point, c Color) {
	x, baseline := fixed.I(at.X), at.Y+(f.Size*36+50)/100
	for _, r := range visualOrder(f.printable(s)) {
		g := f.glyph(r)
		// Large letters do not show a start that is half a pixel out, and cost the most to draw.
		column, quarter := x.Round(), 0
		if f.Size < 18 {
			column, quarter = x.Floor(), int(x&63)>>4
		}
		if r != ' ' {
			p.Stamp(f.mask(g, quarter), image.Pt(column, baseline), c)
		}
		x += g.advance
	}
}

// visualOrder turns each run of right-to-left words around.
func visualOrder(runes []rune) []rune {
	backwards := func(r rune) bool {
		return r > unicode.MaxLatin1 && unicode.In(r, unicode.Hebrew, unicode.Arabic) && !unicode.IsDigit(r)
	}
	for start := 0; start < len(runes); start++ {
		if !backwards(runes[start]) {
			continue
		}
		last := start
		for i := start; i < len(runes) && (backwards(runes[i]) || runes[i] == ' '); i++ {
			if runes[i] != ' ' {
				last = i
			}
		}
		slices.Reverse(runes[start : last+1])
		start = last
	}
	return runes
}
