// Package sqlshell runs SQL that a person types or that a script holds, and
// prints the results. It reaches the engine only through a client.Conn.
//
// It is exported for SphereQL's own packages and is not a supported API.
package sqlshell
