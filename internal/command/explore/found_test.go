package explore

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// found holds the shrunk case of each bug that exploration has found. A change to
// the dice gives these seeds other cases, so find each bug's case again after one.
var found = map[string]Case{
	"a server cancels an INVITE whose proxy has crashed":                  {Seed: 285, Only: []int{1, 13, 15}},
	"a server refuses an INVITE whose CANCEL was lost":                    {Seed: 2310, Only: []int{2, 10, 15, 18, 21}},
	"a response for a broken stream shows in the trace":                   {Seed: 263, Only: []int{12, 15, 16}},
	"a hidden user's call does not go round a silent server":              {Seed: 394, Only: []int{2, 10, 11}},
	"an ACK that a BYE follows answers the offer":                         {Seed: 614, Only: []int{1, 3, 9, 11, 14, 15, 16, 17}},
	"the MGCF cancels after a BYE in an early dialog":                     {Seed: 660, Only: []int{12, 14, 15}},
	"a transfer's answer has the media lines of its offer":                {Seed: 979, Only: []int{1, 9, 10, 11, 14}},
	"no second call is offered to an access that has gone":                {Seed: 1570, Only: []int{1, 4, 7, 9, 10, 12, 14, 15, 16, 17, 18}},
	"a 2xx is acknowledged though a BYE comes first":                      {Seed: 2011, Only: []int{1, 9, 10, 11, 15}},
	"a 2xx is acknowledged for a party that has left":                     {Seed: 1943, Only: []int{3, 5, 10, 11, 12, 15}},
	"MCID passes on a re-INVITE that asks for an offer":                   {Seed: 1481, Only: []int{2, 5, 10, 13, 14, 15, 17}},
	"video that was declined keeps no leg up after handover":              {Seed: 3938, Only: []int{2, 9, 10, 11, 16}},
	"the ATCF answers what waited for a failed handover":                  {Seed: 10174, Only: []int{3, 4, 9, 10, 11, 12}},
	"a leg whose 2xx waits for a PRACK can be released":                   {Seed: 7048, Only: []int{2, 3, 5, 9, 10, 11, 12, 13, 15}},
	"two transfers that cross leave no one-way call":                      {Seed: 9711, Only: []int{3, 4, 9, 10, 11, 12, 14, 15}},
	"a moved call is refreshed by UPDATE, which MCID lets pass":           {Seed: 11042, Only: []int{3, 4, 5, 7, 8, 9, 10, 11, 20}},
	"a moved call's answer has the media lines of its offer":              {Seed: 16666, Only: []int{2, 6, 9, 10, 11, 12, 13, 17}},
	"OIR hides a user who calls over CS without a registration":           {Seed: 14626, Only: []int{5, 7, 9, 11, 12}},
	"the 2xx to an early re-INVITE is acknowledged":                       {Seed: 19582, Only: []int{1, 2, 3, 6, 10, 11, 12}},
	"TIR is not asked of the caller of a call that moves":                 {Seed: 4514, Only: []int{1, 7, 11, 13, 15, 18, 21}},
	"a response may repeat the From of the UE's own request":              {Seed: 25670, Only: []int{1, 5, 10, 11, 12, 13, 17}},
	"the ATCF does not bridge a call whose offer has no answer yet":       {Seed: 30372, Only: []int{1, 3, 11, 13, 16, 18, 19}},
	"a handover is not called off while its call moves back":              {Seed: 32978, Only: []int{2, 9, 11, 12, 15, 16, 19, 20}},
	"a server sends nothing straight to a UE's address":                   {Seed: 26305, Only: []int{5, 6, 9, 10, 12, 14, 15, 18, 21}},
	"a CANCEL ends a call whose 2xx waits for a PRACK":                    {Seed: 35018, Only: []int{2, 14, 15, 17, 18}},
	"a refused offer does not turn the ATGW back to PS":                   {Seed: 35621, Only: []int{1, 3, 9, 10, 11, 12, 13, 14, 16, 17, 18, 19}},
	"a UE cancels the INVITE that a moved call left with a crashed proxy": {Seed: 42733, Only: []int{1, 3, 14, 15, 16, 17}},
	"an MSC server cancels an INVITE whose proxy has crashed":             {Seed: 51983, Only: []int{2, 14, 15, 16}},
	"a call made during a deregistration ends with it":                    {Seed: 48087, Only: []int{1, 5, 12, 13}},
	"an early dialog ends when its offer times out":                       {Seed: 51066, Only: []int{3, 9, 10, 11, 13}},
	"two transfers do not share one target":                               {Seed: 58886, Only: []int{1, 2, 9, 10, 12, 16, 17, 18, 19, 20}},
	"an early re-INVITE is cancelled when its call fails":                 {Seed: 63273, Only: []int{3, 4, 5, 9, 10, 12, 13, 14}},
	"a repeated description gets the media lines of its offer":            {Seed: 65685, Only: []int{1, 5, 9, 11, 12, 13, 14, 15}},
	"a server does not transfer a call that it has given away":            {Seed: 68508, Only: []int{1, 5, 9, 10, 11, 12, 13, 14, 15, 17, 19, 20}},
	"a call ends if its media cannot return from a failed handover":       {Seed: 71590, Only: []int{1, 2, 9, 10, 12, 13, 14, 15, 16, 17, 19}},
	"a conference's one guest is not the target of a transfer":            {Seed: 77865, Only: []int{4, 5, 9, 10, 11, 12, 14, 15, 16, 17}},
	"a moved call's answer keeps its party's TIR":                         {Seed: 86217, Only: []int{1, 2, 5, 10, 13, 17, 18, 19, 20}},
	"the P-CSCF forgets a call that was never acknowledged":               {Seed: 88793, Only: []int{3, 10, 12, 13}},
	"the P-CSCF releases a call between two of its UEs once":              {Seed: 65182, Only: []int{1, 9, 10, 11, 12, 13}},
	"a UE and its SCC AS move the same of two unanswered calls":           {Seed: 91231, Only: []int{1, 2, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18}},
	"a call does not move while it is delivered anew over CS":             {Seed: 115250, Only: []int{1, 9, 10, 11, 14}},
	"the old access makes no offer to a fork that has the new media":      {Seed: 129341, Only: []int{2, 3, 6, 7, 9, 10, 11, 12, 14, 15, 17, 18}},
	"a UE releases the leg that was answered after its call moved":        {Seed: 149258, Only: []int{1, 2, 6, 7, 9, 10, 12, 13, 14}},
	"a UE releases its leg when the network has moved another call":       {Seed: 184843, Only: []int{2, 3, 5, 7, 9, 11, 12, 13, 15, 16, 17}},
	"a server outlives no MGCF that had both ends of its call":            {Seed: 186135, Only: []int{4, 15, 17, 20}},
	"the S-CSCF releases a call between a user's contacts once":           {Seed: 895, Only: []int{1, 9, 10, 11, 12, 14, 23}},
	"a call does not outlive its speech in a restarted ATCF":              {Seed: 792, Only: []int{3, 9, 11, 17}},
	"a ringing call leaves no confirmed leg when it ends":                 {Seed: 10142187, Only: []int{2, 4, 9, 11, 16, 18}},
	"a ringing call leaves no confirmed leg when it returns":              {Seed: 10178255, Only: []int{2, 3, 6, 9, 11, 17, 18}},
	"a 2xx behind a refusal leaves nobody in a call":                      {Seed: 10132308, Only: []int{4, 5, 10, 13, 14, 15, 16}},
	"delivery over CS leaves out an offer that is still open":             {Seed: 10072644, Only: []int{1, 4, 9, 10, 12, 13, 15}},
	"a repeated 183 does not turn the ATGW back":                          {Seed: 10032255, Only: []int{1, 4, 9, 10, 12, 14}},
	"the ATCF forgets a call whose 2xx crosses an early BYE":              {Seed: 10013839, Only: []int{1, 10, 12, 14, 15, 16, 23}},
	"a UE lets go of a source leg that was answered after the move":       {Seed: 42251, Only: []int{1, 2, 5, 6, 7, 9, 10, 11, 13, 14, 16, 17, 18, 19, 20, 22}},
	"a UE names the call to move when another has no dialog yet":          {Seed: 30013375, Only: []int{1, 2, 200, 9, 10, 11, 13, 203, 14, 15, 17, 21}},
	"a duplicate of an answer on Ut is no second change":                  {Seed: 30074506, Only: []int{140, 18, 142}},
	"broken streams may strand a leg until its session expires":           {Seed: 30068696, Only: []int{6, 9, 10, 13, 14}},
	"a call that is answered after its handover has a session timer":      {Seed: 30093775, Only: []int{2, 3, 11, 12, 14, 15, 21}},
	"a transfer by re-INVITE keeps a target hidden who diverts":           {Seed: 30056510, Only: []int{3, 5, 6, 7, 60, 9, 10, 11, 12, 13, 14, 68, 67, 16}},
	"the ACK of a refusal counts behind a late 2xx":                       {Seed: 30156951, Only: []int{60, 10, 63, 15}},
	"a server that answers too late hides nobody":                         {Seed: 30185465, Only: []int{60, 140, 9, 11, 12, 15, 63}},
	"a server releases a transferor who missed the outcome":               {Seed: 19722, Only: []int{1, 2, 9, 10, 11, 12, 13, 23, 15}},
	"a UE lets go of a source leg whose release was lost":                 {Seed: 4607, Only: []int{2, 4, 9, 11, 13}},
}

func TestWhatWasFoundStaysMended(t *testing.T) {
	for name, c := range found {
		t.Run(name, func(t *testing.T) {
			r := Run(c)
			assert.Empty(t, r.Reason)
			assert.Equal(t, c.Only, r.numbers(), "each part must still have its effect")
		})
	}
}
