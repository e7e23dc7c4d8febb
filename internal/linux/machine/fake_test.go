package machine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"
)

var errBroken = errors.New("broken")

// fake is a kernel in virtual time. Everything done to it is an event, such as
// "SIGTERM sshd", which a test can make slow, fail or hang for good.
type fake struct {
	Caller
	t     *testing.T
	start time.Time

	slow       map[string]time.Duration
	hang, fail []string
	dirty      func() uint64

	mu        sync.Mutex
	events    []string
	times     []time.Duration
	notes     string
	mounted   []mount
	running   []process
	scripts   [][]string
	hooks     []string
	finishing bool // systemd-shutdown is PID 1
}

func withDirect(t *testing.T, test func(*testing.T, *fake)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		f := &fake{t: t, start: time.Now(), slow: map[string]time.Duration{}, dirty: func() uint64 { return 0 }, mounted: parseMounts(mountinfo)}
		f.Caller = Caller{
			Note:          func(detail string, err error) { f.locked(func() { f.notes += fmt.Sprintln(detail, err) }) },
			Run:           func(_ context.Context, argv ...string) error { return f.do("run " + argv[0]) },
			Direct:        DirectOptions{KillTimeout: 6 * time.Second, StallTimeout: 30 * time.Second, FsckTimeout: time.Minute},
			ScreenTimeout: 2 * time.Second, KillCutOff: t.Context(), FsckCutOff: t.Context(), ScriptCutOff: t.Context(), LastHookCutOff: t.Context(),
			FinalOrder: func() Order { return Order{} }, FlushNotes: func() { _ = f.do("flush notes") },
		}
		test(t, f)
	})
}

func (f *fake) powerOff() {
	f.t.Helper()
	if err := runDirect(Order{}, f.Caller, f); err != nil {
		f.t.Error(err)
	}
}

func (f *fake) locked(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
}

func (f *fake) do(event string) error {
	f.locked(func() { f.events, f.times = append(f.events, event), append(f.times, time.Since(f.start)) })
	if slices.Contains(f.hang, event) {
		<-f.t.Context().Done()
		return errBroken
	}
	time.Sleep(f.slow[event])
	if slices.Contains(f.fail, event) {
		return errBroken
	}
	return nil
}

func (f *fake) SetScreen(on bool) error { return f.do(fmt.Sprint("screen ", on)) }
func (f *fake) Sync()                   { _ = f.do("sync") }

func (f *fake) mounts() (mounts []mount) {
	f.locked(func() { mounts = slices.Clone(f.mounted) })
	return mounts
}

func (f *fake) unmount(m mount, force bool) error {
	err := f.do(map[bool]string{false: "unmount ", true: "force "}[force] + m.target)
	if err == nil {
		f.locked(func() { f.mounted = slices.DeleteFunc(f.mounted, func(o mount) bool { return o.target == m.target }) })
	}
	return err
}

func (f *fake) remountReadOnly(m mount) error {
	err := f.do("read-only " + m.target)
	if err == nil {
		f.makeReadOnly(m.device)
	}
	return err
}

func (f *fake) forceReadOnly() error { f.makeReadOnly(""); return f.do("force read-only") }

func (f *fake) makeReadOnly(devicePrefix string) {
	f.locked(func() {
		for i, m := range f.mounted {
			f.mounted[i].readOnly = m.readOnly || strings.HasPrefix(m.device, devicePrefix)
		}
	})
}

func (f *fake) protectSelf() func()                   { _ = f.do("protectSelf"); return func() { _ = f.do("unprotect") } }
func (f *fake) lockInMemory() error                   { return f.do("lock") }
func (f *fake) stopScripts(Order) [][]string          { return f.scripts }
func (f *fake) askServer(m mount)                     { _ = f.do("ask " + m.target) }
func (f *fake) feedWatchdogs(context.Context, string) {}
func (f *fake) swapOff() error                        { return f.do("swap off") }
func (f *fake) unwritten() uint64                     { return f.dirty() }
func (f *fake) lastHooks() []string                   { return f.hooks }
func (f *fake) initIsFinishing() bool                 { return f.finishing }
func (f *fake) cut() error                            { return f.do("cut") }
func (f *fake) reboot(o Order) error                  { return f.do(fmt.Sprint("kernel ", o)) }

func (f *fake) processes() (all []process) {
	f.locked(func() { all = slices.Clone(f.running) })
	return all
}

// signal ends the process, unless the event is set to fail.
func (f *fake) signal(p process, sig unix.Signal) {
	if sig != unix.SIGCONT && f.do(unix.SignalName(sig)+" "+p.name) == nil {
		f.locked(func() { f.running = slices.DeleteFunc(f.running, func(o process) bool { return o.name == p.name }) })
	}
}

func (f *fake) awaitExit(ctx context.Context, awaited []process) {
	for _, p := range f.processes() {
		if slices.ContainsFunc(awaited, func(o process) bool { return o.name == p.name }) {
			<-ctx.Done()
		}
	}
}

// happened checks that the events came in order. "event @2s" also checks when,
// and "no event" that it never came.
func (f *fake) happened(want ...string) {
	f.t.Helper()
	synctest.Wait()
	f.mu.Lock()
	defer f.mu.Unlock()
	from := 0
	for _, w := range want {
		event, at, timed := strings.Cut(w, " @")
		ok := false
		if event, never := strings.CutPrefix(event, "no "); never {
			ok = !slices.Contains(f.events, event)
		} else if i := slices.Index(f.events[from:], event); i >= 0 {
			from += i + 1
			ok = !timed || f.times[from-1].String() == at
		}
		if !ok {
			f.t.Fatalf("want %q, got events\n%q at\n%v", w, f.events, f.times)
		}
	}
}

func (f *fake) said(want string) {
	f.t.Helper()
	if !strings.Contains(f.notes, want) {
		f.t.Fatalf("want %q in the notes:\n%s", want, f.notes)
	}
}
