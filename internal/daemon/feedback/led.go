package feedback

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"powerkeyd/internal/linux/sysfs"
	"powerkeyd/internal/store/note"
)

const (
	ledsDir = "sys/class/leds"
	autoLED = "auto"
	noLED   = "none"
)

// ledUses are what the LED that speaks for a board is called, best first. A power
// LED is not among them: dark, it would say that the plug may be pulled.
var ledUses = []string{"act", "led0", "status", "activity", "heartbeat", "alive", "work", "sys", "system", "user", "usr"}

// boardLED returns the name of the board's own LED in dir, or "".
func boardLED(dir string) (name string) {
	entries, _ := os.ReadDir(dir) // absent without LED support
	best := len(ledUses)
	for _, e := range entries {
		rank := slices.Index(ledUses, ledUse(e.Name()))
		if rank < 0 || rank >= best {
			continue
		}
		device, _ := os.Readlink(filepath.Join(dir, e.Name()))
		if !slices.ContainsFunc([]string{"/input/", "/usb", "/uhid/", "/bluetooth/"}, func(bus string) bool { return strings.Contains(device, bus) }) {
			name, best = e.Name(), rank
		}
	}
	return name
}

// ledUse takes "status" from "board:green:status", "status_led" and "green:status-1".
func ledUse(name string) string {
	name = strings.ToLower(name[strings.LastIndexByte(name, ':')+1:])
	use := strings.TrimSuffix(strings.TrimRight(name, "-_0123456789"), "led")
	return cmp.Or(strings.Trim(strings.TrimPrefix(use, "led"), "-_"), name)
}

// ledState is an LED as it was found.
type ledState struct {
	Name       string `json:"name"`
	Brightness string `json:"brightness"`
	Trigger    string `json:"trigger,omitempty"`
	// Settings are the trigger's own, such as delay_on, which the kernel forgets with it.
	Settings []ledSetting `json:"settings,omitempty"`
}

type ledSetting struct {
	File  string `json:"file"`
	Value string `json:"value"`
}

func readLED(dir string) (s ledState, err error) {
	s.Name = filepath.Base(dir)
	if s.Brightness, err = readAttribute(dir, "brightness"); err != nil {
		return s, err
	}
	triggers, _ := readAttribute(dir, "trigger") // absent in a kernel without triggers
	_, chosen, _ := strings.Cut(triggers, "[")
	if chosen, _, _ = strings.Cut(chosen, "]"); chosen == "none" || chosen == "" {
		return s, nil
	}
	s.Trigger = chosen
	err = fs.WalkDir(os.DirFS(dir), ".", func(file string, entry fs.DirEntry, _ error) error {
		switch file {
		case "power":
			return fs.SkipDir
		case ".", "brightness", "max_brightness", "trigger", "uevent":
			return nil
		}
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && info.Mode()&0o600 == 0o600 {
			if value, err := readAttribute(dir, file); err == nil {
				s.Settings = append(s.Settings, ledSetting{file, value})
			}
		}
		return nil
	})
	return s, err
}

// restore sets the brightness first, because a brightness of 0 removes the trigger.
func (s *ledState) restore(dir string) error {
	err := writeAttribute(dir, "brightness", s.Brightness)
	if s.Trigger != "" {
		err = errors.Join(err, writeAttribute(dir, "trigger", s.Trigger))
	}
	for _, setting := range s.Settings {
		if now, _ := readAttribute(dir, setting.File); now != setting.Value {
			err = errors.Join(err, writeAttribute(dir, setting.File, setting.Value))
		}
	}
	return err
}

type led struct {
	dir       string
	lit, dark string
	found     ledState
	note      note.File[ledState]
	// hold is open for writing, so that an init that stops cannot make /sys
	// read-only before the LED has been given back.
	hold *os.File
}

// lampOutput is a light that is ours alone, and dark at rest.
type lampOutput func(lit bool)

func (l lampOutput) set(on bool, _ time.Duration) error { l(on); return nil }
func (l lampOutput) close() error                       { return l.set(false, 0) }

func (f *Feedback) openLED() (output, error) {
	s, dir := f.settings.Load(), filepath.Join(f.root, ledsDir)
	if set := f.lamp.Load(); set != nil && *set != nil && s.LED != noLED {
		return lampOutput(*set), nil
	}
	name := s.LED
	if name == autoLED {
		name = boardLED(dir)
	}
	switch {
	case name == "" && s.countItems:
		return nil, errors.New(`menu.headless = "blink" finds no status LED; set feedback.led to a name in /` + ledsDir)
	case name == "", name == noLED:
		return nil, nil
	}
	<-f.recovered
	l := &led{dir: filepath.Join(dir, name), dark: "0", note: f.ledNote()}
	var err error
	if l.found, err = readLED(l.dir); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no LED %q; set feedback.led to a name in /%s", name, ledsDir)
	} else if err != nil {
		return nil, err
	}
	brightest, _ := readAttribute(l.dir, "max_brightness")
	l.lit = cmp.Or(brightest, "1")
	if s.Invert {
		l.lit, l.dark = l.dark, l.lit
	}
	if l.hold, err = os.OpenFile(filepath.Join(l.dir, "brightness"), os.O_WRONLY, 0); err != nil {
		return nil, err
	}
	l.note.Write(l.found)
	if l.found.Trigger != "" {
		if err := writeAttribute(l.dir, "trigger", "none"); err != nil {
			l.note.Remove()
			l.hold.Close()
			return nil, err
		}
	}
	return l, nil
}

func (l *led) set(on bool, _ time.Duration) error {
	if on {
		return writeAttribute(l.dir, "brightness", l.lit)
	}
	return writeAttribute(l.dir, "brightness", l.dark)
}

func (l *led) close() error {
	defer l.hold.Close()
	defer l.note.Remove()
	return l.found.restore(l.dir)
}

func (f *Feedback) recoverLED() error {
	return f.ledNote().Undo(func(found ledState) error { return found.restore(filepath.Join(f.root, ledsDir, found.Name)) })
}

func (f *Feedback) ledNote() note.File[ledState] {
	return note.File[ledState](filepath.Join(f.runDir, "led.json"))
}

func readAttribute(dir, name string) (string, error) { return sysfs.Read(filepath.Join(dir, name)) }

func writeAttribute(dir, name, value string) error {
	return sysfs.Write(filepath.Join(dir, name), value+"\n")
}
