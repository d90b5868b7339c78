// Package bulk moves table data between nodes. A call is a request, then any
// sequence of parts in either direction (a message, an Arrow IPC stream, or raw
// bytes), then the handler's outcome. It has a connection to itself, which a
// later call reuses. The package does not know what the data is for.
//
// It is exported for SphereQL's own packages and is not a supported API.
package bulk
