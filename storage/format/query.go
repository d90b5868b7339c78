package format

import (
	"context"
	"fmt"
	"strings"
)

// flagAdvice follows a message that names a flag, which a query has no way to give.
const flagAdvice = " (a flag of sphere import)"

// InspectForQuery is Inspect for FROM 'file', which has no options but Base.
func InspectForQuery(ctx context.Context, paths []string, base string, spool *Spool) (*Source, error) {
	s, err := Inspect(ctx, paths, Options{Base: base, Scratch: spool.Scratch()})
	if err != nil {
		return nil, fmt.Errorf("%w%s", err, adviceFor(err.Error()))
	}
	for _, file := range s.Files {
		for i, note := range file.Notes {
			file.Notes[i] += adviceFor(note)
		}
	}
	return s, nil
}

func adviceFor(message string) string {
	if strings.Contains(message, " --") {
		return flagAdvice
	}
	return ""
}
