// Package keycode names the kernel's keys. It does no I/O, so that the engine can use it.
package keycode

import (
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"

	"powerkeyd/internal/text"
)

//go:generate go run gen.go /usr/include/linux/input-event-codes.h

// Key is the kernel's code for a key or button.
type Key uint16

// The keys that have a meaning without being configured.
const (
	KeyEsc        Key = 1
	KeyEnter      Key = 28
	KeyKPEnter    Key = 96
	KeyUp         Key = 103
	KeyLeft       Key = 105
	KeyRight      Key = 106
	KeyDown       Key = 108
	KeyVolumeDown Key = 114
	KeyVolumeUp   Key = 115
	KeyPower      Key = 116
	BtnLeft       Key = 0x110
	BtnTouch      Key = 0x14a
)

const keyCount = 0x300 // KEY_CNT

// String returns the key's short name, or its code if it has none. ParseKey
// reads either back.
func (k Key) String() string {
	if name := k.name(); name != "" {
		return name
	}
	return strconv.Itoa(int(k))
}

func (k Key) name() string {
	if k >= keyCount {
		return ""
	}
	return keyNames[keyOffsets[k]:keyOffsets[k+1]]
}

// ParseKey reads a name in any letter case, with or without KEY_, or a decimal
// or 0x code. A lone digit is refused: it could be a code or the digit's key.
func ParseKey(s string) (Key, error) {
	word := strings.ToLower(strings.TrimSpace(s))
	if word == "" {
		return 0, errors.New(`the key name is empty; write a name such as "power"`)
	}
	if code, ok := parseCode(word); ok {
		switch {
		case word == "0":
			return 0, errors.New(`0 is not a key code; write "key_0" for the digit or "btn_0" for the button`)
		case len(word) == 1:
			return 0, fmt.Errorf(`key %s is ambiguous; write "key_%s" for the digit or %q for code %s`, word, word, Key(code), word)
		case code == 0 || code >= keyCount:
			return 0, fmt.Errorf("key code %.20s is out of range; codes go from 1 to %d", word, keyCount-1)
		}
		return Key(code), nil
	}
	short := strings.TrimPrefix(word, "key_")
	for name, key := range allNames() {
		if name == word || name == short {
			return key, nil
		}
	}
	var names []string
	for name := range allNames() {
		names = append(names, name)
	}
	if near := text.Nearest(short, names); near != "" {
		return 0, fmt.Errorf("unknown key %.64q; did you mean %q?", s, near)
	}
	return 0, fmt.Errorf(`unknown key %.64q; write a name as evtest shows it, such as "KEY_POWER", or its code`, s)
}

// parseCode reports whether word is a number. One that is too large comes back
// as the largest.
func parseCode(word string) (uint64, bool) {
	base, digits := 10, "0123456789"
	if rest, ok := strings.CutPrefix(word, "0x"); ok {
		word, base, digits = rest, 16, "0123456789abcdef"
	}
	code, _ := strconv.ParseUint(word, base, 16)
	return code, word != "" && strings.Trim(word, digits) == ""
}

func allNames() iter.Seq2[string, Key] {
	return func(yield func(string, Key) bool) {
		for key := range Key(keyCount) {
			if name := key.name(); name != "" && !yield(name, key) {
				return
			}
		}
		for _, alias := range &keyAliases {
			if !yield(alias.name, alias.key) {
				return
			}
		}
	}
}
