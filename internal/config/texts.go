package config

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"powerkeyd/internal/text"
)

// textRule vets a text. It returns the text to store, or what is wrong and the mend.
type textRule func(s string) (value, fault string)

func optional(r textRule) textRule {
	return func(s string) (string, string) {
		if s == "" {
			return "", ""
		}
		return r(s)
	}
}

func printable(s string) (string, string) {
	switch {
	case strings.TrimSpace(s) == "":
		return "", "is empty; fill it in, or remove it"
	case strings.ContainsRune(s, utf8.RuneError):
		return "", "has a character that was lost in a change of encoding; type it again"
	case text.Clean(s) != s:
		return "", "has a control character; remove it"
	}
	return s, ""
}

func label(s string) (string, string) {
	const longest = 200
	if utf8.RuneCountInString(s) > longest {
		return "", fmt.Sprintf("is too long; shorten it to %d characters", longest)
	}
	return printable(s)
}

// plain is for text that must match something on the machine, which a space
// that only looks like one would quietly prevent.
func plain(s string) (string, string) {
	if strings.ContainsFunc(s, isOddSpace) {
		return "", "has a no-break or invisible space; type it again"
	}
	return printable(s)
}

// word is the name of a user or a service.
func word(s string) (string, string) {
	s = strings.TrimSpace(s)
	if strings.Contains(s, " ") || strings.HasPrefix(s, "-") {
		return "", "is not a name; write one name, without spaces or options"
	}
	return plain(s)
}

func absolute(s string) (string, string) {
	switch {
	case s != strings.Trim(s, " "):
		return "", "has a stray space; remove it"
	case s != "" && s[0] != '/':
		return "", "is not an absolute path; begin it with /"
	}
	return plain(s)
}

func glob(s string) (string, string) {
	const longest = 255
	if len(s) > longest {
		return "", "is too long for a pattern; shorten it with a *"
	}
	if _, err := path.Match(s, ""); err != nil {
		return "", `is not a valid pattern; close the [, or write \\[ for the bracket itself`
	}
	return plain(s)
}

func pathGlob(s string) (string, string) {
	if _, fault := absolute(s); fault != "" {
		return "", fault
	}
	return glob(s)
}

func argument(s string) (string, string) {
	if strings.Contains(s, "\x00") {
		return "", "has a NUL, which no program can be given; remove it"
	}
	return s, ""
}

func program(s string) (string, string) {
	if first, _, _ := strings.Cut(s, " "); s != first && !strings.HasPrefix(s, "/") {
		return "", `is not a program; write each argument by itself, ["program", "argument"]`
	}
	if strings.Contains(s, "/") {
		return absolute(s)
	}
	return plain(s)
}

func ledName(s string) (string, string) {
	s = strings.TrimSpace(s)
	if lower := strings.ToLower(s); lower == "auto" || lower == "none" {
		return lower, ""
	}
	if strings.Contains(s, "/") || s == "." || s == ".." {
		return "", `is not an LED's name; write "auto", "none" or a name in /sys/class/leds, such as "ACT"`
	}
	return plain(s)
}

var radioTypes = []string{"all", "wlan", "bluetooth", "uwb", "wimax", "wwan", "gps", "fm", "nfc"}

// radio is a type of radio, or the name of one, which only the board can know.
func radio(s string) (string, string) {
	lower := strings.ToLower(strings.TrimSpace(s))
	switch {
	case slices.Contains(radioTypes, lower):
		return lower, ""
	case lower == "wifi" || lower == "wi-fi":
		return "wlan", ""
	}
	return plain(s)
}

// lineName is a GPIO line. A bare number could count the header's pins or a chip's lines.
func lineName(s string) (string, string) {
	if s = strings.TrimSpace(s); s != "" && strings.Trim(s, "0123456789") == "" {
		return "", fmt.Sprintf(`is only a number; write "GPIO%s", or "gpiochip0:%[1]s"`, clip(s))
	}
	return plain(s)
}
