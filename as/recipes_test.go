package as_test

import (
	"fmt"
	"strings"
	"time"

	"github.com/imsbox/imsbox"
	"github.com/imsbox/imsbox/as"
	"github.com/imsbox/imsbox/sip"
	"github.com/imsbox/imsbox/topology"
)

// A prepaid service ends a call when the caller's credit is used up, and refuses the next.
func Example_prepaid() {
	spent := map[string]time.Duration{}
	prepaid := func(s *as.Session) {
		if !s.Originating() || s.Initial.Method != sip.INVITE {
			return
		}
		credit, _ := time.ParseDuration(s.Served.Data("credit")) // No data means no credit.
		if credit -= spent[s.Served.Name]; credit <= 0 {
			s.Play("no credit", 3*time.Second, func() { s.Initial.Reject(403, "", "no credit is left") })
			return
		}
		s.OnResponse(func(r *as.Response) {
			if r.Request == s.Initial && r.IsSuccess() {
				start, timer := s.Now(), s.After(credit, "credit", func() { s.Release() })
				s.OnEnd(func() {
					timer.Stop()
					spent[s.Served.Name] += s.Now().Sub(start)
				})
			}
		})
	}
	box := imsbox.New(t, topology.Default(),
		topology.WithService("prepaid", prepaid, "alice"),
		topology.WithData("alice", "credit", "10m"))
	alice, bob := box.UE("alice"), box.UE("bob")

	call := alice.Call("bob")
	bob.ExpectCall().Answer()
	answer := call.ExpectAnswer()
	call.ExpectHangUp(imsbox.After(box.When(answer), 10*time.Minute))

	call = alice.Call("bob")
	call.ExpectAnnouncement("no credit")
	call.ExpectResponse(403)

	fmt.Println("alice has spent", spent["alice"].Round(time.Second))
	// Output: alice has spent 10m0s
}

// A hunt group has a number of its own, and tries its members in turn.
func Example_huntGroup() {
	members := []string{"+12025550102", "+12025550103", "+12025550104"}
	hunt := func(s *as.Session) {
		left := members
		var timer *as.Timer
		var next func()
		next = func() {
			timer.Stop()
			s.Initial.Withdraw()
			if len(left) == 0 {
				s.Initial.Reject(480, "", "nobody in the group answers")
				return
			}
			s.Initial.URI, left = sip.Tel(left[0]), left[1:]
			s.Initial.Forward()
			timer = s.After(15*time.Second, "no answer", next)
		}
		s.OnResponse(func(r *as.Response) {
			switch {
			case r.Request != s.Initial:
			case r.IsFailure():
				r.Hold()
				next()
			case r.IsSuccess():
				timer.Stop()
			}
		})
		s.OnEnd(func() { timer.Stop() })
		next()
	}
	box := imsbox.New(t, topology.Default(),
		topology.WithNewSubscribers("dave"),
		topology.WithService("sales", hunt),
		topology.WithServerNumber("sales", "+18005550100"))
	alice, bob, carol, dave := box.UE("alice"), box.UE("bob"), box.UE("carol"), box.UE("dave")

	call := alice.Call("+18005550100")
	bob.ExpectCall().Reject(486)
	ringing := carol.ExpectCall()
	ringing.ExpectHangUp(imsbox.After(box.When(ringing.Invite()), 15*time.Second))
	in := dave.ExpectCall()
	in.Answer()
	call.ExpectSpeechWith(in)

	fmt.Println("alice talks to", call.Party().URI.User)
	call.HangUp()
	// Output: alice talks to +12025550104
}

// An announcement comes before the call, whatever kind of phone the caller has.
func Example_announcement() {
	warn := func(s *as.Session) {
		if s.Terminating() {
			s.Play("calls are recorded", 2*time.Second, s.Initial.Resume)
		}
	}
	box := imsbox.New(t, topology.Default(), topology.WithService("notice", warn, "bob"))
	alice, bob := box.UE("alice"), box.UE("bob")

	for _, dial := range []func(string, ...sip.Edit) *imsbox.Call{alice.Call, alice.CallPlain} {
		call := dial("bob")
		call.ExpectAnnouncement("calls are recorded")
		in := bob.ExpectCall()
		in.Answer()
		call.ExpectSpeechWith(in)
		fmt.Println("they talk in", call.Media().Codec)
		call.HangUp()
	}
	// Output:
	// they talk in AMR-WB
	// they talk in PCMU
}

