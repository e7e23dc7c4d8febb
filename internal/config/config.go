// Package config reads powerkeyd's TOML file.
//
// The TOML library decodes the text, once tokens.go has mended what people type
// and TOML forbids, and locate.go has found each key's line. store.go puts the
// values into the tagged structs, and then rules across fields look for settings
// that contradict each other. Each stage adds to one list of problems, so a file
// can be mended in one go.
//
// A new setting is a tagged field, and a line in configs/powerkeyd.toml.
package config

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/text"
	"powerkeyd/shutdown"
)

// DefaultPath is the file that is read when none is named.
const DefaultPath = "/etc/powerkeyd/powerkeyd.toml"

// Config is every setting. It is not changed once it has been read.
type Config struct {
	LongPressOnPowerBehavior           Behavior      `toml:"longPressOnPowerBehavior"`
	LongPressTimeout                   time.Duration `toml:"longPressTimeout" range:"10ms 1m" longerThan:"debounce"`
	MultiPressTimeout                  time.Duration `toml:"multiPressTimeout" range:"10ms 10s" longerThan:"debounce"`
	ChordWindow                        time.Duration `toml:"chordWindow" range:"1ms 10s"`
	Debounce                           time.Duration `toml:"debounce" range:"0s 1s" shorterThan:"longPressTimeout"`
	AssistCommand                      []string      `toml:"assistCommand" as:"command"`
	FactoryTest                        bool          `toml:"factoryTest"`
	SupportLongPressWhenNonInteractive bool          `toml:"supportLongPressWhenNonInteractive"`
	PowerKey                           keycode.Key   `toml:"powerKey"`

	Menu     Menu             `toml:"menu"`
	Shutdown shutdown.Options `toml:"shutdown"`
	Binds    []Bind           `toml:"bind" as:"later"` // as written; Bindings gives those in effect
	Devices  []Device         `toml:"device" as:"later"`
	Actions  Actions          `toml:"actions"`
	Feedback Feedback         `toml:"feedback"`
	Screen   Screen           `toml:"screen"`
	When     []When           `toml:"when" as:"later"`
	GPIO     []GPIO           `toml:"gpio" as:"later"`
	Cut      Cut              `toml:"-"` // [shutdown.cut]

	Preset string   `toml:"preset" as:"later"` // the name of the lowest layer, if any
	Files  []string // those that were read, in order

	replacedRules []When // by later layers
}

// Equal reports whether the settings are the same, wherever they are written.
func (c *Config) Equal(other *Config) bool { return reflect.DeepEqual(c.unplaced(), other.unplaced()) }

func (c *Config) unplaced() Config {
	u := *c
	u.Preset, u.Files, u.replacedRules = "", nil, nil
	u.Binds, u.When, u.GPIO = slices.Clone(c.Binds), slices.Clone(c.When), slices.Clone(c.GPIO)
	for i := range u.Binds {
		u.Binds[i].File, u.Binds[i].Line = "", 0
	}
	for i := range u.When {
		u.When[i].Place = Place{}
	}
	for i := range u.GPIO {
		u.GPIO[i].Place = Place{}
	}
	return u
}

// Place is where a table is written.
type Place struct {
	File string // empty for the main file
	Line int
}

// String is "line 7" in the main file, and otherwise "line 7 of FILE".
func (p Place) String() string {
	if p.File == "" {
		return fmt.Sprintf("line %d", p.Line)
	}
	return fmt.Sprintf("line %d of %s", p.Line, text.Clean(p.File))
}

// Behavior is what a long press on the power key does.
type Behavior int

// The behaviors, by their numbers in the file.
const (
	BehaviorNothing Behavior = iota
	BehaviorMenu
	BehaviorConfirm
	BehaviorPowerOff
	BehaviorAssist
)

var behaviors = []action.Name{action.Nothing, action.Menu, action.Confirm, action.PowerOff, action.Assist}

// String is the name of the behavior's action.
func (b Behavior) String() string {
	if b < 0 || int(b) >= len(behaviors) {
		return strconv.Itoa(int(b))
	}
	return string(behaviors[b])
}

// Menu is the [menu] table.
type Menu struct {
	Items   []Item        `toml:"items" as:"later"` // without Cancel
	Confirm bool          `toml:"confirm"`
	Timeout time.Duration `toml:"timeout" range:">250ms 1h" ifShorter:"; a shorter time closes a dialog before it takes an answer"`
	Blink   bool          `toml:"headless" oneOf:"confirm blink"`
}

