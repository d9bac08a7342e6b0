package released

// A release is the archive testdata/NAME.zip, and what is needed to run it.
//
// The folder testdata/NAME has stand-ins for the small internal helpers that its Go tests
// import. They become part of the user's module, and so can use only what is promised.
type release struct {
	name, commit string
	// paths are the git pathspecs of the archive's files.
	paths []string
	// hosts are pairs of a text in a script and what replaces it, where a name would now be looked up.
	hosts []string
	// scripts and tests list the results that are different now, and rightly so.
	// docs/reference/upgrading.md tells users of each.
	scripts, tests []exception
}

// An exception is a check of a release that must fail now.
type exception struct {
	// in is a script's name, or a folder and the name of a Go test.
	in string
	// check is that script's line, or a part of that test's one complaint.
	check string
	why   string
}

var releases = []release{{
	name:   "first",
	commit: "e068ed1a13a8ac8bf091dcd8f02224710ae73346",
	paths: []string{
		"README.md", "docs/ladder.svg", "examples", "tests/testdata/scripts", ":(glob)*_test.go", ":(glob)as/**/*_test.go",
		"container/example_test.go", ":(glob)ifc/*_test.go", ":(glob)isup/*_test.go", ":(glob)sip/*_test.go",
		":(glob)topology/**/*_test.go", ":(glob)tp/*_test.go",
		// No user could write these: two use unexported names, and one the internal writer of captures.
		":!outside_internal_test.go", ":!sip/plain_test.go", ":!isup/tshark_test.go",
	},
	hosts: []string{"udp:as.example:", "udp:as.invalid:", "--listen example.org:", "--listen example.invalid:"},
	scripts: []exception{
		{"live", "stderr 'is not an endpoint'", "--iut takes a host name"},
		{"live", "stderr 'not an address to listen on'", "--listen takes a host name"},
		{"picture", "cmp stdout $ROOT/docs/ladder.svg", "Diameter's messages are numbered too, and an unchecked citation is marked"},
		{"show", "stdout '^ +bob +pcscf +icscf +scscf +mcid +hss +nni$'", "the PCRF has a lane"},
	},
	tests: []exception{
		{". TestBadFaultsAreNamed", `"" does not contain "cannot stop"`, "an HSS can be stopped"},
	},
}}
