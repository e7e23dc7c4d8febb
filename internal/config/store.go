package config

import (
	"reflect"
	"slices"
	"strings"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/text"
)

// key is a field that has a toml tag. Its other tags say what it may hold:
//
//	range:"1 5"    a number or a duration, ends included unless ">" stands before the first
//	ifLonger:"; x" ends the advice for a duration above the range; ifShorter, below it
//	oneOf:"a b"    a name; a field that is no text gets its index, and "-" skips one
//	text:"glob"    a text that passes that entry of textRules
//	off:"false"    a duration may also be this, for 0
//	as:"command"   a program and its arguments
//	as:"later"     read once all other keys are known
//
// For a list, they hold for each entry.
type key struct {
	name string
	tag  reflect.StructTag
	to   reflect.Value
}

// keysOf lists the keys of a struct, with those of the untagged structs in it.
func keysOf(table reflect.Value) (keys []key) {
	tagged, isForeign := foreignTags[table.Type()]
	if !isForeign {
		tagged = table.Type()
	}
	for field := range tagged.Fields() {
		to := table.FieldByName(field.Name)
		if !to.IsValid() { // it is stored elsewhere, later
			to = reflect.New(field.Type).Elem()
		}
		if name := field.Tag.Get("toml"); name == "" && to.Kind() == reflect.Struct {
			keys = append(keys, keysOf(to)...)
		} else if name != "" && name != "-" {
			keys = append(keys, key{name, field.Tag, to})
		}
	}
	return keys
}

func topKeys() []key { return keysOf(reflect.ValueOf(Default()).Elem()) }

func find(keys []key, name string) (key, bool) {
	i := slices.IndexFunc(keys, func(k key) bool { return strings.EqualFold(k.name, name) })
	if i < 0 {
		return key{}, false
	}
	return keys[i], true
}

// table returns the keys below k, if it is a table or a list of them, and its header.
func (k key) table(prefix string) (keys []key, header string) {
	t, header := k.to.Type(), "["+prefix+k.name+"]"
	if t.Kind() == reflect.Slice && prefix == "" {
		t, header = t.Elem(), "["+header+"]"
	} else if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || t == reflect.TypeFor[Pulse]() {
		return nil, ""
	}
	return keysOf(reflect.New(t).Elem()), header
}

// listsOfTables names the keys such as [[bind]].
func listsOfTables() (names []string) {
	for _, k := range topKeys() {
		if _, header := k.table(""); strings.HasPrefix(header, "[[") {
			names = append(names, k.name)
		}
	}
	return names
}

// storeTable puts the values of n into the tagged struct that to points to. The
// library's own way to do so ends at the first bad value, in no fixed order,
// and takes neither "3" for 3 nor a lone value for a list.
func (p *problems) storeTable(n *node, to any) {
	if n.kind != tableNode {
		p.fail(n, "must be a single table; write [%s], with its keys below", n.path())
		return
	}
	keys := keysOf(reflect.ValueOf(to).Elem())
	for _, c := range n.children {
		if k, known := find(keys, c.name); !known {
			p.unknown(c, keys)
		} else if c.readable() && k.tag.Get("as") != "later" {
			p.store(c, k.to, k.tag)
		}
	}
}

func (p *problems) store(n *node, to reflect.Value, tag reflect.StructTag) {
	if names := tag.Get("oneOf"); names != "" {
		p.oneOf(n, to, strings.Fields(names))
		return
	}
	switch ptr := to.Addr().Interface().(type) {
	case *bool:
		*ptr = p.boolean(n)
	case *string:
		*ptr = p.text(n, textRules[tag.Get("text")])
	case *time.Duration:
		p.duration(n, ptr, tag)
	case *Pulse:
		*ptr = p.pulse(n, tag)
	case *keycode.Switch:
		*ptr = p.switchName(n)
	case *Behavior:
		p.behavior(n, ptr)
	case *action.Name:
		*ptr = p.actionName(n)
	case *keycode.Key:
		*ptr = p.keyName(n)
	case *[]keycode.Key:
		*ptr = p.keyNames(n)
	case *[][]string:
		*ptr = p.commands(n)
	default:
		p.storeByKind(n, to, tag)
	}
}

func (p *problems) storeByKind(n *node, to reflect.Value, tag reflect.StructTag) {
	switch {
	case tag.Get("as") == "command":
		to.Set(reflect.ValueOf(p.command(n)))
	case to.Kind() == reflect.Struct:
		p.storeTable(n, to.Addr().Interface())
	case to.Kind() == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		p.store(n, to.Elem(), tag)
	case to.Kind() == reflect.Slice:
		to.SetZero() // a later layer replaces a list
		for i, entry := range n.entries() {
			to.Set(reflect.Append(to, reflect.Zero(to.Type().Elem())))
			p.store(entry, to.Index(i), tag)
		}
	default:
		to.Set(reflect.ValueOf(p.integer(n, tag)).Convert(to.Type()))
	}
}

func (p *problems) unknown(n *node, keys []key) {
	if p.more {
		return
	}
	var names []string
	for _, k := range keys {
		names = append(names, k.name)
	}
	top := topKeys()
	k, atTop := find(top, n.name)
	if atTop {
		_, header := k.table("")
		atTop = header == ""
	}
	near, homes := text.Nearest(n.name, names), homes(top, "", n.name)
	switch {
	case atTop && n.parent.headed:
		p.fail(n, "is a top-level key, but stands below %s; move it above the first table header", n.parent)
	case len(homes) > 0 && !n.headed && (near == "" || n.parent.name != "" || n.parent.parent == nil):
		p.fail(n, "does not belong here; move it below %s", strings.Join(homes, " or "))
	case near != "":
		p.fail(n, "is unknown; did you mean %q?", near)
	case len(names) <= 8:
		p.fail(n, "is unknown; remove it, or write %s", either(names))
	default:
		p.fail(n, "is unknown; remove it, or look it up in the reference powerkeyd.toml")
	}
}

// homes returns the headers of the tables that have a key of that name.
func homes(keys []key, prefix, name string) (headers []string) {
	for _, k := range keys {
		below, header := k.table(prefix)
		if _, ok := find(below, name); ok {
			headers = append(headers, header)
		}
		headers = append(headers, homes(below, prefix+k.name+".", name)...)
	}
	return headers
}

// tables returns the entries of a list such as [[bind]].
func (p *problems) tables(n *node) (entries []*node) {
	if n == nil || !n.readable() {
		return nil
	}
	if n.kind != listNode {
		p.fail(n, "must be a list of tables; write [[%s]], with two pairs of brackets", n.name)
		return nil
	}
	for _, entry := range n.entries() {
		if entry.kind == tableNode {
			entries = append(entries, entry)
		} else {
			p.fail(entry, "is not a table; write [[%s]], with its keys below", n.name)
		}
	}
	return entries
}
