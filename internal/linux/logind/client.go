// Package logind talks to systemd-logind or elogind on the system bus.
//
// A [Monitor] holds the daemon's locks and passes on logind's news. A [Client]
// asks questions and hands a shutdown over. Neither starts a logind that is not
// running, and in a test binary neither can reach the system's bus.
package logind

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"powerkeyd/internal/linux/testguard"
	"powerkeyd/internal/text"
)

const (
	service     = "org.freedesktop.login1"
	managerPath = "/org/freedesktop/login1"
	manager     = service + ".Manager"
	properties  = "org.freedesktop.DBus.Properties"

	systemd     = "org.freedesktop.systemd1"
	systemdPath = "/org/freedesktop/systemd1"
)

// ErrAbsent means that there is no bus, or no logind on it.
var ErrAbsent = errors.New("logind is not running")

// testBus is the only bus that a test binary can reach.
var testBus string

func busAddress() string {
	if testguard.InTest() {
		return testBus
	}
	return cmp.Or(os.Getenv("DBUS_SYSTEM_BUS_ADDRESS"), "unix:path=/run/dbus/system_bus_socket")
}

// Client is a connection to the system bus.
type Client struct{ conn *dbus.Conn }

// Dial connects to the system bus. The context limits only the connecting.
func Dial(ctx context.Context) (*Client, error) { return dial(ctx, busAddress()) }

func dial(ctx context.Context, address string) (*Client, error) {
	conn, err := dbus.Dial(address, dbus.WithSignalHandler(dbus.NewSequentialSignalHandler()))
	if err != nil {
		return nil, fmt.Errorf("%w: no system bus", ErrAbsent)
	}
	c := &Client{conn}
	// A socket that the init holds for the bus accepts long before it answers.
	defer context.AfterFunc(ctx, c.Close)()
	if err = conn.Auth([]dbus.Auth{dbus.AuthExternal(strconv.Itoa(os.Geteuid()))}); err == nil {
		err = conn.Hello()
	}
	if err != nil {
		c.Close()
		return nil, fmt.Errorf("the system bus does not answer: %w", cmp.Or(ctx.Err(), err))
	}
	return c, nil
}

// Close ends the connection. Locks that were taken through it stay.
func (c *Client) Close() { _ = c.conn.Close() }

// Connected reports whether the bus is still there.
func (c *Client) Connected() bool { return c.conn.Connected() }

// Inhibitor is a lock that some program holds on logind.
type Inhibitor struct {
	What, Who, Why, Mode string
	UID, PID             uint32
}

// String names the holder in one line that is safe to print.
func (i Inhibitor) String() string {
	return text.Clean(fmt.Sprintf("%s (pid %d): %s", i.Who, i.PID, i.Why))
}

// Blockers lists the locks that forbid what: "shutdown", "sleep" or
// "handle-power-key". Logind lets root pass every such lock up to v256, and the
// weak ones since, so a caller who means to respect them has to look.
func (c *Client) Blockers(ctx context.Context, what string) ([]Inhibitor, error) {
	var all []Inhibitor
	if err := c.call(ctx, "ListInhibitors").Store(&all); err != nil {
		return nil, explain("list logind's inhibitors", err)
	}
	return slices.DeleteFunc(all, func(i Inhibitor) bool {
		return !strings.HasPrefix(i.Mode, "block") || !slices.Contains(strings.Split(i.What, ":"), what)
	}), nil
}

// Inhibit takes a lock, which lasts until the file is closed.
func (c *Client) Inhibit(ctx context.Context, what, why, mode string) (*os.File, error) {
	var fd dbus.UnixFD
	if err := c.call(ctx, "Inhibit", what, "powerkeyd", why, mode).Store(&fd); err != nil {
		return nil, explain("take logind's "+what+" lock", err)
	}
	return os.NewFile(uintptr(fd), what+" lock"), nil
}

// Verb is a way to go down, as logind's methods spell it.
type Verb string

// The verbs.
const (
	PowerOff  Verb = "PowerOff"
	Reboot    Verb = "Reboot"
	suspend   Verb = "Suspend"
	hibernate Verb = "Hibernate"
)

// Can returns nil if logind is there and would obey, inhibitors aside.
func (c *Client) Can(ctx context.Context, verb Verb) error {
	var answer string
	if err := c.call(ctx, "Can"+string(verb)).Store(&answer); err != nil {
		return explain("ask logind", err)
	}
	// Since v257 an inhibitor changes the answer for root too, who has a way round.
	if answer == "yes" || answer != "na" && os.Geteuid() == 0 {
		return nil
	}
	return fmt.Errorf("logind answers %q to Can%s; run as root, or allow it in polkit", answer, verb)
}

