// Package parse turns one SQL statement into the TiDB parser's tree. Standard
// forms that the parser lacks are first rewritten, token by token, into forms
// that it has, with marks that no user can type; the functions in marks.go read
// them back. It knows nothing of tables or of what expressions mean.
//
// It is exported for SphereQL's own packages and is not a supported API.
package parse
