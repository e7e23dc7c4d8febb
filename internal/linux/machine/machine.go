// Package machine is the Linux side of a shutdown: logind and the inits, mounts,
// processes and reboot(2).
//
// A test binary cannot reach the real machine: [New] gives it [None], and each
// call that could do harm panics.
package machine

import (
	"context"
	"fmt"
	"time"

	"powerkeyd/internal/linux/rfkill"
	"powerkeyd/internal/linux/testguard"
)

// Machine is every way in which a shutdown reaches past its own files.
type Machine interface {
	// Backends lists the back ends, the preferred one first.
	Backends() []Backend
	BootID() string
	// SinceBoot counts the time in suspend too, and nobody can set it.
	SinceBoot() time.Duration
	// Blockers names those who have told logind to allow no shutdown.
	Blockers(context.Context) ([]string, error)
	// Stopping reports whether logind or the init says that a shutdown is under
	// way, and Rebooting whether logind says that it is a reboot.
	Stopping(context.Context) (bool, error)
	Rebooting(context.Context) (bool, error)

	Execute(ctx context.Context, argv, env []string, line func(string)) error
	ServiceCommand(verb, name string) ([]string, error)
	// EndProgram asks each process of that name or path to end, and waits. When the
	// context ends first, it kills them and fails.
	EndProgram(ctx context.Context, name string) error
	// ServiceStopped reports whether the init says that the service is not running.
	ServiceStopped(ctx context.Context, name string) bool
	// ThoroughInit reports whether the init ends all writers before it takes the disks
	// away, waits for their data, and has a [LastLook] taken. Only systemd does.
	ThoroughInit() bool

	// KeepDeadline sees to it that the disks are safe and the board is down in time,
	// whatever becomes of the init and of this process. DropDeadline takes that back.
	KeepDeadline(Deadline) error
	DropDeadline()

	StayAwake(context.Context) error
	AllowSleep()
	SetScreen(on bool) error

	ListRadios() ([]rfkill.Radio, error)
	BlockRadio(index uint32, blocked bool) error
	RadioChanges(context.Context) <-chan struct{}
	// SavedAsOff reports whether systemd-rfkill may be about to turn it off.
	SavedAsOff(rfkill.Radio) bool
	// AnnounceRadio sends a uevent for it. The systemd-rfkill of systemd 257 can
	// miss the one of a change, and then saves nothing until the next.
	AnnounceRadio(index uint32)

	// Sync and FlushAhead both return once the data is on disk. Nobody waits for FlushAhead.
	Sync()
	FlushAhead()
	Mounted(dir string) bool
	// Unmount unmounts these mount points and those inside them.
	Unmount(ctx context.Context, dirs []string) error
	OutlivesBoot(dir string) bool
}

// New is the only source of the real machine.
func New() Machine {
	if testguard.InTest() {
		return None{}
	}
	return &linux{}
}

// Order is what a back end is to do. The zero value is a power-off.
type Order struct {
	Reboot   bool
	Argument string
}

func (o Order) String() string {
	switch {
	case !o.Reboot:
		return "power off"
	case o.Argument == "":
		return "reboot"
	}
	return fmt.Sprintf("reboot with the argument %q", o.Argument)
}

// DirectName names the back end that does the init's half itself. Its Accept
// takes as long as it needs, and returns only if it fails.
const DirectName = "direct"

// Backend is one way to bring the machine down.
type Backend struct {
	Name string
	// Check says why the back end cannot or may not carry the order out. It
	// changes nothing.
	Check func(context.Context, Order) error
	// Accept returns nil when the order is in other hands, or carried out.
	Accept func(context.Context, Order, Caller) error
}

// Caller is what a back end needs of the shutdown that it ends.
type Caller struct {
	Note func(detail string, err error)
	// FlushNotes returns once the notes are out.
	FlushNotes func()
	// Run runs a program, whose output becomes notes.
	Run func(ctx context.Context, argv ...string) error

	// The rest is for the direct back end.
	// Killed, if set, hears of the programs that did not end when asked. The disks are still writable.
	Killed func(names []string)
	// FinalOrder returns the order as it now stands.
	FinalOrder    func() Order
	Direct        DirectOptions
	ScreenTimeout time.Duration
	// StopScriptTimeout limits each of the init's stop scripts, which run first.
	// Zero: they do not run.
	StopScriptTimeout time.Duration
	// These end when there is no more time to wait for stop scripts, for processes
	// to end, for fsck and for the last hooks.
	ScriptCutOff, KillCutOff, FsckCutOff, LastHookCutOff context.Context
}

// DirectOptions are the settings of the direct back end.
type DirectOptions struct {
	// KillTimeout is the time for ending all processes. Half of it passes
	// between SIGTERM and SIGKILL, unless they are gone sooner.
	KillTimeout time.Duration
	// Critical names the programs that are ended last, after all others.
	Critical []string
	// StallTimeout is how long a flush or an unmount may make no progress.
	StallTimeout time.Duration
	// Fsck checks the file systems that were unmounted, when the reason is
	// "userrequested".
	Fsck bool
	// FsckTimeout limits all of those checks together.
	FsckTimeout time.Duration
	// Watchdog is a hardware watchdog to keep fed, such as /dev/watchdog.
	// Empty: none.
	Watchdog string
}
