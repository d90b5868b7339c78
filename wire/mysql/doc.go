// Package mysql serves MySQL's client protocol: it logs clients in, hands their
// statements, parameters and files to a Session, and streams the rows back. It knows no SQL.
//
// The protocol's constants, SQLSTATEs and password check come from go-mysql. Its
// server package is not used, because that needs plain passwords, selects the
// database before it authenticates, and puts no limit on a packet.
//
// It is exported for SphereQL's own packages and is not a supported API.
package mysql
