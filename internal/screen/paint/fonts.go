package paint

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
)

// searchLimit is all the time that opening the system's fonts may take. A dialog
// in English is better than one that is too late to count.
const searchLimit = 700 * time.Millisecond

// Fonts is the Go fonts, and behind them the system's for what they lack.
type Fonts struct {
	regular, medium *sfnt.Font
	buffer          sfnt.Buffer
	glyphs          map[glyphKey]*glyph

	dirs     []string // not yet listed
	files    []string // not yet opened, the likeliest first
	others   []*sfnt.Font
	searched time.Duration
}

// SystemDirs are where a system keeps its fonts.
func SystemDirs() []string { return []string{"/usr/local/share/fonts", "/usr/share/fonts"} }

// NewFonts returns fonts that look under dirs once a character is missing.
func NewFonts(dirs ...string) *Fonts {
	f := &Fonts{dirs: dirs, glyphs: map[glyphKey]*glyph{}}
	f.regular, _ = sfnt.Parse(goregular.TTF) // compiled in, and known to parse
	f.medium, _ = sfnt.Parse(gomedium.TTF)
	return f
}

// find returns a font that has r, or else own and the index 0.
func (f *Fonts) find(own *sfnt.Font, r rune) (*sfnt.Font, sfnt.GlyphIndex) {
	if index, _ := own.GlyphIndex(&f.buffer, r); index != 0 {
		return own, index
	}
	for i := 0; i < len(f.others) || f.openNext(); i++ {
		font := f.others[i]
		if index, _ := font.GlyphIndex(&f.buffer, r); index != 0 {
			// A colour font has the character but no outline.
			if _, err := font.LoadGlyph(&f.buffer, index, 16<<6, nil); err == nil {
				return font, index
			}
		}
	}
	return own, 0
}

// openNext adds one more font to others, and reports whether there was one.
func (f *Fonts) openNext() bool {
	start := time.Now()
	defer func() { f.searched += time.Since(start) }()
	if f.dirs != nil {
		f.files, f.dirs = listFonts(f.dirs), nil
	}
	for len(f.files) > 0 {
		font := openFont(f.files[0])
		f.files = f.files[1:]
		if f.searched+time.Since(start) > searchLimit {
			f.files = nil
		}
		if font != nil {
			f.others = append(f.others, font)
			return true
		}
	}
	return false
}

// openFont keeps the file open, as a font for Chinese is too large to read whole.
func openFont(path string) *sfnt.Font {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	if collection, err := sfnt.ParseCollectionReaderAt(file); err == nil {
		if font, err := collection.Font(0); err == nil {
			return font
		}
	}
	file.Close()
	return nil
}

func listFonts(dirs []string) (files []string) {
	for _, dir := range dirs {
		_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
			if slices.Contains([]string{".ttf", ".otf", ".ttc", ".otc"}, strings.ToLower(filepath.Ext(path))) {
				files = append(files, path)
			}
			return nil
		})
	}
	slices.SortStableFunc(files, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
	return files
}

// rank goes by the file's name: plain faces first, and of those the broad ones.
func rank(path string) int {
	name := strings.ToLower(filepath.Base(path))
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return strings.Contains(name, w) })
	}
	switch {
	case has("bold", "italic", "oblique", "light", "thin", "black", "condensed", "serif", "mono"):
		return 2
	case has("dejavusans", "cjk", "fallback", "wqy"):
		return 0
	}
	return 1
}
