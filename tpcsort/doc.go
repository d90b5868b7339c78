// Package tpcsort is Terasort: it generates the Sort Benchmark's records, sorts
// them and validates the result. It does all three in plain SQL over a
// client.Conn, so it measures what any user's ORDER BY gets.
//
// It is exported for SphereQL's own packages and is not a supported API.
package tpcsort
