package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"powerkeyd/configs/languages"
	"powerkeyd/internal/config"
	"powerkeyd/internal/screen/language"
)

func (c *ctl) languages() *cobra.Command {
	return &cobra.Command{
		Use:       "languages [CODE]",
		Short:     "List the screen's built-in languages, or print one",
		Long:      "Languages lists them. With a CODE it prints that one, as a start for a file of your\nown in " + language.Dir + ".",
		Example:   "  powerkeyctl languages\n  powerkeyctl languages en >sv.toml",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: language.BuiltIn(),
		RunE: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) == 1:
				return c.showLanguage(args[0])
			case c.json:
				printJSON(c.out, language.BuiltIn())
			default:
				c.printf("%s", strings.Join(language.BuiltIn(), " "))
			}
			return nil
		},
	}
}

func (c *ctl) showLanguage(code string) error {
	file, err := languages.Files.ReadFile(code + ".toml")
	switch {
	case err != nil:
		return exitError{exitUsage, fmt.Errorf("%q is not built in; use one of %s", code, strings.Join(language.BuiltIn(), ", "))}
	case c.json:
		printJSON(c.out, struct {
			Text string `json:"text"`
		}{string(file)})
	default:
		fmt.Fprint(c.out, string(file))
	}
	return nil
}

// languageWarnings is silent about a system language that we lack: nobody asked for it.
func languageWarnings(cfg *config.Config) (warnings []string) {
	l, faults := language.Check("/", cfg.Language)
	if !cfg.Screen.Enabled || cfg.Language == "" && len(l.Files)+len(l.Problems) == 0 {
		return nil
	}
	for _, f := range faults {
		warnings = append(warnings, f.What+"; "+f.Mend)
	}
	return warnings
}
