// Package arrow reads and writes Arrow IPC files and streams. It writes with the Arrow
// library, but reads by itself, because the library allocates whatever a damaged file
// claims, and running out of memory cannot be recovered from. It knows nothing of tables.
//
// It is exported for SphereQL's own packages and is not a supported API.
package arrow
