package logind

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/godbus/dbus/v5"

	"powerkeyd/internal/linux/proc"
	"powerkeyd/internal/linux/sdnotify"
	"powerkeyd/internal/timelimit"
)

// holdMounts keeps every file system mounted until ctx ends, during a shutdown
// for which logind may not wait that long.
//
// No fixed order in our unit could: what stops before a "nofail" disk starts after
// it, and would wait for an absent one. So the order is made when it is needed, by
// a transient unit that comes after all mounts and cannot stop until we let it.
// Systemd takes no such unit once logind has passed the shutdown on. Until then we
// look several times, as hooks may mount too; quick hooks are done before the first.
func (c *Client) holdMounts(ctx context.Context) error {
	const looks = 4
	patience := time.Duration(property[uint64](ctx, c, managerPath, manager, "InhibitDelayMaxUSec")) * time.Microsecond
	wait, release, err := os.Pipe()
	if err != nil {
		return err
	}
	defer wait.Close()
	context.AfterFunc(ctx, func() { _ = release.Close() })

	var held []string
	for range looks {
		timelimit.Sleep(ctx, patience/(looks+1))
		units, automounts, err := c.mountUnits(ctx)
		if units = slices.DeleteFunc(units, func(name string) bool { return slices.Contains(held, name) }); len(units) > 0 {
			err = c.holdUnits(ctx, units, wait)
		}
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil:
			return fmt.Errorf("cannot keep all file systems mounted for the hooks: %w; raise InhibitDelayMaxSec in logind.conf", err)
		}
		// Systemd mounts nothing on demand once it is stopping.
		for _, name := range automounts {
			if slices.Contains(units, name) {
				c.callSystemd(ctx, "StartUnit", strings.TrimSuffix(name, "automount")+"mount", "fail")
			}
		}
		held = append(held, units...)
	}
	return nil
}

// mountUnits lists the units whose stopping would take a file system from a hook,
// and of those the automounts. The network and the devices stop after their mounts.
func (c *Client) mountUnits(ctx context.Context) (units, automounts []string, err error) {
	var listed []struct {
		Name, Description, Load, Active, Sub, Following string
		Path                                            dbus.ObjectPath
		Job                                             uint32
		JobType                                         string
		JobPath                                         dbus.ObjectPath
	}
	if err := c.callSystemd(ctx, "ListUnitsByPatterns", []string{}, []string{"*.mount", "*.automount"}).Store(&listed); err != nil {
		return nil, nil, err
	}
	// These two stop before whatever is still mounted by hand, and the generated
	// units are what can still be mounted from fstab.
	units = []string{"local-fs.target", "remote-fs.target"}
	fromFstab, _ := filepath.Glob("/run/systemd/generator/*.mount")
	for _, path := range fromFstab {
		units = append(units, filepath.Base(path))
	}
	for _, unit := range listed {
		units = append(units, unit.Name)
		if unit.Sub == "waiting" && !strings.HasPrefix(unit.Name, "proc-") {
			automounts = append(automounts, unit.Name)
		}
	}
	// Our own unit too, or its time limit for stopping would cut the hooks short.
	for _, pid := range append(mountServers(), os.Getpid()) {
		var path dbus.ObjectPath
		if c.callSystemd(ctx, "GetUnitByPID", uint32(pid)).Store(&path) != nil {
			continue
		}
		if name := property[string](ctx, c, path, systemd+".Unit", "Id"); name != "" {
			units = append(units, name)
		}
	}
	return units, automounts, nil
}

// mountServers lists the processes that serve FUSE or autofs mounts.
func mountServers() (pids []int) {
	for _, p := range proc.All(proc.Dir) {
		open, _ := p.OpenFiles()
		if p.PID != 1 && (slices.Contains(open, "/dev/fuse") || slices.Contains(open, "/dev/autofs")) {
			pids = append(pids, p.PID)
		}
	}
	return pids
}

// holdUnits keeps a shutdown from stopping the units until wait is at its end, which
// it also is if we die.
func (c *Client) holdUnits(ctx context.Context, units []string, wait *os.File) error {
	type setting struct {
		Name  string
		Value dbus.Variant
	}
	type command struct {
		Path    string
		Argv    []string
		MayFail bool
	}
	// The hooks have limits of their own, so this one is for a frozen daemon.
	limit := uint64((2 * time.Minute).Microseconds())
	if sdnotify.WatchdogInterval() > 0 {
		limit = math.MaxUint64
	}
	v := dbus.MakeVariant
	name := fmt.Sprintf("powerkeyd-hooks-%d.service", time.Now().UnixMilli())
	// In this mode the start waits for no disk.
	return c.callSystemd(ctx, "StartTransientUnit", name, "ignore-dependencies", []setting{
		{"Description", v("Shutdown hooks of powerkeyd")},
		{"DefaultDependencies", v(false)},
		{"After", v(units)},
		{"Before", v([]string{"shutdown.target"})},
		{"Conflicts", v([]string{"shutdown.target"})},
		{"ExecStart", v([]command{{"/bin/cat", []string{"cat"}, true}})},
		{"StandardInputFileDescriptor", v(dbus.UnixFD(wait.Fd()))},
		{"StandardOutput", v("null")},
		{"KillSignal", v(int32(syscall.SIGCONT))},
		{"TimeoutStopUSec", v(limit)},
	}, []struct {
		Name     string
		Settings []setting
	}{}).Err
}
