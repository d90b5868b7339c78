// Package catalog is the state that Raft replicates: databases, tables, their
// slices and replicas, files, nodes and users. Commands are plain data applied by a
// pure function, and a State never changes once published, so a statement
// reads one snapshot with no lock. It knows nothing of Raft, SQL or files.
//
// It is exported for SphereQL's own packages and is not a supported API.
package catalog
