package promises

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"
)

// An export is a name that another package can use.
type export struct {
	// name is Name, or Type.Name for a method or a field.
	name string
	// shape is all of its declaration on which a user's code can depend.
	shape string
}

func (s *source) exports() []export {
	var all []export
	for _, file := range s.files {
		for _, declaration := range file.Decls {
			switch d := declaration.(type) {
			case *ast.FuncDecl:
				all = append(all, funcExport(d))
			case *ast.GenDecl:
				all = append(all, groupExports(d)...)
			}
		}
	}
	var exported []export
	for _, e := range all {
		owner, member, found := strings.Cut(e.name, ".")
		if token.IsExported(owner) && (!found || token.IsExported(member)) {
			exported = append(exported, e)
		}
	}
	return exported
}

func funcExport(d *ast.FuncDecl) export {
	if d.Recv == nil {
		return export{d.Name.Name, signature(d.Type)}
	}
	receiver := d.Recv.List[0].Type
	return export{typeName(receiver) + "." + d.Name.Name, "(" + types.ExprString(receiver) + ") " + signature(d.Type)}
}

func groupExports(d *ast.GenDecl) []export {
	var all []export
	var last ast.ValueSpec // a constant without a value repeats the one before
	for position, spec := range d.Specs {
		switch s := spec.(type) {
		case *ast.TypeSpec:
			all = append(all, typeExports(s)...)
		case *ast.ValueSpec:
			if d.Tok == token.VAR || s.Values != nil {
				last = *s
			}
			for i, name := range s.Names {
				shape := d.Tok.String()
				if last.Type != nil {
					shape += " " + types.ExprString(last.Type)
				}
				if i < len(last.Values) {
					shape += " = " + strings.ReplaceAll(types.ExprString(last.Values[i]), "iota", fmt.Sprint(position))
				}
				all = append(all, export{name.Name, shape})
			}
		}
	}
	return all
}

func typeExports(s *ast.TypeSpec) []export {
	name := s.Name.Name
	switch t := s.Type.(type) {
	case *ast.StructType:
		return append(memberExports(name, t.Fields), export{name, "type struct"})
	case *ast.InterfaceType:
		return append(memberExports(name, t.Methods), export{name, "type interface"})
	}
	if s.Assign.IsValid() {
		return []export{{name, "type = " + typeString(s.Type)}}
	}
	return []export{{name, "type " + typeString(s.Type)}}
}

// memberExports keeps the tags, which are the keys of users' files.
func memberExports(owner string, members *ast.FieldList) []export {
	var all []export
	for _, member := range members.List {
		shape := typeString(member.Type)
		if member.Tag != nil {
			shape += " " + member.Tag.Value
		}
		if member.Names == nil {
			all = append(all, export{owner + "." + typeName(member.Type), "embedded " + shape})
		}
		for _, name := range member.Names {
			all = append(all, export{owner + "." + name.Name, shape})
		}
	}
	return all
}

// typeName returns T for T, *T, p.T and T[P].
func typeName(t ast.Expr) string {
	name, _, _ := strings.Cut(types.ExprString(t), "[")
	return name[strings.LastIndexAny(name, "*.")+1:]
}

func typeString(t ast.Expr) string {
	if f, ok := t.(*ast.FuncType); ok {
		return signature(f)
	}
	return types.ExprString(t)
}

// signature leaves out the parameters' names, which are free to change.
func signature(f *ast.FuncType) string {
	text := "func"
	if f.TypeParams != nil {
		text += "[" + strings.Join(typesOf(f.TypeParams), ", ") + "]"
	}
	text += "(" + strings.Join(typesOf(f.Params), ", ") + ")"
	switch results := typesOf(f.Results); len(results) {
	case 0:
		return text
	case 1:
		return text + " " + results[0]
	default:
		return text + " (" + strings.Join(results, ", ") + ")"
	}
}

func typesOf(fields *ast.FieldList) []string {
	if fields == nil {
		return nil
	}
	var list []string
	for _, field := range fields.List {
		for range max(1, len(field.Names)) {
			list = append(list, typeString(field.Type))
		}
	}
	return list
}
