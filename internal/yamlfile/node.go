// Package yamlfile reads YAML and JSON files into Go structs by their yaml tags,
// and derives their JSON Schema from the same tags. Unlike a general decoder it
// keeps every scalar as typed, so that +1202 and 00101 keep their plus and
// zeros; it reports all errors, and it remembers the line of every value.
//
// Further tags: enum:"a,b" lists a field's values (for an integer, the names of
// 0, 1 and so on), secret:"true" hides it from Describe, verbatim:"true" keeps
// the space around it and required:"true"
// tells the schema that it must be there.
package yamlfile

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/input"
	"github.com/imsbox/imsbox/internal/value"
)

// The limits on a YAML file, beside those of package input.
const (
	maxSize = 1 << 20
	// maxValues counts an alias as all that it stands for.
	maxValues = 200_000
	// maxKeys bounds the parser, whose time grows with the square of a mapping's keys.
	maxKeys = 1000
)

// A Kind is the shape of a Node.
type Kind int

// The shapes.
const (
	Null Kind = iota
	Scalar
	List
	Mapping
)

func (k Kind) String() string {
	return [...]string{"nothing", "a single value", "a list", "keys with values"}[k]
}

// A Node is a value of a file, with aliases and merge keys resolved.
type Node struct {
	Kind  Kind
	Line  int
	Text  string
	Items []*Node
	Pairs []Pair

	size, depth int
}

// A Pair is one key of a mapping.
type Pair struct {
	Key   string
	Line  int
	Value *Node
}

// Get returns the value of a key, or nil.
func (n *Node) Get(key string) *Node {
	for _, p := range n.Pairs {
		if value.Fold(p.Key) == value.Fold(key) {
			return p.Value
		}
	}
	return nil
}

// Parse returns the file's one document, or nil after an error.
func Parse(f *input.File) *Node {
	if len(f.Text) > maxSize {
		f.Error(0, fmt.Sprintf("a YAML or JSON file may hold %d MiB", maxSize>>20), "give subscribers as a range or in a SIM list")
		return nil
	}
	tokens := lexer.Tokenize(f.Text)
	if !withinLimits(f, tokens) {
		return nil
	}
	parsed, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		line, cause := 1, err.Error()
		if syntax, ok := errors.AsType[yaml.Error](err); ok {
			// The full text would show the lines around, keys and all.
			line, cause = syntax.GetToken().Position.Line, syntax.GetMessage()
		}
		f.Error(line, "this is not valid YAML: "+cause, "indent with spaces, close every bracket, and quote text that holds a colon")
		return nil
	}
	b := builder{file: f, anchors: map[string]*Node{}}
	root := &Node{Line: 1}
	for _, doc := range parsed.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); doc.Body == nil || directive {
			continue
		}
		if root.Kind != Null {
			f.Error(doc.Body.GetToken().Position.Line, "a second YAML document starts here", "keep one in a file")
			return nil
		}
		root = b.node(doc.Body)
	}
	if b.failed {
		return nil
	}
	return root
}

// withinLimits refuses what would make the parser slow or deep before it runs.
func withinLimits(f *input.File, tokens token.Tokens) bool {
	type level struct{ column, keys int }
	var open []level
	flow := 0
	for _, t := range tokens {
		switch column := t.Position.Column; {
		case t.Type == token.SequenceStartType || t.Type == token.MappingStartType:
			flow++
		case t.Type == token.SequenceEndType || t.Type == token.MappingEndType:
			flow = max(flow-1, 0)
		case flow == 0 && (t.Type == token.SequenceEntryType || t.NextType() == token.MappingValueType):
			for len(open) > 0 && open[len(open)-1].column > column {
				open = open[:len(open)-1]
			}
			if len(open) == 0 || open[len(open)-1].column < column {
				open = append(open, level{column: column})
			}
			if top := &open[len(open)-1]; t.Type != token.SequenceEntryType {
				if top.keys++; top.keys > maxKeys {
					f.Error(t.Position.Line, fmt.Sprintf("more than %d keys stand side by side", maxKeys), "start each item of a list with a dash")
					return false
				}
			}
		}
		if flow+len(open) > input.MaxDepth {
			f.Error(t.Position.Line, tooDeep, "look for a bracket that is not closed")
			return false
		}
	}
	return true
}