// Voicemail takes the calls that its user misses, and keeps a message until the caller presses #.
// That lights the lamp on the user's phone.
func Example_voicemail() {
	voicemail := func(s *as.Session) {
		if !s.Terminating() || s.Initial.Method != sip.INVITE {
			return
		}
		record := func() {
			s.OnRequest(func(r *as.Request) {
				if r.DTMF() == "#" {
					fmt.Println(s.Served.Name, "has a message from", s.Initial.From().URI.User)
					summary, _ := s.MessageSummary(s.Served)
					summary.New++
					if err := s.SetMessageSummary(s.Served, summary); err != nil {
						s.Why("", "the lamp stays dark: "+err.Error())
					}
					s.Play("goodbye", time.Second, func() { s.Release() })
				}
			})
		}
		take := func() { s.Answer(func() { s.Play("greeting", 5*time.Second, record) }) }
		timer := s.After(20*time.Second, "no answer", take)
		s.OnResponse(func(r *as.Response) {
			if r.Request == s.Initial && !r.IsProvisional() {
				if timer.Stop(); r.IsFailure() {
					take()
				}
			}
		})
		s.OnEnd(timer.Stop)
	}
	box := imsbox.New(t, topology.Default(), topology.WithService("voicemail", voicemail, "bob"), topology.WithMailbox("bob"))
	alice, bob := box.UE("alice"), box.UE("bob")

	call := alice.Call("bob")
	ringing := bob.ExpectCall()
	box.Wait(20 * time.Second)
	ringing.ExpectHangUp()
	call.ExpectAnswer()
	call.ExpectAnnouncement("greeting")
	box.Wait(30 * time.Second)
	call.SendDTMF("#")
	call.ExpectAnnouncement("goodbye")
	call.ExpectHangUp()
	bob.ExpectMessageSummary(as.MessageSummary{New: 1})
	// Output: bob has a message from alice
}

// Number translation turns a short number into a full one, which its user has set by a service code.
func Example_numberTranslation() {
	directories := map[string]map[string]string{"alice": {"103": "+12025550103"}}
	translate := func(s *as.Session) {
		if !s.Originating() {
			return
		}
		directory, dialled := directories[s.Served.Name], s.Initial.URI.Number()
		if entry, ok := strings.CutPrefix(dialled, "*74*"); ok {
			short, full, _ := strings.Cut(strings.TrimSuffix(entry, "#"), "*")
			directory[short] = full
			s.Answer(func() { s.Play("stored", time.Second, func() { s.Release() }) })
		} else if full, ok := directory[dialled]; ok {
			s.Why("", dialled+" stands for "+full)
			s.Initial.URI = sip.Tel(full)
		}
	}
	box := imsbox.New(t, topology.Default(), topology.WithService("office", translate, "alice"))
	alice, bob := box.UE("alice"), box.UE("bob")

	call := alice.Call("*74*7*+12025550102#")
	call.ExpectAnnouncement("stored")
	call.ExpectHangUp()

	call = alice.Call("7")
	bob.ExpectCall().Answer()
	fmt.Println("7 reaches", call.Party().URI.User)
	call.HangUp()
	// Output: 7 reaches +12025550102
}

func Example_ussd() {
	credit := map[string]int{"alice": 5}
	topUp := func(d *as.Dialogue) {
		d.Ask(fmt.Sprintf("You have %d €. Your voucher?", credit[d.User.Name]), func(voucher string) {
			if voucher != "4711" {
				d.Fail("That is no voucher.")
				return
			}
			credit[d.User.Name] += 10
			d.End("10 € have been added.")
		})
	}
	box := imsbox.New(t, topology.Default(), topology.WithUSSD("*100#", topUp))
	alice := box.UE("alice")

	alice.SendUSSD("*100#")
	alice.ExpectUSSD("You have 5 €. Your voucher?")
	alice.ReplyUSSD("4711")
	alice.ExpectUSSD("10 € have been added.")
	fmt.Println("alice has", credit["alice"])
	// Output: alice has 15
}
