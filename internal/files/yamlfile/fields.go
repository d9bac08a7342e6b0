package yamlfile

import (
	"encoding"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"
)

// A field is one key of a struct.
type field struct {
	key   string
	owner reflect.Type
	reflect.StructField
}

var (
	durationType = reflect.TypeFor[time.Duration]()
	nodeType     = reflect.TypeFor[*Node]()
)

// fieldsOf lists a struct's keys. As in Go, an embedded struct's fields count as
// the outer one's, unless it has its own of that name.
func fieldsOf(t reflect.Type) []field {
	fields, ok := knownFields.Load(t)
	if !ok {
		fields, _ = knownFields.LoadOrStore(t, findFields(t))
	}
	return fields.([]field)
}

// knownFields spares a long list the search for each of its items.
var knownFields sync.Map

func findFields(t reflect.Type) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		key, _, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		if f.Anonymous || !f.IsExported() || key == "-" || f.Type.Kind() == reflect.Func || f.Type.Kind() == reflect.Interface {
			continue
		}
		if key == "" {
			key = snakeCase(f.Name)
		}
		owner := t
		if len(f.Index) > 1 {
			owner = t.FieldByIndex(f.Index[:len(f.Index)-1]).Type
		}
		fields = append(fields, field{key: key, owner: owner, StructField: f})
	}
	return fields
}

func snakeCase(name string) string {
	var b strings.Builder
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) && unicode.IsLower(rune(name[i-1])) {
			b.WriteByte('_')
		}
		b.WriteRune(unicode.ToLower(r))
	}
	return b.String()
}

// shortField is the field that a single value stands for where a struct is
// expected, so that [alice, bob] is a list of subscribers.
func shortField(t reflect.Type) (field, bool) {
	fields := fieldsOf(t)
	if len(fields) == 0 || !slices.Contains([]string{"name", "uri", "mode", "number"}, fields[0].key) {
		return field{}, false
	}
	return fields[0], true
}

// enumOf lists the values of a field, if it has a fixed set.
func enumOf(tag reflect.StructTag) []string {
	if list := tag.Get("enum"); list != "" {
		return strings.Split(list, ",")
	}
	return nil
}

func readsText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// isScalar reports whether a file gives the type as a single value.
func isScalar(t reflect.Type) bool {
	return readsText(t) || !slices.Contains(
		[]reflect.Kind{reflect.Struct, reflect.Slice, reflect.Array, reflect.Map, reflect.Pointer}, t.Kind())
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}
