package main

import (
	"cmp"
	"context"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
)

// serverFlags are those of every server.
type serverFlags struct {
	folderFlags
	listen  node.Listen
	service node.Service
}

func (f *serverFlags) register(c *cobra.Command, master bool) {
	f.folderFlags.register(c)
	c.Flags().StringVar(&f.listen.Host, "listen", "127.0.0.1", "the address to listen on")
	c.Flags().StringVar(&f.listen.Advertise, "advertise", "", "the host name by which other machines reach this one (default --listen, or for 0.0.0.0 the machine's name)")
	if !master {
		c.Flags().IntVar(&f.listen.Port, "port", 0, "the first port of a block of three, of which a slave uses the second; 0 takes a free one")
		return
	}
	c.Flags().IntVar(&f.listen.Port, "port", client.DefaultPort, "MySQL's port, followed by those for nodes and HTTP; 0 takes free ones")
	c.Flags().StringVar(&f.service.FileRoot, "file-root", "", "the folder that FROM 'file' may read (default none)")
	c.Flags().IntVar(&f.service.Replicas, "replicas", 0, "how many copies of each new slice to keep (default as before, at first 3)")
	c.Flags().BoolVar(&f.service.Tiny, "tiny-segments", false, "for testing: cut slices, segments and buckets to a few rows")
}

// run runs a server.
func (f *serverFlags) run(serve func(context.Context, node.Options, node.Progress) error) func(*cobra.Command, []string) error {
	return action(func(ctx context.Context, _ []string) error {
		options, err := f.options()
		if err != nil {
			return err
		}
		if f.listen.Port < 0 || f.listen.Port > 65533 || f.service.Replicas < 0 {
			return usagef("--port must be from 0 to 65533, and --replicas at least 1")
		}
		options.Listen, options.Service = f.listen, f.service
		return serve(ctx, options, node.Progress{Out: os.Stdout})
	})
}

func serveCommand() *cobra.Command {
	var flags serverFlags
	c := &cobra.Command{Use: "serve", Short: "Serve a data folder from one process", Args: cobra.NoArgs, RunE: flags.run(node.Serve)}
	flags.register(c, true)
	return c
}

func clusterCommand() *cobra.Command {
	var flags serverFlags
	var masters, slaves int
	c := &cobra.Command{
		Use: "cluster", Short: "Run a cluster of separate processes on this machine", Args: cobra.NoArgs,
		Example: "  sphere cluster --data demo --masters 3 --slaves 3",
		RunE: flags.run(func(ctx context.Context, options node.Options, progress node.Progress) error {
			if masters < 1 || slaves < 1 {
				return usagef("a cluster needs at least one master and one slave")
			}
			binary, err := os.Executable()
			if err != nil {
				return err
			}
			options.Masters, options.Slaves = masters, slaves
			return node.RunCluster(ctx, binary, options, progress)
		}),
	}
	flags.register(c, true)
	c.Flags().IntVar(&masters, "masters", 1, "how many masters: 1, or 3 or 5 to outlive the loss of some")
	c.Flags().IntVar(&slaves, "slaves", 3, "how many slaves, each of which gets --memory")
	return c
}

// nodeCommand is a command that runs one node of a cluster.
func nodeCommand(c *cobra.Command, master bool, run func(context.Context, node.Options, node.Membership, node.Progress) error) *cobra.Command {
	var flags serverFlags
	var config node.Membership
	var untilEOF bool
	c.Args, c.RunE = cobra.NoArgs, flags.run(func(ctx context.Context, options node.Options, progress node.Progress) error {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		if untilEOF {
			go func() { // it lasts as long as the process
				defer stop()
				_, _ = io.Copy(io.Discard, os.Stdin)
			}()
		}
		config.Listen, config.Join, config.Token = options.Listen, client.WithNodePort(config.Join), cmp.Or(config.Token, os.Getenv(node.TokenVariable))
		return run(ctx, options, config, progress)
	})
	flags.register(c, master)
	c.Flags().StringSliceVar(&config.Join, "join", nil, "masters of the cluster, as HOST[:PORT],…")
	c.Flags().StringVar(&config.Token, "token", "", "the join token, needed at the first start (default $"+node.TokenVariable+")")
	c.Flags().StringVar(&config.Name, "name", "", "the node's name (default chosen by the cluster)")
	c.Flags().StringVar(&config.Site, "site", "", "the node's site")
	c.Flags().StringVar(&config.Rack, "rack", "", "the node's rack; a slice's copies go to different ones")
	c.Flags().StringToStringVar(&config.Labels, "label", nil, "a label, as KEY=VALUE; may be repeated")
	c.Flags().BoolVar(&untilEOF, "until-eof", false, "stop when standard input closes")
	return c
}

func masterCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "master", Short: "Run one master; with nothing to join, it founds a cluster",
		Example: `  sphere master --data /srv/sphere --listen 0.0.0.0
  sphere master --data /srv/sphere --listen 0.0.0.0 --join first.example --token "$(cat master-token)"`,
	}
	return nodeCommand(c, true, func(ctx context.Context, options node.Options, config node.Membership, progress node.Progress) error {
		return node.RunMaster(ctx, options.Dir, config, options.Service, progress)
	})
}

func slaveCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "slave", Short: "Run one slave",
		Example: `  sphere slave --data /srv/sphere --listen 0.0.0.0 --join first.example --token "$(cat slave-token)" --rack r1`,
	}
	return nodeCommand(c, false, func(ctx context.Context, options node.Options, config node.Membership, progress node.Progress) error {
		return node.RunSlave(ctx, options.Dir, config, options.Memory, progress)
	})
}
