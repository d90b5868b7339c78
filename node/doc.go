// Package node assembles masters and slaves from their folders: embedded in the
// caller's process, serving, or as a cluster of processes. It knows nothing of
// flags or of SQL.
//
// It is exported for SphereQL's own packages and is not a supported API.
package node
