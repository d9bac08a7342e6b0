package kept

import (
	"encoding/binary"
	"iter"
)

// List is a list of strings in one, each after its length. Equal lists are equal
// strings, and the empty string is the empty list.
type List string

// ListOf returns a copy that holds on to no packet.
func ListOf(texts ...string) List {
	list := make([]byte, 0, 512)
	for _, text := range texts {
		list = append(binary.AppendUvarint(list, uint64(len(text))), text...)
	}
	return List(list)
}

// Cut returns the first string and the others. The empty list begins with the empty string.
func (l List) Cut() (first string, rest List) {
	length, width := binary.Uvarint([]byte(l[:min(len(l), binary.MaxVarintLen32)]))
	end := width + int(length)
	return string(l[width:end]), l[end:]
}

// All yields the strings in order.
func (l List) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := l; rest != ""; {
			var text string
			if text, rest = rest.Cut(); !yield(text) {
				return
			}
		}
	}
}

// Strings returns the list as a slice. Where this is inlined, a short one needs no allocation.
func (l List) Strings() []string { return l.appendTo(make([]string, 0, 4)) }

func (l List) appendTo(texts []string) []string {
	for text := range l.All() {
		texts = append(texts, text)
	}
	return texts
}
