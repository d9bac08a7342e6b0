package capfile

import (
	"encoding/base64"
	"encoding/hex"

	"github.com/imsbox/imsbox/internal/files/capfile/esp"
	"github.com/imsbox/imsbox/internal/ims/aka"
	"github.com/imsbox/imsbox/internal/ims/diameter"
	"github.com/imsbox/imsbox/internal/ims/secagree"
	"github.com/imsbox/imsbox/sip"
)

// keys finds those of ESP. They travel from the HSS as far as the P-CSCF, which takes them
// out of the 401 and puts the SPIs in. The nonce is what all those messages share.
type keys struct {
	ring    esp.Keyring
	compute func(challenge *sip.Message) (ck, ik []byte)
	byNonce map[string]*esp.Key
	offered map[string][]uint32 // the SPIs of the latest REGISTER of each Call-ID
}

func newKeys(compute func(*sip.Message) (ck, ik []byte)) keys {
	return keys{compute: compute, byNonce: map[string]*esp.Key{}, offered: map[string][]uint32{}}
}

func (k *keys) learn(m *Message) {
	switch msg := m.Parsed; {
	case m.Protocol == Diameter:
		k.learnVectors(m.Decoded)
	case m.Protocol != SIP || msg.Method != sip.REGISTER:
	case msg.IsRequest() && msg.Has(secagree.Client):
		k.offered[msg.CallID()] = spis(msg, secagree.Client)
	case msg.Status == 401:
		for _, header := range msg.Lines("WWW-Authenticate") {
			k.learnChallenge(msg, header)
		}
	}
}

func (k *keys) learnChallenge(msg *sip.Message, header string) {
	challenge, err := aka.ParseChallenge(header)
	if err != nil {
		return
	}
	ck, _ := hex.DecodeString(challenge.CK)
	ik, _ := hex.DecodeString(challenge.IK)
	if len(ck) == 0 && k.compute != nil && k.byNonce[challenge.Nonce] == nil {
		ck, ik = k.compute(msg)
	}
	if key := k.keep(challenge.Nonce, ck, ik); key != nil {
		k.ring.Add(key, append(spis(msg, secagree.Server), k.offered[msg.CallID()]...)...)
	}
}

// learnVectors reads an MAA, whose SIP-Authenticate is the nonce before base64.
func (k *keys) learnVectors(answer *diameter.Message) {
	for item := range answer.Each(diameter.SIPAuthDataItem) {
		vector := diameter.Group(item.Data)
		nonce := base64.StdEncoding.EncodeToString(vector.Bytes(diameter.SIPAuthenticate))
		if key := k.keep(nonce, vector.Bytes(diameter.ConfidentialityKey), vector.Bytes(diameter.IntegrityKey)); key != nil {
			k.ring.Add(key)
		}
	}
}

// keep returns the key of a nonce, which is the given one if that is whole.
func (k *keys) keep(nonce string, ck, ik []byte) *esp.Key {
	if known := k.byNonce[nonce]; len(ck) == esp.KeySize && (known == nil || known.CK != [esp.KeySize]byte(ck)) {
		key := &esp.Key{CK: [esp.KeySize]byte(ck)}
		copy(key.IK[:], ik)
		k.byNonce[nonce] = key
	}
	return k.byNonce[nonce]
}

func spis(msg *sip.Message, header string) (all []uint32) {
	list, _ := secagree.Parse(msg.Lines(header)...)
	for _, mechanism := range list {
		all = append(all, mechanism.SPIC, mechanism.SPIS)
	}
	return all
}
