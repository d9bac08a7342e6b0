// Package ifc describes initial filter criteria (3GPP TS 29.228 annex B): the
// rules by which an S-CSCF hands a subscriber's requests to application servers.
//
//	ifc.Criterion{
//		Priority: 10,
//		Server:   "voicemail",
//		Trigger:  ifc.All(ifc.Point{Method: "INVITE"}, ifc.Point{Case: ifc.TerminatingUnregistered}),
//	}
package ifc

// A Criterion sends the initial requests that match its trigger to one server.
type Criterion struct {
	// Priority orders the criteria, lowest first. Equal ones keep their order.
	Priority int `yaml:"priority"`
	// Server is the name of one of the topology's servers, or a SIP URI.
	Server string `yaml:"server"`
	// Trigger selects the requests. Without groups it selects all.
	Trigger Trigger `yaml:"trigger"`
	// Handling applies when the server does not answer. Default: continue.
	Handling Handling `yaml:"handling" enum:"continue,terminate"`
	// Part limits the criterion to one registration state. Default: both.
	Part Part `yaml:"part" enum:"registered,unregistered"`
	// ServiceInfo is passed to the server in a third-party REGISTER.
	ServiceInfo string `yaml:"service_info"`
	// IncludeRegisterRequest embeds the UE's REGISTER in a third-party REGISTER.
	IncludeRegisterRequest bool `yaml:"include_register_request"`
	// IncludeRegisterResponse embeds the 200 to the UE's REGISTER likewise.
	IncludeRegisterResponse bool `yaml:"include_register_response"`
}

// A Trigger is a Boolean expression over points (TS 29.228 annex C).
type Trigger struct {
	// CNF makes the trigger hold when every group has a point that holds.
	// Otherwise it holds when all points of some group hold.
	CNF bool `yaml:"cnf"`
	// Groups are the terms of the expression.
	Groups [][]Point `yaml:"groups"`
}

// All returns the trigger that holds when all the points do.
func All(points ...Point) Trigger {
	return Trigger{Groups: [][]Point{points}}
}

// A Point is a service point trigger: one test of a request. Exactly one of
// Method, RequestURI, Header, SDPLine and Case is set. Regular expressions
// match anywhere in the text.
type Point struct {
	// Not negates the test.
	Not bool `yaml:"not"`
	// Method is the request's method.
	Method string `yaml:"method"`
	// Registration narrows the method REGISTER to these occasions. Default: all.
	Registration []Registration `yaml:"registration" enum:"initial,refresh,removal"`
	// RequestURI is a regular expression for the Request-URI.
	RequestURI string `yaml:"request_uri"`
	// Header is a regular expression for the whole name of a header, in any case.
	Header string `yaml:"header"`
	// SDPLine is a regular expression for the type of an SDP line, such as m.
	SDPLine string `yaml:"sdp_line"`
	// Content is a regular expression for the value of that header or line.
	// Without it, presence is enough.
	Content string `yaml:"content"`
	// Case is the session case.
	Case SessionCase `yaml:"case" enum:"originating,terminating,terminating-unregistered,originating-unregistered,originating-cdiv"`
}

// A SessionCase says on whose behalf the S-CSCF handles a request.
type SessionCase string

// The session cases, in the order of their numbers 0 to 4 in TS 29.228.
const (
	Originating             SessionCase = "originating"
	Terminating             SessionCase = "terminating"
	TerminatingUnregistered SessionCase = "terminating-unregistered"
	OriginatingUnregistered SessionCase = "originating-unregistered"
	OriginatingCDIV         SessionCase = "originating-cdiv"
)

// Handling is what the S-CSCF does when a server fails to answer.
type Handling string

// The kinds of default handling. The zero value continues.
const (
	Continue  Handling = "continue"
	Terminate Handling = "terminate"
)

// A Part is a profile part indicator. The zero value stands for both parts.
type Part string

// The parts of a profile.
const (
	Registered   Part = "registered"
	Unregistered Part = "unregistered"
)

// A Registration is an occasion for a REGISTER.
type Registration string

// The occasions, in the order of their numbers 0 to 2 in TS 29.228.
const (
	Initial Registration = "initial"
	Refresh Registration = "refresh"
	Removal Registration = "removal"
)
