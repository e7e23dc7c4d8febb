package machine

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"powerkeyd/internal/linux/program"
	"powerkeyd/internal/linux/sysfs"
	"powerkeyd/internal/linux/testguard"
	"powerkeyd/internal/store"
)

// systemd reads the reboot argument from here at the very end.
const rebootParameter = "/run/systemd/reboot-param"

// initSystem is how one init is told to stop.
type initSystem struct {
	running          func() bool
	powerOff, reboot []string
}

// inits is tried in order. Plain poweroff and reboot serve BusyBox and any init
// that is not known here.
var inits = []initSystem{
	// "systemctl poweroff" would go back to logind. This works without a bus.
	{
		underSystemd,
		[]string{"systemctl", "start", "--no-block", "--job-mode=replace-irreversibly", "poweroff.target"},
		[]string{"systemctl", "start", "--no-block", "--job-mode=replace-irreversibly", "reboot.target"},
	},
	{pid1Is("openrc-init"), []string{"openrc-shutdown", "--poweroff", "now"}, []string{"openrc-shutdown", "--reboot", "now"}},
	{pid1Is("runit"), []string{"runit-init", "0"}, []string{"runit-init", "6"}},
	// Its poweroff cuts the power at once when it cannot tell the run level.
	{underSysvinit, []string{"shutdown", "-h", "-P", "now"}, []string{"shutdown", "-r", "now"}},
	{func() bool { return true }, []string{"poweroff"}, []string{"reboot"}},
	{underBusyBox, []string{"busybox", "poweroff"}, []string{"busybox", "reboot"}},
}

func underSystemd() bool  { return store.Exists("/run/systemd/system") }
func underSysvinit() bool { return store.Exists("/run/initctl") || store.Exists("/dev/initctl") }

func underBusyBox() bool {
	exe, _ := os.Readlink("/proc/1/exe")
	return strings.HasPrefix(filepath.Base(exe), "busybox")
}

func pid1Is(name string) func() bool {
	return func() bool { return sysfs.Peek("/proc/1/comm") == name }
}

func initCommand(o Order) ([]string, error) {
	for _, system := range inits {
		argv := system.powerOff
		if o.Reboot {
			argv = system.reboot
		}
		if _, err := program.FindAnywhere(argv[0]); err == nil && system.running() {
			return argv, nil
		}
	}
	return nil, fmt.Errorf("there is no %s command", strings.ToLower(string(o.verb())))
}

func checkInit(_ context.Context, o Order) error {
	if os.Geteuid() != 0 {
		return errors.New("it needs root")
	}
	if o.Argument != "" && !underSystemd() {
		return errors.New(`its reboot command takes no argument; the back end "direct" does`)
	}
	_, err := initCommand(o)
	return err
}

func askInit(ctx context.Context, o Order, c Caller) error {
	testguard.PanicInTest()
	argv, err := initCommand(o)
	if err != nil {
		return err
	}
	if o.Argument != "" {
		if err := os.WriteFile(rebootParameter, []byte(o.Argument+"\n"), 0o644); err != nil {
			return err
		}
	}
	err = c.Run(ctx, argv...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		if status, ok := exit.Sys().(syscall.WaitStatus); ok && status.Signal() == syscall.SIGTERM {
			return nil // the init was so quick that it ended its own messenger
		}
	}
	if err == nil {
		return nil
	}
	if o.Argument != "" && ctx.Err() == nil {
		_ = os.Remove(rebootParameter)
	}
	return fmt.Errorf("%s: %w", strings.Join(argv, " "), err)
}

// initStopping reports whether the init shows that it is shutting down.
func initStopping(ctx context.Context) bool {
	switch {
	case underSystemd():
		return firstLine(ctx, "systemctl", "is-system-running") == "stopping"
	case slices.Contains([]string{"shutdown", "reboot"}, sysfs.Peek("/run/openrc/softlevel")), store.Exists("/run/openrc/rc.stopping"):
		return true
	case pid1Is("runit")():
		return slices.ContainsFunc(childrenOfInit(), func(argv string) bool { return strings.Contains(argv, "/etc/runit/3") })
	case underSysvinit():
		level := firstLine(ctx, "runlevel")
		return strings.HasSuffix(level, " 0") || strings.HasSuffix(level, " 6")
	}
	// BusyBox tells nobody, but can be seen running its shutdown actions.
	inittab, _ := os.ReadFile("/etc/inittab")
	return runsShutdownAction(string(inittab), childrenOfInit())
}

// runsShutdownAction reports whether one of the command lines is that of a
// "shutdown" entry in BusyBox's inittab, or of a shell that runs it.
func runsShutdownAction(inittab string, commandLines []string) bool {
	words := func(s string) string {
		return strings.Join(strings.Fields(strings.NewReplacer(`"`, "", "'", "").Replace(s)), " ")
	}
	for _, action := range shutdownActions(inittab) {
		// A shell becomes the last command of a list.
		last := words(action[strings.LastIndexAny(action, ";&|")+1:])
		if strings.HasPrefix(last, "/") && slices.ContainsFunc(commandLines, func(argv string) bool { return strings.HasSuffix(words(argv), last) }) {
			return true
		}
		// A shell keeps redirections and quotes to itself.
		if i := strings.IndexAny(action, `<>|&;$`); i >= 0 {
			action = strings.TrimSuffix(action[:i], " 2")
		}
		// A bare "sh -c" would match any script, and the board would stay on for good.
		if action = words(action); action != "" && !strings.HasSuffix(action, " -c") &&
			slices.ContainsFunc(commandLines, func(argv string) bool { return strings.Contains(words(argv), action) }) {
			return true
		}
	}
	return false
}

func shutdownActions(inittab string) (actions []string) {
	for line := range strings.Lines(inittab) {
		if fields := strings.SplitN(strings.TrimSpace(line), ":", 4); len(fields) == 4 && fields[2] == "shutdown" && !strings.HasPrefix(fields[0], "#") {
			actions = append(actions, strings.TrimPrefix(fields[3], "-"))
		}
	}
	return actions
}

func childrenOfInit() (commandLines []string) {
	for _, p := range listProcesses() {
		if p.parent == 1 {
			commandLines = append(commandLines, strings.Join(p.argv, " "))
		}
	}
	return commandLines
}

func firstLine(ctx context.Context, argv ...string) string {
	first := make(chan string, 1)
	keep := func(line string) {
		select {
		case first <- line:
		default:
		}
	}
	_ = program.RunLines(ctx, argv, nil, keep) // these commands fail to say "not running normally"
	keep("")
	return <-first
}
