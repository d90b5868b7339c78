// Package rpc is a node's one TCP port. TLS negotiates a protocol for each
// connection: "h2" carries control calls, as gRPC with msgpack messages, and any
// other goes to a listener of its own. The package knows no particular call.
//
// It is exported for SphereQL's own packages and is not a supported API.
package rpc
