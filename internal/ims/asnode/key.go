package asnode

// MediaEndpoint is the header field by which the media edge says in which call a key was
// pressed. It holds the address and the port from the server's own SDP.
const MediaEndpoint = "Media-Endpoint"
