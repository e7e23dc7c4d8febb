package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"powerkeyd/internal/core/event"
	"powerkeyd/internal/ctl/doctor"
	"powerkeyd/internal/text"
)

// doctorReport is what doctor --json prints.
type doctorReport struct {
	OK       bool             `json:"ok"`
	Findings []doctor.Finding `json:"findings"`
	Heard    []event.Event    `json:"heard,omitempty"`
}

func (c *ctl) doctor() *cobra.Command {
	var (
		path   string
		listen bool
		wait   time.Duration
	)
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Find out why the button does not work",
		Long: `Doctor checks the daemon, its configuration, the input devices, other programs
that act on the key, inhibitors and hooks, and gives a mend for each problem. It
needs no daemon, and sees most as root. It exits 1 if it finds a problem.

With --listen it then asks for a press, and says what arrived and what would
happen. Nothing does happen: where it cannot see to that, it does not ask.`,
		Example: "  sudo powerkeyctl doctor\n  sudo powerkeyctl doctor --listen\n  powerkeyctl doctor --config kiosk.toml --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("timeout") && (!listen || wait <= 0 || wait > doctor.MaxWait) {
				return exitError{exitUsage, fmt.Errorf("--timeout goes with --listen, and is above 0 and at most %v", doctor.MaxWait)}
			}
			exam, err := doctor.Examine(cmd.Context(), doctor.Options{Config: path, Socket: c.socket, Root: "/"})
			if err != nil {
				return err
			}
			var report doctorReport
			c.addFindings(&report, exam.Findings())
			if listen {
				c.listen(cmd, exam, wait, &report)
			}
			return c.conclude(report)
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the settings (default: the daemon's file)")
	cmd.Flags().BoolVar(&listen, "listen", false, "ask for a press, and say what it would do")
	cmd.Flags().DurationVar(&wait, "timeout", doctor.MaxWait, "how long --listen waits for the press")
	return cmd
}

func (c *ctl) listen(cmd *cobra.Command, exam *doctor.Exam, wait time.Duration, report *doctorReport) {
	asked := false
	findings := exam.Listen(cmd.Context(), doctor.Listening{
		Wait: wait, Lines: exam.Lines(),
		Ready: func(caution string) {
			asked = true
			fmt.Fprintf(c.errOut, "\nPress the button within %v: tap it, or hold it for a second. It will have no effect.\n", wait)
			if caution != "" {
				fmt.Fprintln(c.errOut, caution)
			}
		},
		Show: func(e event.Event) {
			report.Heard = append(report.Heard, e)
			if e.Event == event.Condition {
				fmt.Fprintln(c.errOut, text.Clean(doctor.Heard(e)))
			} else if !c.json && e.Event != event.Ignored { // each of those becomes a finding
				c.printEvent(e)
			}
		},
	})
	if asked {
		fmt.Fprint(c.errOut, "Done listening; the button is live again.\n\n")
	}
	c.addFindings(report, findings)
}

func (c *ctl) addFindings(report *doctorReport, findings []doctor.Finding) {
	report.Findings = append(report.Findings, findings...)
	if c.json {
		return
	}
	for _, f := range findings {
		c.printf("%-8s %s: %s", choose(f.Level == doctor.Problem, "PROBLEM", string(f.Level)), f.Check, f.Text)
		if f.Mend != "" {
			c.printf("%-8s mend: %s", "", f.Mend)
		}
		if f.Paste != "" {
			fmt.Fprintf(c.out, "\n%s\n", f.Paste)
		}
	}
}

func (c *ctl) conclude(report doctorReport) error {
	problems := slices.DeleteFunc(slices.Clone(report.Findings), func(f doctor.Finding) bool { return f.Level != doctor.Problem })
	report.OK = len(problems) == 0
	switch {
	case c.json:
		printJSON(c.out, report)
	case report.OK && slices.ContainsFunc(report.Findings, func(f doctor.Finding) bool { return f.Unsure }):
		c.printf("No problem was found, but some things cannot be seen from here: read the notes.")
	case report.OK:
		c.printf("Nothing is wrong.")
	}
	switch len(problems) {
	case 0:
		return nil
	case 1:
		return errors.New("found 1 problem")
	}
	return fmt.Errorf("found %d problems", len(problems))
}