var tooDeep = fmt.Sprintf("values are nested more than %d deep", input.MaxDepth)

type builder struct {
	file    *input.File
	anchors map[string]*Node
	failed  bool
}

func (b *builder) fail(line int, cause, fix string) {
	if !b.failed {
		b.file.Error(line, cause, fix)
	}
	b.failed = true
}

func (b *builder) node(from ast.Node) *Node {
	if from == nil || b.failed {
		return &Node{}
	}
	n := &Node{Line: from.GetToken().Position.Line, size: 1}
	switch from := from.(type) {
	case *ast.NullNode:
	case *ast.TagNode:
		if !strings.HasPrefix(from.Start.Value, "!!") {
			b.fail(n.Line, "the tag "+diag.Quote(from.Start.Value)+" is not supported", "write the value itself, in quotes if it starts with !")
		}
		return b.node(from.Value)
	case *ast.MappingKeyNode:
		return b.node(from.Value)
	case *ast.AnchorNode:
		n = b.node(from.Value)
		b.anchors[from.Name.GetToken().Value] = n
	case *ast.AliasNode:
		name := from.Value.GetToken().Value
		if target := b.anchors[name]; target != nil {
			return target
		}
		b.fail(n.Line, "no anchor "+diag.Quote(name)+" stands before this alias", "define it first, or quote text that starts with *")
	case *ast.LiteralNode:
		n.Kind, n.Text = Scalar, from.Value.Value
	case *ast.SequenceNode:
		n.Kind = List
		for _, item := range from.Values {
			n.Items = append(n.Items, b.child(n, item))
		}
	case ast.MapNode:
		b.mapping(n, from)
	default:
		n.Kind, n.Text = Scalar, from.GetToken().Value
	}
	return n
}

// child builds a value inside n. An alias shares its nodes, so that its cost is
// known here and paid only by who walks them.
func (b *builder) child(n *Node, from ast.Node) *Node {
	c := b.node(from)
	n.size, n.depth = n.size+c.size, max(n.depth, c.depth+1)
	if n.size > maxValues {
		b.fail(n.Line, fmt.Sprintf("with its aliases expanded the file holds more than %d values", maxValues), "give subscribers as a range")
	}
	if n.depth > input.MaxDepth {
		b.fail(n.Line, tooDeep, "use fewer aliases inside aliases")
	}
	return c
}

func (b *builder) mapping(n *Node, from ast.MapNode) {
	n.Kind = Mapping
	var merged []*Node
	lines := map[string]int{}
	for pairs := from.MapRange(); pairs.Next(); {
		key, val := b.node(pairs.Key()), b.child(n, pairs.Value())
		switch first, twice := lines[value.Fold(key.Text)]; {
		case pairs.Key().IsMergeKey():
			merged = append(append(merged, val), val.Items...)
		case twice:
			b.file.Error(key.Line, fmt.Sprintf("the key %s is given twice, first on line %d", diag.Quote(key.Text), first), "keep one")
		default:
			lines[value.Fold(key.Text)] = key.Line
			n.Pairs = append(n.Pairs, Pair{Key: key.Text, Line: key.Line, Value: val})
		}
	}
	for _, m := range merged {
		if m.Kind == Scalar {
			b.fail(m.Line, "<< can merge only keys with values", "give it an alias of those")
		}
		for _, p := range m.Pairs {
			if _, overridden := lines[value.Fold(p.Key)]; !overridden {
				lines[value.Fold(p.Key)] = p.Line
				n.Pairs = append(n.Pairs, p)
			}
		}
	}
}

var firstKey = regexp.MustCompile(`\A(\s*(#|---|%).*\n)*\s*([{\[]|- |["']?[\w$-]+["']?\s*:)`)

// Resembles reports whether the file is named or starts like YAML or JSON.
func Resembles(f *input.File) bool {
	return slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(f.Name))) || firstKey.MatchString(f.Text)
}
