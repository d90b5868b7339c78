package main

import "context"

// sphere runs the binary on one data folder: embedded, or against the server
// that is running there.
type sphere struct {
	binary, data string
	memory       size
	// slaves is how many a cluster has, if not the usual number.
	slaves int
}

func (s sphere) run(ctx context.Context, arguments ...string) (outcome, error) {
	return execute(command(ctx, s.binary, append(arguments, s.flags(s.memory)...)...))
}

func (s sphere) flags(memory size) []string {
	if memory == 0 {
		return []string{"--data", s.data}
	}
	return []string{"--data", s.data, "--memory", memory.String()}
}

// sql runs statements. Their output is CSV with no header.
func (s sphere) sql(ctx context.Context, statements string) (outcome, error) {
	return s.run(ctx, "sql", "--format", "csv", "--no-header", "-e", statements)
}
