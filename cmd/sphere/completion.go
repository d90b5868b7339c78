package main

import (
	"context"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/storage/format"
)

// lookupLimit bounds how long Tab can freeze the user's shell.
const lookupLimit = 2 * time.Second

func oneOf(values ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)
}

// addCompletions tells Tab what every command's flags and arguments take, going by their names.
func addCompletions(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	scripts, _, _ := root.Find([]string{"completion"})
	scripts.Short = "Print the script that lets Tab complete sphere's commands, flags and tables"
	loading := map[string]string{
		"bash": "  source <(sphere completion bash)", "zsh": "  source <(sphere completion zsh)", "fish": "  sphere completion fish | source",
		"powershell": "  sphere completion powershell | Out-String | Invoke-Expression",
	}
	scripts.Example = loading["bash"] + "\n" + loading["fish"]
	for _, shell := range scripts.Commands() {
		shell.Example = loading[shell.Name()]
	}
	teach(root)
}

func teach(c *cobra.Command) {
	files, folders := cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault), cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	values := map[string]cobra.CompletionFunc{
		"data": folders, "file-root": folders, "into": folders, "mount": folders, "manifest": files,
		"file": files, "config": files, "tls-cert": files, "tls-key": files, "ldap-ca": files, "rejects": files,
		"format": oneOf(format.Names()...), "delimiter": oneOf("comma", "tab", "semicolon", "pipe", "space"), "header": oneOf("yes", "no"),
		"encoding": oneOf("utf-8", "utf-16le", "utf-16be", "windows-1252"), "date-order": oneOf("dmy", "mdy"), "decimal": oneOf(".", ","),
		"log-format": oneOf("text", "json"), "log-level": oneOf("debug", "info", "warn", "error"), "cross-site": oneOf("tcp", "quic"),
		"size": oneOf("100MB", "1GB", "10GB"), "memory": oneOf("512MB", "2GB", "8GB"), "listen": oneOf("127.0.0.1", "0.0.0.0"),
	}
	if c.Flags().Lookup("no-header") != nil { // it prints results
		values["format"] = oneOf(render.Formats()...)
	}
	c.Flags().VisitAll(func(flag *pflag.Flag) {
		complete := values[flag.Name]
		if complete == nil {
			complete = cobra.NoFileCompletions
		}
		_ = c.RegisterFlagCompletionFunc(flag.Name, complete) // a flag that has its own keeps it
	})
	arguments := map[string]cobra.CompletionFunc{
		"LOCAL": files, "FILE": files, "PATH": files, "DIR": folders, "FOLDER": folders,
		"TABLE": listed("SHOW TABLES"), "TABLE_OR_QUERY": listed("SHOW TABLES"), "DATABASE": listed("SHOW DATABASES"),
	}
	if c.HasParent() && c.Parent().Name() == "udf" {
		arguments["NAME"] = listed("SHOW FUNCTIONS")
	}
	if c.HasParent() && c.Parent().Name() == "fs" {
		arguments["PATH"] = listed("SHOW FILES IN '/' RECURSIVE")
	} else if c.HasParent() && c.Parent().Name() == "collection" {
		arguments["NAME"] = listed("SELECT table_name FROM system.tables WHERE kind = 'collection' AND database_name = database()")
	}
	if c.ValidArgsFunction == nil && !c.HasSubCommands() {
		c.ValidArgsFunction = byPlace(strings.Fields(c.Use)[1:], arguments)
	}
	for _, sub := range c.Commands() {
		teach(sub)
	}
}

// byPlace completes an argument by its name in the command's form. The last may repeat.
func byPlace(form []string, arguments map[string]cobra.CompletionFunc) cobra.CompletionFunc {
	return func(c *cobra.Command, before []string, typed string) ([]string, cobra.ShellCompDirective) {
		place := len(before)
		if last := len(form) - 1; last >= 0 && strings.HasSuffix(form[last], "...") {
			place = min(place, last)
		}
		if place < len(form) {
			if complete := arguments[strings.Trim(form[place], "[].")]; complete != nil {
				return complete(c, before, typed)
			}
		}
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}

// listed offers the first column of a statement's result. Tab makes no data folder and asks for no password.
func listed(sql string) cobra.CompletionFunc {
	return func(c *cobra.Command, _ []string, typed string) (names []string, _ cobra.ShellCompDirective) {
		data, _ := c.Flags().GetString("data")
		options, _ := (&folderFlags{data: data}).options() // only --memory can be wrong
		if entries, _ := os.ReadDir(options.Dir); len(entries) == 0 || c.Flags().Changed("host") {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		ctx, cancel := context.WithTimeout(c.Context(), lookupLimit)
		defer cancel()
		if conn, err := node.Connect(ctx, options); err == nil {
			defer conn.Close()
			result, _ := client.Query(ctx, conn, sql)
			for row := range result.Batch.Rows {
				names = append(names, result.Text(row, 0))
			}
		}
		return slices.DeleteFunc(names, func(name string) bool {
			return !strings.HasPrefix(name, typed) || strings.ContainsAny(name, "\n\t") || render.Visible(name) != name
		}), cobra.ShellCompDirectiveNoFileComp
	}
}
