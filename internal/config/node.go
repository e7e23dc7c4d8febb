package config

import (
	"fmt"
	"strings"
)

type kind int

const (
	scalarNode kind = iota
	listNode
	tableNode
)

// node is a value, list or table of the file, with the line it stands on.
type node struct {
	name     string // empty for a list's entry
	layer    *layer
	line     int
	kind     kind
	parent   *node
	children []*node
	byName   map[string]*node // in lower case
	headed   bool             // opened by [name] or [[name]]
	failed   bool             // it, or something in it, has been reported

	raw   string // a scalar as written
	value any    // a scalar as the TOML library decodes it
}

func (n *node) add(name string, line int) *node {
	c := &node{name: name, layer: n.layer, line: line, parent: n}
	n.children = append(n.children, c)
	if name != "" {
		if n.byName == nil {
			n.byName = map[string]*node{}
		}
		n.byName[strings.ToLower(name)] = c
	}
	return c
}

// child finds a key whatever its case. A missing key is nil, and so are the
// keys below it.
func (n *node) child(name string) *node {
	if n == nil {
		return nil
	}
	return n.byName[strings.ToLower(name)]
}

// entries are those of a list. A lone value stands for a list of one.
func (n *node) entries() []*node {
	if n.kind != listNode {
		return []*node{n}
	}
	return n.children
}

// spelling is a name, number or boolean as plain lower-case text, so that "3"
// reads as 3 and "Menu" as "menu". It is empty for a list or a table.
func (n *node) spelling() string {
	if n == nil || n.value == nil {
		return ""
	}
	return strings.ToLower(strings.TrimSpace(fmt.Sprint(n.value)))
}

// at finds a dotted key.
func (n *node) at(path string) *node {
	for name := range strings.SplitSeq(path, ".") {
		n = n.child(name)
	}
	return n
}

// ok reports whether n was either read without fault or left out, so that its
// setting can be believed.
func (n *node) ok() bool { return n == nil || !n.failed }

// path is the dotted name, as far up as the nearest list: the line already
// says which [[bind]] is meant.
func (n *node) path() string {
	switch {
	case n.parent == nil:
		return n.name
	case n.parent.kind == listNode:
		return n.parent.path()
	case n.parent.name == "":
		return n.name
	}
	return n.parent.path() + "." + n.name
}

// String is how a message about n begins.
func (n *node) String() string {
	entry := n.parent != nil && n.parent.kind == listNode
	switch {
	case n.headed && (entry || n.kind == listNode):
		return "[[" + n.path() + "]]"
	case n.headed:
		return "[" + n.path() + "]"
	case entry:
		return strings.TrimSpace(n.path() + " entry " + clip(n.raw))
	case n.raw != "":
		return n.path() + " = " + clip(n.raw)
	}
	return n.path()
}

// clip shortens what a message quotes from the file.
func clip(s string) string {
	const most = 60
	count := 0
	for i := range s {
		count++
		if count > most {
			return s[:i] + "..."
		}
	}
	return s
}
