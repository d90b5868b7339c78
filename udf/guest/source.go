// Package guest is the side of a call on which users' functions run, and the
// messages that both sides share. Its source is compiled into every program that is
// built for functions, so it imports only the standard library and is written for Go 1.23.
//
// It is exported for SphereQL's own packages and is not a supported API.
package guest

import "embed"

// Source is the package as programs get it.
//
//go:embed aggregate.go column.go link.go main.go serve.go state.go table.go
var Source embed.FS
