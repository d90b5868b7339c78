// Package rpc is a node's one TCP port. TLS negotiates a protocol for each
// connection: one carries control calls, as gRPC with msgpack messages, and any
// other goes to a listener of its own. So do guests, which are other people's gRPC
// clients. The package knows no particular call.
//
// It is exported for SphereQL's own packages and is not a supported API.
package rpc
