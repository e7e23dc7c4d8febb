package perform

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"powerkeyd/internal/config"
	"powerkeyd/internal/core/action"
	"powerkeyd/internal/linux/rfkill"
	"powerkeyd/internal/store"
)

// rig is a Performer on a machine made of a temporary directory, whose bin is
// all of PATH.
type rig struct {
	*Performer
	t       *testing.T
	root    string
	config  *config.Config
	radios  []rfkill.Radio
	results chan Result
	desktop bool // a compositor has the display
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t, root: t.TempDir(), config: config.Default(), results: make(chan Result, 100)}
	r.config.Shutdown.RunDir = r.path("run/powerkeyd")
	r.config.Screen.Device = r.path("fb0")
	r.config.Actions.ScreenshotDir = r.path("shots")
	t.Setenv("PATH", r.path("bin"))
	r.restart(false)
	return r
}

func (r *rig) restart(dryRun bool) {
	r.Performer = newOn(machine{
		root:       r.root,
		sync:       func() {},
		covered:    func(string) bool { return r.desktop },
		listRadios: func() ([]rfkill.Radio, error) { return slices.Clone(r.radios), nil },
		blockRadio: func(index uint32, blocked bool) error { r.radios[index].Soft = blocked; return nil },
	}, r.config, Host{Report: func(result Result) { r.results <- result }, Helper: r.path("bin/powerkey-screen")}, dryRun)
}

func (r *rig) path(name string) string { return filepath.Join(r.root, name) }

func (r *rig) write(name, content string) string {
	r.t.Helper()
	path := r.path(name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o755)); err != nil {
		r.t.Fatal(err)
	}
	return path
}

// script installs a program that starts in the rig's directory.
func (r *rig) script(name, body string) string {
	return r.write("bin/"+name, "#!/bin/sh\nPATH=/usr/bin:/bin\ncd '"+r.root+"'\n"+body+"\n")
}

func (r *rig) wantFile(name, want string) {
	r.t.Helper()
	if got, err := os.ReadFile(r.path(name)); strings.TrimSpace(string(got)) != want {
		r.t.Errorf("%s holds %q (%v), want %q", name, got, err, want)
	}
}

// expect checks the next result against a part of its detail, or of "error: " and its error.
func (r *rig) expect(want string) string {
	r.t.Helper()
	result := <-r.results
	got := result.Detail
	if result.Err != nil {
		got = "error: " + result.Err.Error()
	}
	part, wantErr := strings.CutPrefix(want, "error: ")
	if wantErr != (result.Err != nil) || !strings.Contains(got, part) {
		r.t.Errorf("got %q, want %q", got, want)
	}
	return got
}

func (r *rig) try(name action.Name, want string) string {
	r.t.Helper()
	r.Start(Job{Action: action.Action{Name: name}})
	return r.expect(want)
}

func TestMissingHardwareIsNamed(t *testing.T) {
	r := newRig(t)
	r.try(action.Suspend, "error: this kernel cannot suspend")
	r.try(action.Airplane, "error: no radio")
	r.try(action.Mute, "error: no mixer command")
	r.try(action.Screenshot, "error: no framebuffer")
	r.try(action.Assist, "error: set assistCommand")
	r.SetScreen(false)
	r.expect("error: no screen to turn off")
	r.SetScreen(false)
	r.expect("error: no screen to turn off")
	if airplane, mute := r.Toggles(); airplane != nil || mute != nil {
		t.Errorf("Toggles = %v, %v; want unknown", airplane, mute)
	}
}

func TestDryRunChangesNothing(t *testing.T) {
	r := newRig(t)
	r.radios = []rfkill.Radio{{Type: "wlan", Name: "phy0"}}
	r.write("sys/power/state", "mem")
	r.write("sys/class/backlight/a/bl_power", "0")
	r.script("amixer", "touch ran")
	r.restart(true)
	r.host.Suspend = func(bool) (bool, error) { t.Error("asked logind"); return true, nil }
	r.Start(runJob("amixer", "a b"))
	r.expect(`would run amixer "a b"`)
	r.try(action.Suspend, "would suspend")
	r.try(action.Airplane, "would turn airplane mode on")
	r.try(action.Mute, "would toggle mute with amixer")
	r.try(action.Screenshot, "would save")
	r.SetScreen(false)
	r.expect("would turn the screen off")
	r.Toggles()
	r.wantFile("sys/class/backlight/a/bl_power", "0")
	if r.radios[0].Soft || store.Exists(r.path("ran")) || store.Exists(r.path("shots")) || store.Exists(r.path("run")) {
		t.Error("something changed")
	}
}

func TestSuspend(t *testing.T) {
	r := newRig(t)
	r.write("sys/power/state", "freeze mem disk")
	r.host.Suspend = func(bool) (bool, error) { return true, errors.New("blocked by backup") }
	r.try(action.Suspend, "error: blocked by backup")
	r.host.Suspend = func(force bool) (bool, error) { return force, nil }
	r.Start(Job{Action: action.Action{Name: action.Suspend, Force: true}})
	r.expect("logind")
	r.wantFile("sys/power/state", "freeze mem disk")
	r.try(action.Suspend, "woke again")
	r.wantFile("sys/power/state", "mem")
}

