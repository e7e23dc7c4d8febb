package main

import (
	"errors"
	"io/fs"

	"github.com/spf13/cobra"

	"powerkeyd/configs/presets"
	"powerkeyd/internal/config"
	"powerkeyd/internal/ctl/setup"
)

func (c *ctl) setup() *cobra.Command {
	opts := setup.Options{Root: "/"}
	cmd := &cobra.Command{
		Use:   "setup",
		Short: "Set up a button, case or HAT",
		Long: `Setup asks what is attached, has you press it while nothing can happen, shows what
it will write, writes that to conf.d/50-setup.toml and has the daemon read it.
Until the last answer nothing changes. Running it again replaces that file, but
keeps a case or HAT beside a new button, and a button beside a new case or HAT.`,
		Example: "  sudo powerkeyctl setup\n  sudo powerkeyctl setup --preset argon-one --yes\n  sudo powerkeyctl setup --gpio 17 --yes",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkSetupFlags(cmd, opts); err != nil {
				return exitError{exitUsage, err}
			}
			opts.Socket = c.socket
			err := setup.Run(cmd.Context(), opts, c.in, c.out)
			switch _, bad := errors.AsType[setup.SettingsError](err); {
			case bad:
				return exitError{exitBadConfig, err}
			case errors.Is(err, setup.ErrDeclined):
				return exitError{exitDeclined, err}
			case errors.Is(err, fs.ErrPermission):
				return exitError{exitDenied, err}
			}
			return err
		},
	}
	cmd.Flags().StringVar(&opts.Preset, "preset", "", "the case or HAT, as powerkeyctl presets names it")
	cmd.Flags().StringVar(&opts.Line, "gpio", "", "a button to ground on this GPIO: 17, or gpiochip0:17")
	cmd.Flags().BoolVar(&opts.Yes, "yes", false, "ask nothing; goes with --preset or --gpio")
	cmd.Flags().BoolVar(&opts.Replace, "replace", false, "keep nothing of what setup wrote before")
	cmd.Flags().StringVar(&opts.Config, "config", config.DefaultPath, "the main file, beside which conf.d is")
	_ = cmd.RegisterFlagCompletionFunc("preset", cobra.FixedCompletions(presets.Names(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func checkSetupFlags(cmd *cobra.Command, opts setup.Options) error {
	switch hasPreset, hasLine := cmd.Flags().Changed("preset"), cmd.Flags().Changed("gpio"); {
	case hasLine && opts.Line == "":
		return errors.New("--gpio needs a number such as 17")
	case hasPreset:
		_, err := presets.About(opts.Preset)
		return err
	case opts.Yes && !hasLine:
		return errors.New("--yes needs --preset NAME or --gpio NUMBER")
	}
	return nil
}
