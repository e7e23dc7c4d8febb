package view

import (
	"flag"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/daemon/progress"
	"powerkeyd/internal/screen/fb"
	"powerkeyd/internal/screen/paint"
	"powerkeyd/shutdown"
)

var update = flag.Bool("update", false, "write the golden images again")

const longLabel = "Sauvegarder les données sur la clé USB, puis éteindre l’écran et le système"

func menuOf(focus int, items ...event.Item) State {
	items = append(items, event.Item{Name: event.Cancel, Label: "Cancel"})
	e := event.Event{Event: event.Dialog, Dialog: event.Menu, ID: 1 + focus, Focus: &focus, Items: items}
	return State{Event: e, Left: 7, Total: 10, Pressed: Nothing}
}

func items(names ...action.Name) (all []event.Item) {
	for _, name := range names {
		item := event.Item{Name: string(name), Label: name.Label()}
		if name == action.Airplane || name == action.Mute {
			item.On = new(name == action.Airplane)
		}
		all = append(all, item)
	}
	return all
}

func commands(labels ...string) (all []event.Item) {
	for _, label := range labels {
		all = append(all, event.Item{Name: string(action.Run), Label: label})
	}
	return all
}

func fifty(focus int) State {
	var labels []string
	for i := range 50 {
		labels = append(labels, fmt.Sprint("Command ", i+1))
	}
	return menuOf(focus, commands(labels...)...)
}

func question(selected, title string) State {
	s := menuOf(0)
	s.Event.Dialog, s.Event.Selected, s.Event.Title = event.Confirm, selected, title
	s.Event.Items = []event.Item{{Name: event.No, Label: "No", Gesture: event.GestureHold}, {Name: event.Yes, Label: "Yes", Gesture: event.GestureTap}}
	return s
}

func progressOf(t event.Type, kind event.ShutdownKind, reason, detail string, percent *int) State {
	return State{Event: event.Event{Event: t, Kind: kind, Reason: reason, Detail: detail, Percent: percent}}
}

func refused(why string) State {
	return State{Event: event.Event{Event: event.Refused, Kind: event.PowerOff, Why: why}}
}

