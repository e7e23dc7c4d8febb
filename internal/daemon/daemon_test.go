package daemon

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"powerkeyd/internal/control"
	"powerkeyd/internal/core/event"
	"powerkeyd/shutdown"
)

// dryRun is a dry-run daemon with no input devices.
type dryRun struct {
	*testing.T
	opts Options
}

func start(t *testing.T, toml string, log io.Writer) dryRun {
	t.Helper()
	dir, ready := t.TempDir(), make(chan struct{})
	d := dryRun{t, Options{
		Config: filepath.Join(dir, "c.toml"), Socket: filepath.Join(dir, "s"), InputDir: filepath.Join(dir, "input"),
		DryRun: true, Log: log, Ready: func() { close(ready) },
	}}
	d.write(toml)
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() { ended <- Run(ctx, d.opts) }()
	select {
	case <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return d
}

func (d dryRun) write(toml string) {
	if err := os.WriteFile(d.opts.Config, []byte(toml), 0o600); err != nil {
		d.Fatal(err)
	}
}

type testClient struct {
	*control.Client
	t *testing.T
}

func (d dryRun) dial(ops ...control.Op) testClient {
	d.Helper()
	client, err := control.Dial(d.opts.Socket)
	if err != nil {
		d.Fatal(err)
	}
	d.Cleanup(func() { client.Close() })
	client.SetDeadline(time.Now().Add(time.Minute))
	c := testClient{client, d.T}
	for _, op := range ops {
		c.must(control.Request{Op: op})
	}
	return c
}

func (c testClient) must(req control.Request) control.Reply {
	c.t.Helper()
	reply, err := c.Call(req)
	if err != nil {
		c.t.Fatalf("%s: %v", req.Op, err)
	}
	return reply
}

func (c testClient) await(kind event.Type) event.Event {
	c.t.Helper()
	for {
		if e, err := c.Next(); err != nil {
			c.t.Fatalf("awaiting %s: %v", kind, err)
		} else if e.Event == kind {
			return e
		}
	}
}

func (c testClient) status() *control.Status {
	return c.must(control.Request{Op: control.OpStatus}).Status
}

func TestReloadKeepsOldSettingsOnABadFile(t *testing.T) {
	d := start(t, "longPressOnPowerBehavior = 2", io.Discard)
	c := d.dial()
	d.write("longPressOnPowerBehavior = 3\ndebounce = 5")
	if reply, _ := c.Call(control.Request{Op: control.OpReload}); reply.Code != control.BadConfig {
		t.Errorf("reload: %+v", reply)
	}
	if s := c.status(); s.Behavior != "confirm" || !strings.Contains(s.ConfigError, "c.toml:2") {
		t.Errorf("after a bad file: %+v", s)
	}
	d.write("longPressOnPowerBehavior = 3")
	c.must(control.Request{Op: control.OpReload})
	if s := c.status(); s.Behavior != "poweroff" || s.ConfigError != "" {
		t.Errorf("after a good one: %+v", s)
	}
}

func TestSecondDaemonRefusesToStart(t *testing.T) {
	d := start(t, "", io.Discard)
	if err := Run(t.Context(), d.opts); !errors.Is(err, control.ErrRunning) {
		t.Errorf("got %v", err)
	}
}

func TestStalledLogDelaysNoShutdown(t *testing.T) {
	reader, stalled := io.Pipe()
	defer reader.Close()
	d := start(t, "", stalled)
	watcher := d.dial(control.OpWatch)
	reply := d.dial().must(control.Request{Op: control.OpShutdown, Kind: shutdown.Reboot, Wait: true})
	if !strings.HasPrefix(reply.Detail, "would reboot") {
		t.Errorf("reply: %+v", reply)
	}
	if e := watcher.await(event.Shutdown); e.Origin.PID != os.Getpid() || !strings.Contains(e.Origin.Command, "daemon.test") {
		t.Errorf("origin: %+v", e.Origin)
	}
	if first := watcher.await(event.Step).Step; first != shutdown.StepRecord {
		t.Errorf("the first step is %q", first)
	}
	for watcher.await(event.Step).Step != shutdown.StepHandOver {
		continue
	}
}

func TestDeclinedConfirmation(t *testing.T) {
	d := start(t, "", io.Discard)
	watcher, asker := d.dial(control.OpWatch), d.dial()
	answer := make(chan control.Reply)
	go func() {
		reply, _ := asker.Call(control.Request{Op: control.OpShutdown, Kind: shutdown.PowerOff, Confirm: true, Wait: true})
		answer <- reply
	}()
	if e := watcher.await(event.Dialog); e.Title != "Power off?" {
		t.Errorf("dialog: %+v", e)
	}
	watcher.must(control.Request{Op: control.OpDismiss})
	if reply := <-answer; reply.Code != control.Declined {
		t.Errorf("reply: %+v", reply)
	}
}

func TestQuestionEndsWithItsAsker(t *testing.T) {
	d := start(t, "menu.timeout = '5m'", io.Discard)
	watcher, asker := d.dial(control.OpWatch), d.dial()
	if err := asker.Send(control.Request{Op: control.OpShutdown, Kind: shutdown.Reboot, Confirm: true, Wait: true}); err != nil {
		t.Fatal(err)
	}
	watcher.await(event.Dialog)
	asker.Close()
	if e := watcher.await(event.Dialog); e.Dialog != event.Closed || e.Selected != "" {
		t.Errorf("dialog: %+v", e)
	}
}

func TestThermalDoesNotAsk(t *testing.T) {
	c := start(t, "", io.Discard).dial()
	reply := c.must(control.Request{Op: control.OpShutdown, Kind: shutdown.PowerOff, Reason: "thermal", Confirm: true, Wait: true})
	if !strings.HasPrefix(reply.Detail, "would power off") {
		t.Errorf("reply: %+v", reply)
	}
}

func TestFrontEnd(t *testing.T) {
	d := start(t, "menu.confirm = false\nscreen.startTimeout = '30s'", io.Discard)
	app := d.dial(control.OpFrontend)
	d.dial(control.OpMenu)
	menu := app.await(event.Dialog)
	if menu.Dialog != event.Menu || !menu.Tentative {
		t.Fatalf("dialog: %+v", menu)
	}
	choice := control.Request{Op: control.OpChoose, Dialog: menu.ID, Row: new(1)}
	if reply, _ := d.dial().Call(choice); reply.Code != control.Conflict {
		t.Errorf("a choice by a client that is no front end: %+v", reply)
	}
	app.must(choice)
	if e := app.await(event.Shutdown); e.Kind != event.Reboot {
		t.Errorf("shutdown: %+v", e)
	}
}

func TestFrontEndThatHangs(t *testing.T) {
	d := start(t, "screen.startTimeout = '100ms'", io.Discard)
	app, watcher := d.dial(control.OpFrontend), d.dial(control.OpWatch)
	opens := func() event.DialogKind {
		watcher.must(control.Request{Op: control.OpMenu})
		first := watcher.await(event.Dialog).Dialog
		if first == event.Menu && watcher.await(event.Dialog).Dialog != event.Confirm {
			t.Error("the menu that nobody showed did not become a confirmation")
		}
		watcher.must(control.Request{Op: control.OpDismiss})
		watcher.await(event.Dialog)
		return first
	}
	if first, second := opens(), opens(); first != event.Menu || second != event.Confirm {
		t.Errorf("got %s and then %s; a silent front end should be waited for once", first, second)
	}
	app.must(control.Request{Op: control.OpWatch})
	if opens() != event.Menu {
		t.Error("it was not trusted again after it spoke")
	}
}

func TestFrontEndThatLeaves(t *testing.T) {
	d := start(t, "screen.startTimeout = '30s'", io.Discard)
	app, watcher := d.dial(control.OpFrontend), d.dial(control.OpWatch, control.OpMenu)
	watcher.await(event.Dialog)
	app.Close()
	if e := watcher.await(event.Dialog); e.Dialog != event.Confirm {
		t.Errorf("with nothing to show the menu: %+v", e)
	}
	watcher.must(control.Request{Op: control.OpDismiss})
	watcher.await(event.Dialog)

	owner := d.dial(control.OpFrontend, control.OpMenu)
	watcher.await(event.Dialog)
	owner.Close()
	if e := watcher.await(event.Dialog); e.Dialog != event.Closed {
		t.Errorf("after the front end that opened it left: %+v", e)
	}
}

func TestOnlyAReloadThatChangesSomethingClosesTheDialog(t *testing.T) {
	d := start(t, "menu.timeout = '5m'", io.Discard)
	c := d.dial(control.OpMenu)
	d.write("# a comment\n[menu]\ntimeout = '300s'")
	if c.must(control.Request{Op: control.OpReload}); c.status().State != "confirm" {
		t.Error("the same settings closed it")
	}
	d.write("menu.timeout = '4m'")
	if c.must(control.Request{Op: control.OpReload}); c.status().State != "idle" {
		t.Error("new settings left it open")
	}
}
