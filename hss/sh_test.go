package hss

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/ifc"
	"github.com/imsbox/imsbox/internal/ims/cx"
	d "github.com/imsbox/imsbox/internal/ims/diameter"
)

var leaf = regexp.MustCompile(`<([\w-]+)>([^<\n]*)</`)

// leaves returns those elements of a message's document that hold a text.
func leaves(m d.Message) string {
	var all []string
	for _, found := range leaf.FindAllStringSubmatch(m.Text(d.ShUserData), -1) {
		all = append(all, found[1]+"="+found[2])
	}
	return strings.Join(all, " ")
}

// notified returns the data that the HSS has pushed since the last look.
func (c *client) notified() (data []string) {
	c.engine.RunFor(time.Millisecond)
	for _, m := range c.got {
		data = append(data, m.Label()+" "+m.Identity()+" "+leaves(m))
	}
	c.got = nil
	return data
}

func (c *client) snr(kinds ...cx.Reference) *d.Builder {
	return c.sh(d.SubscribeNotifications, bob, kinds...).Uint(d.SubsReqType, 0)
}

func (c *client) setNumber(number string) d.Result {
	data := cx.Data{Holds: []cx.Reference{cx.STNSR}, STNSR: number}
	return c.ask(c.sh(d.ProfileUpdate, bob, cx.STNSR).Append(d.ShUserData, data.AppendXML)).Result()
}

func TestWhatARequestOnShMustName(t *testing.T) {
	r := newRig()
	c := r.one
	said := func(b *d.Builder) string {
		m := c.ask(b)
		return strings.TrimSpace(fmt.Sprint(m.Result().Code(), " ", m.Text(d.ErrorMessage)))
	}
	read := func(kind cx.Reference) *d.Builder { return c.sh(d.ReadUserData, bob, kind) }
	services := func(n int) *d.Builder {
		b := read(cx.RepositoryData)
		for i := range n {
			b.Text(d.ServiceIndication, fmt.Sprint(i))
		}
		return b
	}
	assert.Equal(t, "5005 the message has no Service-Indication", said(services(0)))
	assert.Equal(t, "2001", said(services(16)))
	assert.Equal(t, "5009 a request names at most 16 services", said(services(17)))
	host := strings.Repeat("a.", 127) + "a"
	assert.Equal(t, "5005 the message has no Server-Name", said(read(cx.FilterCriteria)))
	assert.Equal(t, "2001", said(read(cx.FilterCriteria).Text(d.ServerName, "sip:"+host)))
	assert.Equal(t, "5005 the message has no Server-Name", said(read(cx.FilterCriteria).Text(d.ServerName, "sip:a"+host)))
	assert.Equal(t, "2001", said(read(cx.MSISDN).Text(d.UserName, impi)))
	assert.Equal(t, d.IdentitiesDontMatch, c.ask(read(cx.MSISDN).Text(d.UserName, "alice")).Result())
	assert.Equal(t, "5005 the message has no User-Identity", said(c.Begin(c.Server, d.Sh, d.ReadUserData, "").Text(d.UserIdentity, "").Uint(d.DataReference, 17)))
	assert.Equal(t, "5005 the message has no User-Data", said(c.sh(d.ProfileUpdate, bob, cx.STNSR)))
	assert.Equal(t, "5005 the message has no Subs-Req-Type", said(c.sh(d.SubscribeNotifications, bob, cx.STNSR)))
	assert.Equal(t, d.UserDataCannotBeNotified, c.ask(c.snr(14)).Result())
	assert.Equal(t, "2001", said(c.sh(d.ReadUserData, "tel:+1202", cx.FilterCriteria).Text(d.ServerName, "sip:a")), "a number that is no identity has no criteria")
}

// TS 29.328 6.1.2.1
func TestAnUpdateChangesTheOneDatumThatItNames(t *testing.T) {
	r := newRig()
	c := r.one
	update := func(data cx.Data, kinds ...cx.Reference) d.Result {
		return c.ask(c.sh(d.ProfileUpdate, bob, kinds...).Append(d.ShUserData, data.AppendXML)).Result()
	}
	number, stored := cx.Data{Holds: []cx.Reference{cx.STNSR}, STNSR: "+1"}, cx.Transparent{Service: "a", XML: "<a/>"}
	assert.Equal(t, d.UserDataNotRecognized, update(number, cx.STNSR, cx.RepositoryData))
	assert.Equal(t, d.UserDataNotRecognized, update(number, cx.RepositoryData))
	assert.Equal(t, d.UserDataNotRecognized, update(cx.Data{Repository: []cx.Transparent{stored, stored}}, cx.RepositoryData))
	assert.Equal(t, d.Success, update(number, cx.STNSR, cx.STNSR))
	longest := strings.Repeat("1", 64)
	assert.Equal(t, d.Success, c.setNumber(longest))
	assert.Equal(t, d.TooMuchData, c.setNumber(longest+"1"))
	assert.Equal(t, longest, r.bob.STNSR)
}

