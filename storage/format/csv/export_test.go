package csv

import (
	"context"

	"github.com/sphereql/sphere/storage/format/source"
)

// InspectInSteps is Inspect with parts of about the given size.
func InspectInSteps(ctx context.Context, paths []string, options source.Options, step int64) ([]source.File, []source.Part, error) {
	return inspect(ctx, paths, options, step, sniffStream)
}
