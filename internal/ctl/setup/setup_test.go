package setup

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/ctl/doctor"
)

const ownSettings = "debounce = '30ms'\n"

// board is a folder with no devices, lines or daemon.
type board struct {
	*testing.T
	root string
}

func newBoard(t *testing.T) board {
	b := board{t, t.TempDir()}
	b.write("powerkeyd.toml", ownSettings)
	return b
}

func (b board) write(name, content string) {
	path := filepath.Join(b.root, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
		b.Fatal(err)
	}
}

// files returns all that is in the main file and conf.d.
func (b board) files() (all string) {
	paths, _ := filepath.Glob(b.root + "/conf.d/*")
	for _, path := range append(paths, b.root+"/powerkeyd.toml") {
		content, _ := os.ReadFile(path)
		all += filepath.Base(path) + ":\n" + string(content)
	}
	return all
}

func (b board) run(opts Options, answers string) (string, error) {
	var out strings.Builder
	opts.Root, opts.Config, opts.Socket = b.root, b.root+"/powerkeyd.toml", b.root+"/s"
	err := Run(b.Context(), opts, strings.NewReader(answers), &out)
	return out.String(), err
}

func TestRunningAgainReplacesItsOwnFile(t *testing.T) {
	b := newBoard(t)
	const answers = "0\nmausbery\nMausberry\nperhaps\n\n"
	out, err := b.run(Options{}, answers)
	for _, want := range []string{"Type a number from 1", `did you mean "mausberry"`, "Leave its switch alone", `    preset = "mausberry"`, "Type y or n", "not running"} {
		if err != nil || !strings.Contains(out, want) {
			t.Fatalf("no %q in\n%s%v", want, out, err)
		}
	}
	out, err = b.run(Options{Line: "17", Yes: true}, "")
	if err != nil || !strings.Contains(out, "GPIO24 of the earlier choice stays held") || !strings.Contains(out, `GPIO23 stops being the key "prog3"`) {
		t.Errorf("got\n%s%v", out, err)
	}
	want := fileName + ":\n" + heading + "\n\n[[gpio]]\nline = \"GPIO17\"\nkey = \"power\"\npowerkeyd.toml:\n" + ownSettings
	if got := b.files(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestInputThatEndsAnywhereChangesNothing(t *testing.T) {
	const answers = "mausberry\nyes\n"
	b := newBoard(t)
	before := b.files()
	for _, given := range []string{"", "2\n", "mausberry", "mausberry\n", "mausberry\nye", "mausberry\nyes", "mausberry\nno\n"} {
		if _, err := b.run(Options{}, given); !errors.Is(err, ErrDeclined) || b.files() != before {
			t.Errorf("%q: got %v and\n%s", given, err, b.files())
		}
	}
	if _, err := b.run(Options{}, answers); err != nil || b.files() == before {
		t.Errorf("with all the answers: %v", err)
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	preset, button := Options{Preset: "mausberry", Yes: true}, Options{Line: "17", Yes: true}
	for _, tt := range []struct {
		file, content string
		opts          Options
		says          string
	}{
		{"powerkeyd.toml", "debounce = 20", preset, "powerkeyd.toml:1"},
		{"conf.d/" + fileName, "# mine\n", preset, "was not written by setup"},
		{"conf.d/90.toml", `preset = ""`, preset, "a later file"},
		{"powerkeyd.toml", `preset = "mausberry"`, button, "remove that line"},
		{"powerkeyd.toml", "[[gpio]]\nline = 'gpio17'\noutput = 'running'", button, "powerkeyd.toml:1: gpio17 has another job"},
		{"conf.d/local.toml", "[[gpio]]\nline = 'GPIO17'\nkey = 'mute'", button, "local.toml:1: GPIO17 has another job"},
		{"powerkeyd.toml", "[[gpio]]\nline = 'GPIO24'\noutput = 'led'", preset, "GPIO24 has another job"},
		{"powerkeyd.toml", "", Options{Line: "17\"\n[[gpio]]\x1b", Yes: true}, fileName},
	} {
		b := newBoard(t)
		b.write(tt.file, tt.content)
		before := b.files()
		if _, err := b.run(tt.opts, ""); err == nil || !strings.Contains(err.Error(), tt.says) || b.files() != before {
			t.Errorf("%s: got %v and\n%s", tt.says, err, b.files())
		}
	}
}

func TestOwnTableMayAdjustAPresetsLine(t *testing.T) {
	b := newBoard(t)
	b.write("conf.d/local.toml", "[[gpio]]\nline = 'GPIO23'\nkey = 'prog3'\nactive = 'high'\npull = 'none'")
	if out, err := b.run(Options{Preset: "mausberry", Yes: true}, ""); err != nil {
		t.Errorf("got\n%s%v", out, err)
	}
}

// The Pi Desktop's controller starts its own countdown at a press.
func TestButtonThatCouldCutThePowerIsNotTried(t *testing.T) {
	if out, err := newBoard(t).run(Options{Preset: "pi-desktop"}, "y\n"); err != nil || !strings.Contains(out, "Leave its switch alone") {
		t.Errorf("got\n%s%v", out, err)
	}
}

func TestFileThatTheDaemonTurnsDownIsTakenBack(t *testing.T) {
	for _, old := range []string{"", heading + "\npowerKey = 'prog1'\n"} {
		b := newBoard(t)
		if old != "" {
			b.write("conf.d/"+fileName, old)
		}
		listener, err := net.Listen("unix", b.root+"/s")
		if err != nil {
			t.Fatal(err)
		}
		go func() {
			for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
				bufio.NewScanner(conn).Scan()
				fmt.Fprintln(conn, `{"v":1,"id":1,"code":"bad-config","error":"too new for me"}`)
				conn.Close()
			}
		}()
		before := b.files()
		if _, err := b.run(Options{Line: "17", Yes: true}, ""); err == nil || !strings.Contains(err.Error(), "too new for me") || b.files() != before {
			t.Errorf("got %v and\n%s", err, b.files())
		}
		listener.Close()
	}
}

func TestAdopt(t *testing.T) {
	const tapOnly = "[[device]]\nname = 'a'\ntapOnly = true\n"
	for _, tt := range []struct{ key, answer, want string }{
		{"prog1", "y\n", "powerKey = \"prog1\"\n"}, {"prog1", "\n", ""},
		{"power", "y\n", "\n" + tapOnly}, {"power", "\n", ""},
	} {
		s := session{in: bufio.NewReader(strings.NewReader(tt.answer)), out: &strings.Builder{}}
		s.adopt(event.Event{Keys: []string{tt.key}}, []doctor.Finding{{Paste: tapOnly}}, config.Default())
		if got := s.draft(); got != heading+"\n"+tt.want {
			t.Errorf("%s, %q: got %q", tt.key, tt.answer, got)
		}
	}
}