func TestAUserHasRoomFor16ServicesOf16KiB(t *testing.T) {
	r := newRig()
	c, full := r.one, strings.Repeat("x", 16<<10-len("0"))
	assert.Equal(t, d.OperationNotAllowed, c.store("0", 0, ""), "there is nothing to remove")
	assert.Equal(t, d.TooMuchData, c.store("0", 0, full+"x"))
	assert.Equal(t, d.Success, c.store("0", 0, full))
	for i := 1; i < 16; i++ {
		require.Equal(t, d.Success, c.store(fmt.Sprint(i), 0, "first"))
	}
	assert.Equal(t, "a user has room for 16 services of 16384 bytes each", r.private.Get(impi).store(cx.Transparent{Service: "16", XML: "x"}).Error())
	assert.Equal(t, d.Success, c.store("1", 1, "second"))
	assert.Equal(t, "ServiceIndication=1 SequenceNumber=1 ServiceData=second ServiceIndication=16 SequenceNumber=0",
		leaves(c.ask(c.sh(d.ReadUserData, bob, cx.RepositoryData).Text(d.ServiceIndication, "1").Text(d.ServiceIndication, "16"))))
}

// TS 29.328 6.1.2.1: zero stands only for new data.
func TestSequenceNumber1Follows65535(t *testing.T) {
	r := newRig()
	r.private.Get(impi).repository = map[string]cx.Transparent{"a": {Service: "a", Sequence: 65534, XML: "x"}}
	assert.Equal(t, d.Success, r.one.store("a", 65535, "x"))
	assert.Equal(t, d.Success, r.one.store("a", 1, "x"))
}

// TS 29.328 6.1.4.1
func TestASubscriberIsToldOfEachChangeOfStateAndSCSCF(t *testing.T) {
	r := newRig()
	const pnr = "Sh PNR " + bob + " "
	assert.Empty(t, own(r.two.ask(r.two.snr(cx.UserState, cx.SCSCFName))))
	assert.Equal(t, "IMSUserState=0", leaves(r.two.ask(r.two.snr(cx.UserState).Uint(d.SendDataIndication, 1))))
	r.one.sar(cx.Registration)
	r.one.sar(cx.ReRegistration)
	assert.Equal(t, []string{pnr + "SCSCFName=sip:one.home", pnr + "IMSUserState=1"}, r.two.notified())
	r.one.sar(cx.UserDeregistration)
	r.one.sar(cx.UserDeregistration)
	assert.Equal(t, []string{pnr + "IMSUserState=0", pnr + "SCSCFName="}, r.two.notified())
}

func TestASubscriberIsToldOnlyOfItsOwnDataAndOfOthersChanges(t *testing.T) {
	r := newRig()
	const pnr = "Sh PNR " + bob + " "
	r.one.store("mine", 0, "x")
	for _, c := range []*client{r.one, r.two} {
		c.ask(c.snr(cx.STNSR, cx.RepositoryData).Text(d.ServiceIndication, "mine"))
	}
	r.one.setNumber("+1")
	r.one.setNumber("+1")
	r.one.store("other", 0, "x")
	r.one.store("mine", 1, "y")
	assert.Empty(t, r.one.notified())
	assert.Equal(t, []string{pnr + "STN-SR=+1", pnr + "ServiceIndication=mine SequenceNumber=1 ServiceData=y"}, r.two.notified())
	r.two.setNumber("+2")
	assert.Equal(t, []string{pnr + "STN-SR=+2"}, r.one.notified())

	r.two.ask(r.two.snr(cx.FilterCriteria).Text(d.ServerName, "sip:Mine.home"))
	r.SetIdentities(r.bob, []cx.Identity{{URI: r.bob.Default().URI, IFCs: []ifc.Criterion{{Server: "sip:other.home"}, {Priority: 1, Server: "sip:mine.home"}}}})
	assert.Equal(t, []string{pnr + "Priority=1 ServerName=sip:mine.home DefaultHandling=0"}, r.two.notified())
}

func TestASubscriptionLastsUntilItsExpiryTime(t *testing.T) {
	for left, told := range map[time.Duration]int{time.Nanosecond: 1, 0: 0} {
		r := newRig()
		expiry := r.Host.Now().Add(time.Minute)
		r.engine.RunFor(10 * time.Second)
		a, _ := r.two.ask(r.two.snr(cx.FilterCriteria).Text(d.ServerName, "sip:a").Time(d.ExpiryTime, expiry)).Find(d.ExpiryTime)
		assert.WithinDuration(t, expiry, a.Time(), 0)
		r.engine.RunFor(expiry.Sub(r.Host.Now()) - left)
		r.SetIdentities(r.bob, r.bob.Identities)
		assert.Len(t, r.two.notified(), told)
	}
	r := newRig()
	r.two.ask(r.two.snr(cx.UserState).Time(d.ExpiryTime, r.Host.Now()))
	r.one.sar(cx.Registration)
	assert.Empty(t, r.two.notified(), "one that ends at the start of time is not one without an end")
}

func TestAUsersDataHaveAtMost256Subscriptions(t *testing.T) {
	r := newRig()
	c := r.two
	subscribe := func(i int) d.Message {
		return c.ask(c.snr(cx.FilterCriteria).Text(d.ServerName, fmt.Sprint("sip:as", i)).Time(d.ExpiryTime, r.Host.Now().Add(time.Minute)))
	}
	for i := range 256 {
		require.Equal(t, d.Success, subscribe(i).Result())
	}
	refused := subscribe(256)
	assert.Equal(t, d.ResourcesExceeded, refused.Result())
	assert.Equal(t, "a user's data have at most 256 subscriptions", refused.Text(d.ErrorMessage))
	assert.Equal(t, d.Success, subscribe(0).Result(), "a renewal needs no room")
	r.engine.RunFor(time.Minute)
	assert.Equal(t, d.Success, subscribe(256).Result())
}
