package config

import (
	"fmt"
	"strings"

	"github.com/BurntSushi/toml"
)

// index finds the line of each key and entry in a text that the library has
// accepted. The library has one position for each key's name, which is wrong for
// all but the last [[bind]], and none for a list's entries. It does list the
// keys in the order in which they are written, and the index follows that list.
type index struct {
	document
	keys      []toml.Key     // those still to come
	opened    map[string]int // how often each header has been met
	pos, line int
	unquoted  []*node
}

// addFile gives root a node for each of the decoded values.
func (x *index) addFile(root *node, decoded any) (err error) {
	table, values := root, decoded
	for err == nil && x.next() != 0 {
		if x.next() == '[' {
			table, values, err = x.addHeader(root, decoded)
		} else {
			err = x.addSetting(table, values)
		}
	}
	return err
}

// next moves on to the next key, value or bracket, and returns its first byte.
func (x *index) next() byte {
	x.moveTo(x.skip(x.pos, " ,=\n"))
	if x.pos == len(x.shape) {
		return 0
	}
	return x.shape[x.pos]
}

func (x *index) moveTo(pos int) {
	x.pos, x.line = pos, x.line+strings.Count(x.text[x.pos:pos], "\n")
}

// take passes over what stands before the first of the marks, and returns it.
func (x *index) take(marks string) (text, shape string) {
	start := x.pos
	x.moveTo(start + strings.IndexAny(x.shape[start:], marks))
	return strings.TrimRight(x.text[start:x.pos], " "), x.shape[start:x.pos]
}

// takeKey passes over a key or a header, and returns the names that it is written with.
func (x *index) takeKey(end string) (written string, names toml.Key) {
	written, shape := x.take(end)
	names, x.keys = x.keys[0], x.keys[1:]
	return written, names[len(names)-1-strings.Count(shape, "."):]
}

// lookUp finds a dotted key among the values. Of a list such as [[bind]], it is the latest table that counts.
func (x *index) lookUp(values any, names toml.Key) any {
	for i, name := range names {
		table, _ := values.(map[string]any)
		values = table[name]
		if list, ok := values.([]map[string]any); ok {
			values = list[min(max(x.opened[names[:i+1].String()], 1), len(list))-1]
		}
	}
	return values
}

func (x *index) addHeader(root *node, decoded any) (table *node, values any, err error) {
	written, names := x.takeKey("\n")
	many := strings.HasPrefix(written, "[[")
	table, isNew, err := x.descend(root, names)
	switch {
	case err != nil:
		return nil, nil, err
	case many && (isNew || table.kind == listNode && table.headed):
		table.kind, table.headed = listNode, true
		table = table.add("", x.line)
	case many || !isNew && (table.kind != tableNode || table.headed):
		return nil, nil, syntaxError{x.line, repeatedHeader(written, table.name, table.String(), table.line)}
	}
	table.kind, table.headed = tableNode, true
	x.opened[names.String()]++
	return table, x.lookUp(decoded, names), nil
}

func (x *index) addSetting(table *node, values any) error {
	_, names := x.takeKey("=")
	n, isNew, err := x.descend(table, names)
	if err != nil {
		return err
	}
	if !isNew {
		return syntaxError{x.line, fmt.Sprintf(alreadySet, n.path(), n.line)}
	}
	return x.addValue(n, x.lookUp(values, names))
}

func (x *index) addValue(n *node, value any) (err error) {
	switch x.next() {
	case '[':
		n.kind = listNode
		x.pos++
		entries, _ := value.([]any)
		for err == nil && x.next() != ']' {
			var entry any // the library lets some repeated keys overwrite a list; they are reported further on
			if len(n.children) < len(entries) {
				entry = entries[len(n.children)]
			}
			err = x.addValue(n.add("", x.line), entry)
		}
		x.pos++
	case '{':
		n.kind = tableNode
		x.pos++
		for err == nil && x.next() != '}' {
			err = x.addSetting(n, value)
		}
		x.pos++
	default:
		n.raw, _ = x.take(marks)
		n.value = value
		if lacksQuotes(n.raw) {
			n.value, x.unquoted = n.raw, append(x.unquoted, n)
		}
	}
	return err
}

// descend finds or makes the node for a dotted key. Letter case tells no keys apart.
func (x *index) descend(n *node, names []string) (_ *node, isNew bool, _ error) {
	for _, name := range names {
		switch {
		case name == "":
			return nil, false, syntaxError{x.line, `"" is not a key; write a name`}
		case isNew:
			n.kind = tableNode
		case n.kind == listNode && n.headed:
			n = n.children[len(n.children)-1]
		case n.kind != tableNode:
			return nil, false, syntaxError{x.line, fmt.Sprintf(notATable, n.path(), n.line)}
		}
		isNew = n.child(name) == nil
		if isNew {
			n.add(name, x.line)
		}
		n = n.child(name)
	}
	return n, isNew, nil
}
