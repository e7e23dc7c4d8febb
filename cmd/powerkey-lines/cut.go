package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/linux/cut"
	"powerkeyd/internal/linux/i2c"
	"powerkeyd/internal/linux/testguard"
	"powerkeyd/internal/timelimit"
)

// hardware is what a cut acts on.
type hardware struct {
	run  func(context.Context, []string) error
	sync func()
	open func(i2c.Address) (device, error)
	set  func(l cut.Line, high bool) error
}

func board() hardware {
	testguard.PanicInTest()
	return hardware{run, unix.Sync, openChip, func(l cut.Line, high bool) error { return l.Request.Set(high) }}
}

// cut goes from what is least likely to take the power at once to what is most
// likely to. A part that fails or hangs does not keep the next from its turn.
func (h hardware) cut(p cut.Plan) error {
	var mu sync.Mutex
	var errs []error
	note := func(what string, err error) {
		mu.Lock()
		defer mu.Unlock()
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", what, err))
		}
	}
	end := time.Now().Add(p.Timeout)
	within := func(what string, limit time.Duration, f func(context.Context) error) {
		note(what, timelimit.Run(context.Background(), limit, f))
	}
	reserve := p.Timeout / 10 // for each part after the command
	if len(p.Command) > 0 {
		within(p.Command[0], p.Timeout-2*reserve, func(ctx context.Context) error { return h.run(ctx, p.Command) })
	}
	// For a disk that the init could not make read-only, or that a hook has written to since.
	within("sync", max(time.Until(end)-reserve, reserve), func(context.Context) error { h.sync(); return nil })
	if p.Fan != nil {
		within("the fan", reserve, func(context.Context) error { return h.setFan(*p.Fan, 0) })
		time.Sleep(fanPause)
	}
	if w := p.I2C; w != nil {
		within(w.Device(), max(time.Until(end), reserve), func(context.Context) error { return h.write(i2c.Address{Bus: w.Bus, Chip: w.Address}, w.Write) })
	}
	for _, ups := range p.UPS {
		within(ups.Kind, max(time.Until(end), reserve), func(context.Context) error { return h.cutUPS(ups) })
	}
	for _, role := range []cut.Role{cut.Signal, cut.Running} {
		var moving sync.WaitGroup
		for _, l := range p.Lines {
			if l.Role != role {
				continue
			}
			move := func(high bool) {
				within(l.Name, min(p.Timeout/2, cut.MoveTimeout), func(context.Context) error { return h.set(l, high) })
			}
			move(!l.High)
			if l.Pulse > 0 {
				moving.Go(func() { time.Sleep(l.Pulse); move(l.High) })
			}
		}
		moving.Wait()
	}
	return errors.Join(errs...)
}

func run(ctx context.Context, argv []string) error {
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Env = append(os.Environ(), "POWERKEY_KIND=poweroff")
	if console, err := os.OpenFile("/dev/console", os.O_WRONLY|unix.O_NOCTTY, 0); err == nil {
		defer console.Close()
		cmd.Stdout, cmd.Stderr = console, console
	}
	return cmd.Run()
}