// scan draws on a panel of 16 bits a pixel and returns what the hardware scans out.
func scan(t *testing.T, width, height, rotate int, draw func(size image.Point) paint.Picture) *image.RGBA {
	t.Helper()
	memory, err := os.Create(filepath.Join(t.TempDir(), "fb"))
	if err != nil {
		t.Fatal(err)
	}
	defer memory.Close()
	panel := fb.Surface{Memory: memory, Layout: fb.Layout{
		Width: width, Height: height, Bytes: 2, Stride: 2*width + 8, Rotate: rotate,
		Red: fb.Channel{Offset: 11, Length: 5}, Green: fb.Channel{Offset: 5, Length: 6}, Blue: fb.Channel{Length: 5},
	}}
	if err := panel.Show(draw(panel.Size()), image.Rectangle{Max: panel.Size()}); err != nil {
		t.Fatal(err)
	}
	panel.Rotate = 0
	picture, err := panel.Capture()
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func TestGoldenImages(t *testing.T) {
	hovering := menuOf(3, items(action.SafeMode, action.Suspend, action.Assist, action.Airplane, action.Mute, action.Screenshot, action.ScreenToggle)...)
	hovering.Pressed, hovering.Pointer = 1, &image.Point{220, 110}
	labelled := progressOf(event.Step, event.PowerOff, "", "Writing data to disk", nil)
	labelled.Event.Label = "Battery empty"
	steered, tapOnly := question("poweroff", "Power off?"), question("poweroff", "Power off?")
	steered.Event.Keyboard, tapOnly.Event.Items[0].Gesture = true, event.GestureWait
	for _, c := range []struct {
		name                  string
		width, height, rotate int
		state                 State
	}{
		{"menu", 240, 240, 0, menuOf(0, items(action.PowerOff, action.Reboot)...)},
		{"menu-scrolled", 240, 240, 0, fifty(30)},
		{"menu-labels", 240, 240, 0, menuOf(1, append(commands(longLabel, "Перезагрузка"), event.Item{Name: "reboot", Label: "再起動"})...)},
		{"menu-icons", 320, 560, 0, hovering},
		{"menu-90", 240, 320, 90, menuOf(1, items(action.PowerOff, action.Airplane, action.Mute)...)},
		{"confirm", 240, 240, 0, question("poweroff", "Power off?")},
		{"confirm-keyboard", 240, 240, 0, steered},
		{"confirm-tap-only", 240, 240, 0, tapOnly},
		{"confirm-long", 240, 240, 0, question(longLabel, longLabel+"?")},
		{"confirm-180", 320, 240, 180, question("reboot", "Restart?")},
		{"progress", 240, 240, 0, progressOf(event.Step, event.PowerOff, "", "Writing data to disk", nil)},
		{"progress-label", 240, 240, 0, labelled},
		{"progress-recovery", 240, 240, 0, progressOf(event.Step, event.Reboot, "recovery", "Stopping services", nil)},
		{"progress-update-270", 240, 320, 270, progressOf(event.Preparing, event.Reboot, "recovery-update", "Preparing the update", new(42))},
		{"refused", 240, 240, 0, refused("apt is installing packages and blocks the shutdown; wait for it, or use --force")},
	} {
		t.Run(c.name, func(t *testing.T) {
			compareWithGolden(t, c.name, scan(t, c.width, c.height, c.rotate, func(size image.Point) paint.Picture {
				return New(size, paint.NewFonts()).Draw(c.state)
			}))
		})
	}
}

func compareWithGolden(t *testing.T, name string, got image.Image) {
	t.Helper()
	path := filepath.Join("testdata", name+".png")
	if *update {
		writePNG(t, path, got)
	}
	if n := differences(got, readPNG(t, path)); n > 0 {
		t.Errorf("%d pixels differ from %s; if that is meant, run with -update and look at it", n, path)
	}
}

// differences passes over what rounding can do to an edge: some processors fuse
// a multiplication with an addition, and some do not.
func differences(a, b image.Image) (n int) {
	const tolerance = 24 << 8
	if a.Bounds() != b.Bounds() {
		return a.Bounds().Dx() * a.Bounds().Dy()
	}
	far := func(x, y uint32) bool { return max(x, y)-min(x, y) > tolerance }
	for y := range a.Bounds().Dy() {
		for x := range a.Bounds().Dx() {
			r0, g0, b0, _ := a.At(x, y).RGBA()
			r1, g1, b1, _ := b.At(x, y).RGBA()
			if far(r0, r1) || far(g0, g1) || far(b0, b1) {
				n++
			}
		}
	}
	return n
}

func readPNG(t *testing.T, path string) image.Image {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	picture, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func writePNG(t *testing.T, path string, picture image.Image) {
	t.Helper()
	file, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := png.Encode(file, picture); err != nil {
		t.Fatal(err)
	}
}

func TestEverythingFitsEveryScreen(t *testing.T) {
	fonts, endless := paint.NewFonts(), strings.Repeat("W", 300)
	states := []State{
		fifty(0), fifty(25), fifty(50),
		menuOf(0, event.Item{Name: "mute", Label: endless, On: new(true)}),
		question("run", endless), question("run", longLabel), refused(endless),
		progressOf(event.Preparing, event.Reboot, "recovery-update", endless, new(250)),
	}
	for _, size := range []image.Point{{128, 128}, {240, 135}, {240, 240}, {320, 240}, {480, 320}, {480, 800}, {1920, 480}, {1280, 800}, {720, 1440}, {3840, 2160}} {
		v := New(size, fonts)
		for i, s := range states {
			picture := v.Draw(s)
			if !v.panel.In(v.screen) {
				t.Errorf("%v, state %d: the panel %v is off the screen", size, i, v.panel)
			}
			for _, mark := range picture[1:] {
				if !mark.Box.In(v.panel) {
					t.Fatalf("%v, state %d: %v is outside the panel %v", size, i, mark.Box, v.panel)
				}
			}
			if s.Event.Dialog != event.Menu {
				continue
			}
			if row := v.rows[*s.Event.Focus]; row.Dy() != v.px(rowHeight) || v.At(middle(row)) != *s.Event.Focus {
				t.Errorf("%v, state %d: the row in focus is cut to %v", size, i, row)
			}
		}
	}
}

func TestAQuestionShowsItsFocusOnlyToAKeyboard(t *testing.T) {
	for _, keyboard := range []bool{false, true} {
		v, s := New(image.Pt(240, 240), paint.NewFonts()), question("poweroff", "Power off?")
		s.Event.Keyboard = keyboard
		onNo := v.Draw(s)
		s.Event.Focus = new(1)
		if shows := len(paint.Changes(onNo, v.Draw(s))) > 0; shows != keyboard {
			t.Errorf("keyboard %v: the focus shows: %v", keyboard, shows)
		}
	}
}

func TestEveryItemHasItsOwnIcon(t *testing.T) {
	for _, name := range action.Names() {
		if icons[name] == nil && name != action.Nothing && name != action.Menu {
			t.Errorf("%s has no icon", name)
		}
	}
}

func TestTitlesFollowTheRequest(t *testing.T) {
	for request, want := range map[string]string{
		"shutdown": "Powering off", "reboot": "Restarting", "reboot,tryboot": "Restarting",
		"reboot,safe-mode": "Restarting in safe mode", "reboot,recovery-update": "Restarting to update",
		"reboot,recovery,noquiescent": "Restarting to recovery", "reboot,bootloader": "Restarting to bootloader",
	} {
		req, err := shutdown.ParsePowerctl(request)
		if _, got := purpose(progress.About(event.Shutdown, req)); err != nil || got != want {
			t.Errorf("%s: %q, %v; want %q", request, got, err, want)
		}
	}
}

func TestATickChangesOnlyTheCountdown(t *testing.T) {
	v, s := New(image.Pt(1280, 800), paint.NewFonts()), fifty(3)
	before := v.Draw(s)
	s.Left--
	var changed image.Rectangle
	for _, box := range paint.Changes(before, v.Draw(s)) {
		changed = changed.Union(box)
	}
	if changed.Empty() || changed.Dx() > 60 || changed.Dy() > 60 {
		t.Errorf("a tick changes %v", changed)
	}
}

func BenchmarkFirstMenu(b *testing.B) {
	size, s := image.Pt(1280, 800), menuOf(0, items(action.PowerOff, action.Reboot)...)
	pix := make([]paint.Color, size.X*size.Y)
	for b.Loop() {
		New(size, paint.NewFonts()).Draw(s).Draw(pix, image.Rectangle{Max: size})
	}
}
