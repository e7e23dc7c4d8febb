package compat

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"
)

var libraries = []string{"powerkeyd/keypolicy", "powerkeyd/globalactions", "powerkeyd/shutdown"}

func TestGoAPI(t *testing.T) {
	t.Parallel()
	compiled := map[string]string{}
	for line := range strings.Lines(goTool(t, append([]string{"list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, libraries...)...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[path] = file
	}
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	a := api{facts{}, map[types.Type]string{}}
	var exported []types.Object
	for _, path := range libraries {
		pkg, err := imports.Import(path)
		must(t, err)
		for _, name := range pkg.Scope().Names() {
			if o := pkg.Scope().Lookup(name); o.Exported() {
				exported = append(exported, o)
				if _, isType := o.(*types.TypeName); isType {
					a.names[types.Unalias(o.Type())] = pkg.Name() + "." + name
				}
			}
		}
	}
	for _, o := range exported {
		a.addObject(o)
	}
	a.cover(t, "api")
}

type api struct {
	facts
	names map[types.Type]string // as an importer spells them, also where a type has moved behind an alias
}

func (a api) addObject(o types.Object) {
	name := o.Pkg().Name() + "." + o.Name()
	switch o := o.(type) {
	case *types.Const:
		a.add(name, "const %s = %s", a.spell(o.Type()), o.Val().ExactString())
	case *types.Var:
		a.add(name, "var %s", a.spell(o.Type()))
	case *types.Func:
		a.add(name, "%s", a.spell(o.Type()))
	case *types.TypeName:
		a.addType(name, o.Type())
	}
}

func (a api) addType(name string, t types.Type) {
	if s, ok := t.Underlying().(*types.Struct); ok {
		a.add(name, "type struct")
		open := true
		for i := range s.NumFields() {
			f := s.Field(i)
			if open = open && f.Exported(); f.Exported() {
				a.add(name+"."+f.Name(), "field %s %s", a.spell(f.Type()), s.Tag(i))
			}
		}
		if open && types.Comparable(t) {
			a.add(name, "comparable")
		}
	} else {
		// An interface is spelled whole: a new method would break its implementers.
		a.add(name, "type %s", a.spell(t.Underlying()))
	}
	for receiver, t := range map[string]types.Type{"value": t, "pointer": types.NewPointer(t)} {
		for m := range types.NewMethodSet(t).Methods() {
			if m.Obj().Exported() {
				a.add(name+"."+m.Obj().Name(), "method of a %s, %s", receiver, a.spell(m.Type()))
			}
		}
	}
}

// spell writes a type without the names of its parameters, which may change.
func (a api) spell(t types.Type) string {
	t = types.Unalias(t)
	if name, ok := a.names[t]; ok {
		return name
	}
	switch t := t.(type) {
	case *types.Pointer:
		return "*" + a.spell(t.Elem())
	case *types.Slice:
		return "[]" + a.spell(t.Elem())
	case *types.Tuple:
		var all []string
		for v := range t.Variables() {
			all = append(all, a.spell(v.Type()))
		}
		return strings.Join(all, ", ")
	case *types.Signature:
		params := a.spell(t.Params())
		if t.Variadic() {
			params += "..."
		}
		return fmt.Sprintf("func(%s) (%s)", params, a.spell(t.Results()))
	}
	return types.TypeString(t, (*types.Package).Name)
}
