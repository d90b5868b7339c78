// Package flightsql serves Arrow Flight SQL: it logs clients in, keeps their tickets,
// prepared statements and transactions, and hands their statements to a Session. It knows no SQL.
//
// The messages are Arrow's. Its server is not used, because that reads a request before
// anyone has logged in, trusts the lengths in what is uploaded, and cannot stream without a goroutine.
//
// It is exported for SphereQL's own packages and is not a supported API.
package flightsql
