package ifc_test

import (
	"fmt"

	"github.com/imsbox/imsbox/ifc"
)

func ExampleTrigger() {
	groups := [][]ifc.Point{
		{{Method: "INVITE"}, {SDPLine: "m", Content: "^video"}},
		{{Not: true, Case: ifc.Originating}},
	}
	fmt.Println(ifc.Trigger{Groups: groups})
	fmt.Println(ifc.Trigger{Groups: groups, CNF: true})
	fmt.Println(ifc.Trigger{})
	// Output:
	// (INVITE and SDP line m ~ /^video/) or not originating
	// (INVITE or SDP line m ~ /^video/) and not originating
	// always
}

func ExamplePoint() {
	fmt.Println(ifc.Point{Method: "REGISTER", Registration: []ifc.Registration{ifc.Initial}})
	fmt.Println(ifc.All(ifc.Point{RequestURI: "^tel:"}, ifc.Point{Header: "Subject"}))
	// Output:
	// REGISTER[initial]
	// Request-URI ~ /^tel:/ and header Subject
}
