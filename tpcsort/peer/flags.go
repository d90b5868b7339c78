package main

import (
	"flag"
	"fmt"
	"slices"
	"strings"
)

// listFlag declares a flag that picks some of the choices, and by default all.
func listFlag(flags *flag.FlagSet, list *[]string, name string, choices ...string) {
	*list = choices
	flags.Func(name, "some of "+strings.Join(choices, ",")+" (default all)", func(text string) error {
		*list = nil
		for choice := range strings.SplitSeq(text, ",") {
			if !slices.Contains(choices, choice) || slices.Contains(*list, choice) {
				return fmt.Errorf("%q is unknown or repeated", choice)
			}
			*list = append(*list, choice)
		}
		return nil
	})
}

// choiceFlag declares a flag that picks one of the choices, and by default the first.
func choiceFlag(flags *flag.FlagSet, choice *string, name string, choices ...string) {
	*choice = choices[0]
	flags.Func(name, "one of "+strings.Join(choices, ",")+" (default "+choices[0]+")", func(text string) error {
		if !slices.Contains(choices, text) {
			return fmt.Errorf("%q is unknown", text)
		}
		*choice = text
		return nil
	})
}
