package master

import "runtime/debug"

const module = "github.com/sphereql/sphere"

// Version is SphereQL's, as the go command stamped it in this program.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}
