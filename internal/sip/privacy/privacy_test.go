package privacy

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/sip"
)

func asking(lines ...string) *sip.Message {
	m := &sip.Message{}
	m.Set(Field, lines...)
	return m
}

func TestEverySpellingIsRead(t *testing.T) {
	for _, c := range []struct {
		lines []string
		want  Wish
	}{
		{nil, 0},
		{[]string{"none"}, None},
		{[]string{" NONE "}, None},
		{[]string{"history"}, History},
		{[]string{"session;critical"}, Session | Critical},
		{[]string{"ID"}, ID},
		{[]string{"id, user"}, ID | User},
		{[]string{"user ;\tid"}, ID | User},
		{[]string{"history id"}, ID | History},
		{[]string{";;id,"}, ID},
		{[]string{"history", "id"}, ID | History},
		{[]string{"none", "id"}, ID},
		{[]string{"none;header"}, Header},
		{[]string{`"history"`}, ID | History},
		{[]string{`"none"`}, ID},
		{[]string{`"x;id`}, ID},
		{[]string{"id=yes"}, ID},
		{[]string{"full"}, ID},
		{[]string{"critical"}, ID | Critical},
		{[]string{""}, ID},
	} {
		assert.Equal(t, c.want.String(), Of(asking(c.lines...)).String(), "%q", c.lines)
	}
}

func TestEdits(t *testing.T) {
	m := asking("none")
	Add(m, ID)
	assert.Equal(t, []string{"id"}, m.Lines(Field))

	m = asking("header, critical")
	Remove(m, Header)
	assert.False(t, m.Has(Field), "critical does not stay alone")

	m = asking("ID ; user")
	assert.False(t, Mend(m))
	assert.Equal(t, "ID ; user", m.Get(Field))

	m = asking("id, user")
	assert.True(t, Mend(m))
	assert.Equal(t, "user;id", m.Get(Field))
}

func FuzzMend(f *testing.F) {
	f.Add("id, user", "none")
	f.Add(`"x;id`, "")
	f.Fuzz(func(t *testing.T, first, second string) {
		m := asking(first, second)
		before := Of(m)
		Mend(m)
		assert.Equal(t, before, Of(m))
		assert.Equal(t, before.Has(ID), m.HasToken(Field, "id"), "a strict reader agrees")
	})
}

// TS 24.607 4.5.2.1
func TestWhichWishesHideTheSender(t *testing.T) {
	for value, want := range map[string]bool{"header": true, "user": true, "id": true, "session": false, "history": false, "none": false} {
		assert.Equal(t, want, Parse(value).Hides(), value)
		assert.Equal(t, value, Parse(value).String())
	}
}

func TestAValueShowsThroughAnUnknownWordOnlyAsAWordOfItsOwn(t *testing.T) {
	for word, want := range map[string]Wish{"`HEADER{": ID | Header, "@user[": ID | User, "auser": ID, "userz": ID} {
		assert.Equal(t, want, Parse(word), word)
	}
}

func TestAnEditWithNothingToDoKeepsTheBytes(t *testing.T) {
	m := asking("ID ; user")
	Add(m, ID|User)
	Remove(m, Header)
	assert.Equal(t, "ID ; user", m.Get(Field))
	Add(m, ID|Header)
	Remove(m, User|Session)
	assert.Equal(t, "header;id", m.Get(Field))
	assert.False(t, Mend(asking()))
	assert.True(t, Mend(asking("id", "id")))
}

func TestAddKeepsWhatWasAskedFor(t *testing.T) {
	m := asking("header")
	Add(m, ID)
	assert.Equal(t, "header;id", m.Get(Field))
}
