package main

import (
	"flag"
	"fmt"

	"powerkeyd/internal/daemon"
	"powerkeyd/internal/linux/machine"
	"powerkeyd/internal/text"
	"powerkeyd/shutdown"
)

// takeLastLook returns 0 if the power-off under way is to become a reboot. The flags set opts.
func takeLastLook(flags *flag.FlagSet, opts *daemon.Options) int {
	say := func(line string) { fmt.Fprintln(opts.Log, "powerkeyd:", text.Clean(line)) }
	look, _, err := machine.LastLookFile[shutdown.Request](shutdown.DefaultOptions().RunDir).Load()
	if err != nil {
		say("no power-off with rebootIfOver is under way")
		return 1
	}
	_ = flags.Parse(look.Args) // the daemon has parsed them before
	over, err := daemon.LookAgain(*opts, look.Request)
	if err != nil {
		say(err.Error())
	}
	if !over {
		return 1
	}
	say(fmt.Sprintf(`"%v" is over; rebooting instead of powering off`, look.Request.Origin))
	return 0
}
