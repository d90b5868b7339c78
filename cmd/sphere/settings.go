package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sphereql/sphere/catalog/schema"
)

func variableOf(flag string) string {
	return "SPHERE_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// fillFlags gives each of a server's flags that was not typed its value from the environment, or else from the config file.
func fillFlags(c *cobra.Command, config string) (err error) {
	file := map[string]any{}
	if config = cmp.Or(config, os.Getenv(variableOf("config"))); config != "" {
		if _, err := toml.DecodeFile(config, &file); err != nil {
			return usagef("--config %s: %w", config, err)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(file)) {
		if known := settingNames(c.Root()); !slices.Contains(known, key) {
			return usagef("%s: there is no setting %q%s", config, key, schema.Suggest(key, known))
		}
	}
	c.Flags().VisitAll(func(flag *pflag.Flag) {
		source, values := config, spell(file[flag.Name])
		if value := os.Getenv(variableOf(flag.Name)); value != "" {
			source, values = "$"+variableOf(flag.Name), []string{value}
		}
		if flag.Changed {
			return
		}
		for _, value := range values {
			if failure := c.Flags().Set(flag.Name, value); failure != nil && err == nil {
				err = usagef("%s: %w", source, failure)
			}
		}
	})
	return err
}

// settingNames has those of all the servers, so that one file can serve them all.
func settingNames(root *cobra.Command) (names []string) {
	for _, c := range root.Commands() {
		if c.Flags().Lookup("config") != nil {
			c.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
		}
	}
	return names
}

// spell turns a TOML value into what would be typed for its flag, each time that it is given.
func spell(value any) (typed []string) {
	switch value := value.(type) {
	case nil:
	case []any:
		for _, item := range value {
			typed = append(typed, fmt.Sprint(item))
		}
	case map[string]any:
		for key, item := range value {
			typed = append(typed, fmt.Sprintf("%s=%v", key, item))
		}
	default:
		typed = []string{fmt.Sprint(value)}
	}
	return typed
}

// handedOn spells the settings of one command that another has too.
func handedOn(from, to *cobra.Command) (args []string) {
	from.Flags().Visit(func(flag *pflag.Flag) {
		value := flag.Value.String()
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			value = strings.Join(list.GetSlice(), ",")
		}
		if to.Flags().Lookup(flag.Name) != nil && flag.Name != "config" {
			args = append(args, "--"+flag.Name+"="+value)
		}
	})
	return args
}
