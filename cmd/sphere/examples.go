package main

import (
	"context"

	"github.com/spf13/cobra"
	"github.com/sphereql/sphere/examples"
)

func examplesCommand() *cobra.Command {
	return &cobra.Command{
		Use: "examples [DIR]", Short: "Write sample data, Go functions and scripts into a folder, by default examples", Args: shown(cobra.MaximumNArgs(1)),
		Example: "  sphere examples\n  sphere import weather examples/seattle-weather.csv",
		RunE:    action(func(_ context.Context, args []string) error { return examples.Write(append(args, "examples")[0]) }),
	}
}
