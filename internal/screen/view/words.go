package view

import (
	"powerkeyd/internal/screen/language"
	"powerkeyd/internal/screen/paint"
)

// Speak sets the language, which is English until then.
func (v *View) Speak(l language.Language) { v.language = l }

// say translates a text, unless the fonts lack a character of the translation.
func (v *View) say(english string) string {
	if translation := v.language.Translate(english); v.face(19, true).Complete(translation) {
		return translation
	}
	return english
}

// sayOr is for a user's text, which may be in a script that no font has.
func (v *View) sayOr(text, substitute string) string {
	if said := v.say(text); v.face(19, true).Readable(said) {
		return said
	}
	return v.say(substitute)
}

// A style is one way to set a text.
type style struct {
	points float64
	lines  int
}

// set breaks a text into lines, in the first style that holds it whole. The last
// style takes what it can.
func (v *View) set(text string, width int, medium bool, styles ...style) (f paint.Face, lines []string) {
	for _, s := range styles {
		var whole bool
		f = v.face(s.points, medium)
		if lines, whole = f.Wrap(text, width, s.lines); whole {
			return f, lines
		}
	}
	v.shortened = append(v.shortened, text)
	return f, lines
}
