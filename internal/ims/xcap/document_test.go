package xcap

import (
	"encoding/xml"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnElementGivesItsOwnTextAndItsAttributes(t *testing.T) {
	d, err := Parse(`<a xmlns="urn:d" xmlns:p="urn:p" k="1" p:n="2"> x&amp;<b>inner</b><![CDATA[<y>]]> </a>`)
	require.NoError(t, err)
	a := d.Root
	assert.Equal(t, xml.Name{Space: "urn:d", Local: "a"}, a.Name)
	assert.Equal(t, "x&<y>", a.Text())
	assert.Equal(t, []string{"1", ""}, []string{a.Attr("k"), a.Attr("n")})
	assert.Equal(t, "<b>inner</b>", d.Source(a.Children[0]))
}

func TestTheZeroSelectorSelectsTheDocument(t *testing.T) {
	d, _ := selecting(t, "top")
	got, err := d.Get(Selector{})
	require.NoError(t, err)
	assert.Equal(t, sample, got)
	assert.Empty(t, Selector{}.Type())
}

func TestASelectorNamesTheMediaTypeOfWhatItSelects(t *testing.T) {
	for path, want := range map[string]string{"top": ElementType, "top/@k": AttributeType, "top/namespace::*": BindingsType} {
		d, s := selecting(t, path)
		assert.Equal(t, want, s.Type())
		assert.Same(t, d.Root, d.Find(s))
	}
}

func TestAnElementCanBePutBeforeAnother(t *testing.T) {
	d, err := Parse("<a> <b/></a>")
	require.NoError(t, err)
	changed, err := d.InsertBefore(d.Root.Children[0], "<c/>")
	require.NoError(t, err)
	assert.Equal(t, "<a> <c/><b/></a>", changed.Text)
}