// Item is one line of the menu.
type Item struct {
	Label   string `toml:"label" text:"label"` // never empty
	Action  action.Action
	Confirm bool `toml:"confirm"` // with Menu.Confirm applied
}

// Bind ties a gesture to an action.
type Bind struct {
	Keys     []keycode.Key `toml:"keys"`
	Hold     time.Duration `toml:"hold" range:"10ms 10m" longerThan:"debounce" ifLonger:"; a [[when]] rule can wait longer"`
	Presses  int           `toml:"presses" range:"1 5"` // 1 to 5 for taps, 0 for every other gesture
	Pulse    Pulse         `toml:"pulse" range:"1ms 10m"`
	On       Edge          `toml:"on" oneOf:"- press release"`
	Repeat   time.Duration `toml:"repeat" range:"20ms 10m"`
	Modifier keycode.Key   `toml:"modifier"` // 0 for none
	Action   action.Action
	File     string // empty for the main file
	Line     int    // 0 if built in
}

// Place is where the binding is written.
func (b Bind) Place() Place { return Place{b.File, b.Line} }

// Direct reports whether the binding is a pulse, an edge or a repeat. Its key
// then has no taps, holds or chords under the same modifier.
func (b Bind) Direct() bool { return b.Pulse != Pulse{} || b.On != NoEdge || b.Repeat > 0 }

// Pulse is the range of a press's length, ends included. The zero value is no pulse.
type Pulse struct{ Min, Max time.Duration }

// Edge is the moment of a press at which a binding fires.
type Edge int

// The values of a binding's on key.
const (
	NoEdge Edge = iota
	OnPress
	OnRelease
)

// Grab says whether a device is taken away from other readers.
type Grab int

// The values of a device's grab key.
const (
	GrabAuto Grab = iota
	GrabAlways
	GrabNever
)

// Device is a rule for the input devices that match Name and Path.
type Device struct {
	Name    string `toml:"name" text:"glob"`     // a glob; an empty one matches everything
	Path    string `toml:"path" text:"pathGlob"` // likewise
	Grab    Grab   `toml:"grab" oneOf:"auto true false"`
	TapOnly *bool  `toml:"tapOnly" oneOf:"auto true false"` // nil: automatic
	Ignore  bool   `toml:"ignore"`
}

// Actions is the [actions] table.
type Actions struct {
	ScreenshotCommand []string `toml:"screenshotCommand" as:"command"`
	ScreenshotDir     string   `toml:"screenshotDir" text:"path"`
	MuteCommand       []string `toml:"muteCommand" as:"command"`
}

// Feedback is the [feedback] table.
type Feedback struct {
	LED     string `toml:"led" text:"led"` // "auto", "none" or a name under /sys/class/leds
	Invert  bool   `toml:"invert"`
	Vibrate bool   `toml:"vibrate"`
	Beep    bool   `toml:"beep"`
	Wall    bool   `toml:"wall"`
}

// Screen is the [screen] table.
type Screen struct {
	Enabled      bool          `toml:"enabled"`
	Device       string        `toml:"device" text:"path"`
	Rotate       int           `toml:"rotate" oneOf:"0 90 180 270"`
	StartTimeout time.Duration `toml:"startTimeout" range:"10ms 1m"`
}

// Default returns the settings of an empty file.
func Default() *Config {
	return &Config{
		LongPressOnPowerBehavior: BehaviorMenu,
		LongPressTimeout:         500 * time.Millisecond,
		MultiPressTimeout:        300 * time.Millisecond,
		ChordWindow:              150 * time.Millisecond,
		Debounce:                 20 * time.Millisecond,
		PowerKey:                 keycode.KeyPower,
		Menu: Menu{
			Items: []Item{
				{Label: action.PowerOff.Label(), Action: action.Action{Name: action.PowerOff}, Confirm: true},
				{Label: action.Reboot.Label(), Action: action.Action{Name: action.Reboot}, Confirm: true},
			},
			Confirm: true,
			Timeout: 10 * time.Second,
		},
		Shutdown: shutdown.DefaultOptions(),
		Cut:      Cut{Timeout: 5 * time.Second},
		Actions:  Actions{ScreenshotDir: "/var/lib/powerkeyd/screenshots"},
		Feedback: Feedback{LED: "auto", Vibrate: true, Beep: true, Wall: true},
		Screen:   Screen{Enabled: true, Device: "/dev/fb0", StartTimeout: 2 * time.Second},
	}
}
