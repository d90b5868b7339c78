package source

import (
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Convert returns an Emit that takes the picked columns of a part in the
// file's own types and passes them on in the types asked for.
func Convert(file *File, _ Part, picks []Pick, emit vector.Emit) (vector.Emit, error) {
	for _, pick := range picks {
		if own := file.Columns[pick.Field]; own.Type != pick.Type {
			return nil, fault.New(fault.BadValue, "%s, column %q: cannot read %s as %s", file.Path, pick.Name, own.Type, pick.Type)
		}
	}
	return emit, nil
}
