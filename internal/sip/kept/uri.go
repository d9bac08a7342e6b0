package kept

import "github.com/imsbox/imsbox/sip"

// URI is a URI as [sip.URI.String] writes it. The empty one stands for the zero URI.
type URI string

// URIOf returns a copy that holds on to no packet.
func URIOf(uri sip.URI) URI { return URI(uri.String()) }

// ParseURI checks a URI. It returns the very same text unless we would write it otherwise.
func ParseURI(text string) (URI, error) {
	uri, err := sip.ParseURI(text)
	if written := uri.String(); written != text {
		return URI(written), err
	}
	return URI(text), err
}

// Parsed returns the URI in its parts.
func (u URI) Parsed() sip.URI {
	uri, _ := sip.ParseURI(string(u)) // It has been read before.
	return uri
}

func (u URI) String() string { return string(u) }

// Address is a [sip.Address] whose URI is text.
type Address struct {
	Name   string
	URI    URI
	Params sip.Params
}

// AddressOf copies only the URI. [Together] parts the rest from its packet.
func AddressOf(a sip.Address) Address { return Address{a.Name, URIOf(a.URI), a.Params} }

// Parsed returns the address in its parts.
func (a Address) Parsed() sip.Address {
	return sip.Address{Name: a.Name, URI: a.URI.Parsed(), Params: a.Params}
}

func (a Address) String() string { return a.Parsed().String() }
