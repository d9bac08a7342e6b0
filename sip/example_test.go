package sip_test

import (
	"fmt"
	"log"

	"github.com/imsbox/imsbox/sip"
)

func ExampleParse() {
	m, err := sip.Parse([]byte("OPTIONS tel:+1-202-555-0102 SIP/2.0\r\n" +
		"Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\n" +
		"From: \"Alice\" <sip:alice@example.org>;tag=1\r\n" +
		"To: <tel:+1-202-555-0102>\r\n" +
		"Call-ID: 1\r\n" +
		"CSeq: 1 OPTIONS\r\n" +
		"k: 100rel, timer\r\n" +
		"Content-Length: 0\r\n\r\n"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.From().Name, m.URI.Number(), m.HasToken("Supported", "timer"))
	// Output: Alice +12025550102 true
}

// Whatever sends a message takes edits.
func ExampleEdit() {
	m := sip.NewRequest(sip.INVITE, sip.MustParseURI("sip:bob@example.org"))
	m.Apply(sip.With("Supported", "100rel, timer"), sip.WithToken("Supported", "replaces"), sip.Without("Supported", "timer"))
	fmt.Println(m.Values("Supported"))
	// Output: [100rel replaces]
}
