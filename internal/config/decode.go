package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/BurntSushi/toml"
)

// The TOML library recurses without limit, and spells out a key's whole path
// for each value. It sees only files within these bounds.
const (
	maxDepth   = 8
	maxKeySize = 256
	maxValues  = 20000 // in all files together
)

// decode returns a file's values as the library reads them, each with its line.
func (p *problems) decode(file *layer) *node {
	root := &node{kind: tableNode, layer: file, line: 1}
	d := newDocument(file.Data)
	values, err := d.checkBounds(p.values)
	if err == nil {
		var unquoted []*node
		unquoted, err = d.decodeInto(root)
		p.values, p.unquoted = values, append(p.unquoted, unquoted...)
	}
	if fault, ok := errors.AsType[syntaxError](err); ok {
		p.add(file, fault.line, "%s", fault.text)
	}
	return root
}

// decodeInto ends at the first syntaxError. It returns the values that lack their quotes.
func (d document) decodeInto(root *node) (unquoted []*node, err error) {
	// The library panics on input that it did not foresee, and a reload must not end the daemon.
	defer func() {
		if cause := recover(); cause != nil {
			err = syntaxError{1, fmt.Sprintf("cannot be read as it is written (%s); rewrite it", clip(fmt.Sprint(cause)))}
		}
	}()
	var values map[string]any
	mended := d.mended()
	meta, err := toml.Decode(mended, &values)
	if err != nil {
		return nil, d.explain(mended, err)
	}
	lines := index{document: d, keys: meta.Keys(), opened: map[string]int{}, line: 1}
	err = lines.addFile(root, values)
	return lines.unquoted, err
}

// checkBounds adds the file's values to those of the earlier files.
func (d document) checkBounds(earlier int) (values int, _ error) {
	if at := strings.IndexByte(d.text, 0); at >= 0 {
		return 0, syntaxError{d.line(at), "has NUL bytes, so it is damaged, UTF-32 or not text; save it as UTF-8"}
	}
	values = earlier
	for p := range d.pieces() {
		if p.text != "" && !p.isKey() || p.after == '{' || p.after == '[' && (p.inValue || p.depth == 0) {
			values++
		}
		oversized := p.isKey() && (len(p.text) > maxKeySize || strings.Count(p.text, ".") >= maxDepth)
		switch {
		case values > maxValues && earlier > 0:
			return 0, syntaxError{d.line(p.start), fmt.Sprintf("with the files before it, this one has more than %d values; remove or shorten some", maxValues)}
		case values > maxValues:
			return 0, syntaxError{d.line(p.start), fmt.Sprintf("the file has more than %d values; shorten it", maxValues)}
		case p.depth > 0 && !p.inValue && (oversized || p.depth > 2):
			return 0, syntaxError{d.line(p.start), fmt.Sprintf(notAHeader, d.quote(strings.LastIndexByte(d.text[:p.start], '\n')+1))}
		case oversized:
			return 0, syntaxError{d.line(p.start), d.notASetting(p.start)}
		case p.depth >= maxDepth:
			return 0, syntaxError{d.line(p.start), d.spotAt(p.start, false).name + " is nested too deeply; remove the extra brackets"}
		}
	}
	return values, nil
}