func TestAirplaneRestoresWhatWasOn(t *testing.T) {
	r := newRig(t)
	r.radios = []rfkill.Radio{{Index: 0, Type: "wlan", Name: "phy0"}, {Index: 1, Type: "bluetooth", Name: "hci0", Soft: true}}
	r.try(action.Airplane, "airplane mode on (wlan phy0)")
	if on, _ := r.Toggles(); on == nil || !*on {
		t.Error("airplane mode does not show as on")
	}
	r.restart(false)
	r.try(action.Airplane, "airplane mode off (wlan phy0)")
	if r.radios[0].Soft || !r.radios[1].Soft {
		t.Errorf("radios: %+v", r.radios)
	}
	r.radios[0].Soft = true
	r.try(action.Airplane, "airplane mode off (wlan phy0, bluetooth hci0)")
}

func TestScreenComesBack(t *testing.T) {
	const ours, theirs = "sys/class/backlight/a/bl_power", "sys/class/backlight/b/bl_power"
	for name, back := range map[string]func(*rig){
		"on request":    func(r *rig) { r.SetScreen(true); r.expect("screen on") },
		"at Close":      func(r *rig) { r.Close(false) },
		"after a crash": func(r *rig) { r.restart(false); r.expect("screen on") },
		"after a burst": func(r *rig) {
			for i := range 21 {
				r.SetScreen(i%2 == 0)
			}
			<-r.setScreen(true)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.write(ours, "0\n")
			r.write(theirs, "4\n")
			r.SetScreen(false)
			r.expect("screen off")
			r.wantFile(ours, "4")
			back(r)
			r.wantFile(ours, "0")
			r.wantFile(theirs, "4")
		})
	}
}

func TestEachWishForTheScreenHasOneResult(t *testing.T) {
	r := newRig(t)
	r.write("sys/class/backlight/a/bl_power", "0")
	wishes := []bool{true, false, false, true, true, false, true}
	for _, on := range wishes {
		r.SetScreen(on)
	}
	for i, on := range wishes {
		if got := <-r.results; got.ScreenOn != on || got.Err != nil || got.Job.Action.Name != action.ScreenToggle {
			t.Errorf("wish %d, for %v: %+v", i, on, got)
		}
	}
	r.Close(false)
	if len(r.results) > 0 {
		t.Errorf("one too many: %+v", <-r.results)
	}
	r.wantFile("sys/class/backlight/a/bl_power", "0")
}

func TestUnderACompositorOnlyALitBacklightGoesDark(t *testing.T) {
	const panel = "sys/class/backlight/a/bl_power"
	r := newRig(t)
	r.desktop = true
	r.SetScreen(false)
	r.expect("error: bind the compositor's own command")
	r.write(panel, "4")
	r.SetScreen(false)
	r.expect("error: bind the compositor's own command")
	r.write(panel, "0")
	r.SetScreen(false)
	r.expect("screen off")
	r.wantFile(panel, "4")
}

func TestScreenshot(t *testing.T) {
	r := newRig(t)
	r.write("fb0", "")
	r.try(action.Screenshot, "error: install it beside powerkeyd")
	r.script("powerkey-screen", `echo "$1 $3 $4 $5" >"$6"`)
	r.config.Screen.Rotate = 90
	first, second := r.try(action.Screenshot, "saved "), r.try(action.Screenshot, "saved ")
	if first == second {
		t.Errorf("both %s", first)
	}
	r.wantFile("shots/"+filepath.Base(first), "--device --rotate 90 --screenshot")

	r.config.Actions.ScreenshotCommand = []string{r.script("grim", `echo own >"$POWERKEY_FILE"`)}
	r.wantFile("shots/"+filepath.Base(r.try(action.Screenshot, "saved ")), "own")
}

func TestMuteTakesTheFirstMixerThatWorks(t *testing.T) {
	r := newRig(t)
	r.script("wpctl", "echo Could not connect to PipeWire; exit 2")
	r.try(action.Mute, "error: Could not connect to PipeWire")
	r.script("amixer", `[ $2 = PCM ] || exit 1; [ $1 = get ] && echo "Mono: Playback [off]" || echo "$@" >>calls`)
	r.try(action.Mute, "mute on")
	r.script("pactl", `[ $1 = get-sink-mute ] && echo "Mute: no" || echo "$@" >>calls`)
	r.try(action.Mute, "mute off")
	r.script("wpctl", `[ $1 = get-volume ] && echo "Volume: 0.40 [MUTED]" || echo "$@" >>calls`)
	r.try(action.Mute, "mute on")
	if _, muted := r.Toggles(); muted == nil || !*muted {
		t.Error("mute does not show as on")
	}
	r.config.Actions.MuteCommand = []string{r.script("own", "echo own >>calls")}
	r.try(action.Mute, "ran ")
	r.wantFile("calls", "set PCM toggle\nset-sink-mute @DEFAULT_SINK@ toggle\nset-mute @DEFAULT_AUDIO_SINK@ toggle\nown")
}
