package language

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
)

// localeFiles are where systemd's localectl and Debian's update-locale write.
var localeFiles = []string{"/etc/locale.conf", "/etc/default/locale"}

// systemLocale returns the locale of messages. The files come before the
// environment: that is as old as the boot under systemd, and under other inits it
// is empty, or belongs to whoever restarted the daemon.
func systemLocale(root string, getenv func(string) string) string {
	for _, name := range localeFiles {
		content, _ := os.ReadFile(filepath.Join(root, name)) // most systems lack one of them
		if locale := messagesLocale(func(variable string) string { return assigned(string(content), variable) }); locale != "" {
			return locale
		}
	}
	return cmp.Or(messagesLocale(getenv), English)
}

// messagesLocale follows gettext: LANGUAGE wins, except in the locale "C".
func messagesLocale(get func(variable string) string) string {
	locale := cmp.Or(get("LC_ALL"), get("LC_MESSAGES"), get("LANG"))
	preferred, _, _ := strings.Cut(get("LANGUAGE"), ":")
	if locale == "" || locale == "C" || locale == "POSIX" {
		return locale
	}
	return cmp.Or(preferred, locale)
}

// assigned returns the last value that the lines of a shell script give a variable.
func assigned(script, variable string) (value string) {
	for line := range strings.Lines(script) {
		line, _, _ = strings.Cut(line, "#")
		if rest, ok := strings.CutPrefix(strings.TrimPrefix(strings.TrimSpace(line), "export "), variable+"="); ok {
			value = strings.Trim(rest, `"'`)
		}
	}
	return value
}

// codesOf returns "pt" and "pt_BR" for "pt_BR.UTF-8" or "pt-br", and nothing for
// a name that is no locale.
func codesOf(locale string) []string {
	if end := strings.IndexAny(locale, ".@"); end >= 0 {
		locale = locale[:end]
	}
	locale = strings.ReplaceAll(strings.ToLower(locale), "-", "_")
	switch base, region, _ := strings.Cut(locale, "_"); {
	case base == "" || strings.Trim(locale, "abcdefghijklmnopqrstuvwxyz0123456789_") != "":
		return nil
	case base == "c" || base == "posix":
		return []string{English}
	case region == "":
		return []string{base}
	default:
		return []string{base, base + "_" + strings.ToUpper(region)}
	}
}