// HandOver has logind power off or reboot, whatever inhibitors there are. If it
// must go round logind for that, it first tells say.
func (c *Client) HandOver(ctx context.Context, verb Verb, argument string, say func(string)) error {
	if argument == "" {
		return c.force(ctx, verb, say)
	}
	if err := c.call(ctx, "SetRebootParameter", argument).Err; err != nil {
		return explain("give logind the reboot argument", err)
	}
	err := c.force(ctx, verb, say)
	if err != nil && ctx.Err() == nil {
		// Or it would go with the next reboot, whoever asks for that. A call that
		// only timed out may yet be obeyed, and keeps its argument.
		c.call(ctx, "SetRebootParameter", "")
	}
	return err
}

// force gets past block locks, to which logind holds root as well since v257. Its
// flag for skipping them needs polkit's consent, which powerkeyd.rules gives for a
// shutdown. PID 1 needs none, but tells no holder of a delay lock.
func (c *Client) force(ctx context.Context, verb Verb, say func(string)) error {
	name := strings.ToLower(string(verb))
	err := c.call(ctx, string(verb), false).Err
	if !slices.Contains([]string{"AccessDenied", "BlockedByInhibitorLock", "InteractiveAuthorizationRequired"}, errorName(err)) {
		return explain("have logind "+name, err)
	}
	if (verb == PowerOff || verb == Reboot) && c.skipInhibitors(ctx, verb) {
		return nil
	}
	say("logind refuses without polkit and powerkeyd's rule for it; starting " + name + ".target, which tells no holder of a delay lock")
	if c.callSystemd(ctx, "StartUnit", name+".target", "replace-irreversibly").Err == nil {
		return nil
	}
	return explain("have logind "+name, err)
}

func (c *Client) skipInhibitors(ctx context.Context, verb Verb) bool {
	const flag = uint64(1 << 4) // SD_LOGIND_SKIP_INHIBITORS
	// A polkit that hangs must leave time for the other way.
	if deadline, ok := ctx.Deadline(); ok {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)*3/4)
		defer cancel()
	}
	return c.call(ctx, string(verb)+"WithFlags", flag).Err == nil
}

// ShuttingDown reports whether logind has accepted a shutdown.
func (c *Client) ShuttingDown(ctx context.Context) bool {
	return property[bool](ctx, c, managerPath, manager, "PreparingForShutdown")
}

// Rebooting reports whether logind says that the shutdown it has accepted is a
// reboot. It keeps that where it keeps a scheduled one; old versions do not.
func (c *Client) Rebooting(ctx context.Context) bool {
	scheduled := property[struct {
		Type string
		At   uint64
	}](ctx, c, managerPath, manager, "ScheduledShutdown")
	return strings.HasSuffix(scheduled.Type, "reboot") || scheduled.Type == "kexec"
}

// reference is how logind names a seat or a session.
type reference struct {
	ID   string
	Path dbus.ObjectPath
}

// sessionLocked reports whether the session at the board's own screen is locked.
func (c *Client) sessionLocked(ctx context.Context) bool {
	active := property[reference](ctx, c, managerPath+"/seat/seat0", service+".Seat", "ActiveSession")
	return active.ID != "" && property[bool](ctx, c, active.Path, service+".Session", "LockedHint")
}

// property asks logind or systemd, whichever has the interface. It returns the zero
// value where there is no answer.
func property[T any](ctx context.Context, c *Client, path dbus.ObjectPath, iface, name string) (value T) {
	var v dbus.Variant
	owner := iface[:strings.LastIndexByte(iface, '.')]
	if c.conn.Object(owner, path).CallWithContext(ctx, properties+".Get", dbus.FlagNoAutoStart, iface, name).Store(&v) == nil {
		_ = v.Store(&value)
	}
	return value
}

func (c *Client) call(ctx context.Context, method string, args ...any) *dbus.Call {
	return c.conn.Object(service, managerPath).CallWithContext(ctx, manager+"."+method, dbus.FlagNoAutoStart, args...)
}

func (c *Client) callSystemd(ctx context.Context, method string, args ...any) *dbus.Call {
	return c.conn.Object(systemd, systemdPath).CallWithContext(ctx, systemd+".Manager."+method, dbus.FlagNoAutoStart, args...)
}

// errorName is the last word of a D-Bus error's name.
func errorName(err error) string {
	e, _ := errors.AsType[dbus.Error](err)
	return e.Name[strings.LastIndexByte(e.Name, '.')+1:]
}

func explain(doing string, err error) error {
	switch name := errorName(err); {
	case err == nil:
		return nil
	case name == "ServiceUnknown", name == "NameHasNoOwner":
		return ErrAbsent
	}
	return fmt.Errorf("cannot %s: %w", doing, err)
}
