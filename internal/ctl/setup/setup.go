// Package setup takes a board from nothing to a working power switch: it asks what
// is attached, has it tried, and writes one file in conf.d.
//
// Nothing changes before the last answer, and no output is driven but by the daemon.
package setup

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"powerkeyd/configs/presets"
	"powerkeyd/internal/config"
	"powerkeyd/internal/config/load"
	"powerkeyd/internal/ctl/doctor"
	"powerkeyd/internal/text"
)

// ErrDeclined means that the user said no, or that the input ended.
var ErrDeclined = errors.New("not confirmed, so nothing has changed")

// A SettingsError means that the result would not pass powerkeyctl check.
type SettingsError struct{ error }

// Options are what the command line has answered, and where things are.
type Options struct {
	Preset string // a valid name
	Line   string // of a button to ground
	Yes    bool   // ask nothing; Preset or Line is set

	Config string // the main file, beside which conf.d is
	Socket string
	Root   string // where dev, proc and sys are: "/" outside tests
}

// A session is one run. Its draft is what the file will hold.
type session struct {
	Options
	in  *bufio.Reader
	out io.Writer

	settings []string // plain ones, which must stand above the tables
	tables   []string
}

// Run asks on in and out, with plain lines that work on a serial console.
func Run(ctx context.Context, opts Options, in io.Reader, out io.Writer) error {
	s := &session{Options: opts, in: bufio.NewReader(in), out: out}
	target, err := openTarget(s.Config)
	if err != nil {
		return err
	}
	if s.Preset == "" && s.Line == "" {
		if err := s.askWhatIsAttached(); err != nil {
			return err
		}
	}
	if s.Preset != "" {
		s.settings = append(s.settings, fmt.Sprintf("preset = %q", s.Preset))
		s.introducePreset()
	} else if s.Line != "" {
		s.tables = append(s.tables, fmt.Sprintf("[[gpio]]\nline = %q\nkey = \"power\"\n", lineName(s.Line)))
	}
	cfg, err := s.check()
	if err != nil {
		return err
	}
	exam, err := doctor.Examine(ctx, doctor.Options{Draft: cfg, Socket: s.Socket, Root: s.Root})
	if err != nil {
		return err
	}
	if err := s.checkLines(exam, cfg); err != nil {
		return err
	}
	if !s.Yes {
		if err := s.interview(ctx, exam, cfg); err != nil {
			return err
		}
		if cfg, err = s.check(); err != nil {
			return err
		}
	}
	return s.finish(target, exam, cfg)
}

func (s *session) say(format string, args ...any) {
	fmt.Fprintln(s.out, text.Clean(fmt.Sprintf(format, args...)))
}

func (s *session) warn(findings ...doctor.Finding) {
	for _, f := range findings {
		s.say("Warning: %s%s.", f.Text, strings.TrimSuffix("; "+f.Mend, "; "))
	}
}

func (s *session) introducePreset() {
	info, _ := presets.About(s.Preset)
	s.say("")
	s.say("%s", info.Title)
	for _, field := range [][2]string{{"Pins", info.Pins}, {"Needs", info.Needs}, {"Note", info.Note}, {"Tried", info.Tried}} {
		if field[1] != "" {
			s.say("  %s: %s", field[0], field[1])
		}
	}
}

func (s *session) draft() string {
	plain := strings.Join(slices.Concat([]string{heading}, s.settings, []string{""}), "\n")
	return strings.Join(append([]string{plain}, s.tables...), "\n")
}

// check reads the draft together with all else that the daemon would.
func (s *session) check() (*config.Config, error) {
	cfg, err := load.Source{Path: s.Config, MayBeMissing: true, DropIn: fileName, DropInText: []byte(s.draft())}.Load()
	switch {
	case err != nil:
	case s.Preset != "" && cfg.Preset != s.Preset:
		err = fmt.Errorf("a later file in %s sets preset = %q; remove that line", load.DropInDir(s.Config), cfg.Preset)
	case s.Preset == "" && cfg.Preset != "":
		// Its lines would be tried and driven, though nobody named them here.
		err = fmt.Errorf("your settings have preset = %q; remove that line, or choose the preset", cfg.Preset)
	default:
		if err = s.checkSecondUse(); err == nil {
			return cfg, nil
		}
	}
	return nil, SettingsError{fmt.Errorf("%w\nnothing has changed", err)}
}

// checkSecondUse refuses a line that the user's own files give another job. The
// later file would win without a word, and the loser may be what keeps the power on.
func (s *session) checkSecondUse() error {
	draft, err := config.Parse(fileName, []byte(s.draft()))
	if err != nil {
		return err
	}
	source := load.Source{Path: s.Config, MayBeMissing: true, DropIn: fileName, DropInText: fmt.Appendf(nil, "preset = %q", s.Preset)}
	others, err := source.Load()
	if err != nil {
		return err
	}
	for _, own := range others.GPIO {
		if slices.ContainsFunc(draft.GPIO, func(g config.GPIO) bool {
			return strings.EqualFold(g.Line, own.Line) && (g.Key != own.Key || g.Output != own.Output)
		}) {
			return fmt.Errorf("%s:%d: %s has another job here; a line has one job, so remove that [[gpio]] table first",
				cmp.Or(own.Place.File, s.Config), own.Place.Line, own.Line)
		}
	}
	return nil
}

// lineName takes a bare number as a Raspberry Pi's GPIO number.
func lineName(answer string) string {
	if number := strings.TrimSpace(strings.TrimPrefix(strings.ToUpper(answer), "GPIO")); number != "" && strings.Trim(number, "0123456789") == "" {
		return "GPIO" + number
	}
	return answer
}

// chosen returns the lines that the user's choice has brought, of all that are configured.
func (s *session) chosen(cfg *config.Config) []config.GPIO {
	return slices.DeleteFunc(slices.Clone(cfg.GPIO), func(g config.GPIO) bool {
		return !strings.HasSuffix(g.Place.File, "/"+fileName) && g.Place.File != "preset "+s.Preset
	})
}

// checkLines refuses a line that the board does not have, and warns of one that is busy.
func (s *session) checkLines(exam *doctor.Exam, cfg *config.Config) error {
	for _, g := range s.chosen(cfg) {
		names := []string{g.Line}
		for _, other := range cfg.GPIO {
			if other != g {
				names = append(names, other.Line)
			}
		}
		if err := doctor.Misnamed(s.Root, names...); err != nil {
			return SettingsError{fmt.Errorf("%w\nnothing has changed", err)}
		}
	}
	s.warn(slices.DeleteFunc(exam.CheckLines(), func(f doctor.Finding) bool { return f.Level == doctor.OK })...)
	return nil
}
