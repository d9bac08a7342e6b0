package charging

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/imsbox/imsbox/internal/sim/engine"
	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

func message(vector string) *sip.Message {
	m := &sip.Message{}
	if vector != "" {
		m.Add(VectorHeader, vector)
	}
	return m
}

func TestARequestNamesOnlyItsLastSender(t *testing.T) {
	for received, want := range map[string]Vector{
		"":             "",
		"x":            `x;orig-ioi="Type 3 a"`,
		"icid-value=1": `icid-value=1;orig-ioi="Type 3 a"`,
		`icid-value="x;y" ; ORIG-IOI=b;term-ioi=c;transit-ioi="d.1, void";related-icid=2`: `icid-value="x;y";related-icid=2;orig-ioi="Type 3 a"`,
	} {
		req := message(received)
		ServiceIOI("a").Originate(req)
		assert.Equal(t, want, Of(req))
	}
}

func TestAResponseNamesBothEndsOfItsLink(t *testing.T) {
	answer := VisitedIOI("home").Terminate(message(`icid-value=1;ggsn=g;orig-ioi="Type 1 visited"`))
	const ends = `;orig-ioi="Type 1 visited";term-ioi="Type 1 home"`
	assert.Equal(t, Vector("icid-value=1"+ends), Of(message("").Apply(answer)))
	assert.Equal(t, Vector("icid-value=1;related-icid=2"+ends),
		Of(message("icid-value=1;orig-ioi=home;term-ioi=far;related-icid=2").Apply(answer)))
	assert.Empty(t, Of(message("").Apply(NetworkIOI("home").Terminate(message("")))))
}

func TestADialogKeepsItsICID(t *testing.T) {
	kept := Vector(`icid-value="a b";orig-ioi=x`).Kept()
	assert.Equal(t, "a b", kept.ICID())
	assert.Equal(t, Vector(`icid-value="a b"`), Of(message("").Apply(kept.Restore)))
	assert.Equal(t, Vector("icid-value=2"), Of(message("icid-value=2").Apply(kept.Restore)))
}

func TestAccessInformationIsWithheld(t *testing.T) {
	m := message(`icid-value=1;PDNGW=192.0.2.1;eps-info="eps-item=1;eps-sig=no;ecid=A";orig-ioi=x`)
	assert.Equal(t, Vector("icid-value=1;orig-ioi=x"), Of(m.Apply(WithholdAccess)))
}

func TestWhatAMessageHasAlreadyIsKeptAndNothingEmptyIsAdded(t *testing.T) {
	host := engine.New(1).AddHost(trace.Node{Name: "n"}, "")
	begin := func(m *sip.Message) { Begin(host, m) }
	assert.Equal(t, Vector("icid-value=1"), Of(message("icid-value=1").Apply(begin)))
	assert.NotEmpty(t, Of(message("orig-ioi=x").Apply(begin)).ICID())
	assert.Equal(t, []string{"icid-value=1"}, message("icid-value=1").Apply(Vector("icid-value=2").Restore).Lines(VectorHeader))
	assert.Equal(t, []string{"ccf=cdf.a"}, message("").Apply(FunctionsOf("a").Insert, FunctionsOf("b").Insert).Lines(FunctionsHeader))
	assert.Empty(t, message("").Apply(Vector("").Restore, Functions("").Insert).Headers)
}
